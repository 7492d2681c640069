"""A delimited file or a spreadsheet as rows of text cells."""

import csv
import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path
from typing import Any

from varsim.errors import InputError, suggest
from varsim.reading.text import decode, read_bytes

MAX_CELLS = 5_000_000
_DELIMITERS = ["\t", ";", "|", ",", " "]  # commas and spaces also occur inside cells, so come last
_BLANK = " \t\xa0\u202f\u200b\ufeff"


@dataclass
class Grid:
    """Rows without blank ones, comments, surrounding spaces or empty cells at their ends."""

    path: Path
    rows: list[list[str]]
    lines: list[int]  # where each row is in the file
    delimiter: str | None  # None for a spreadsheet
    notes: list[str] = field(default_factory=list)

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}:{self.lines[row]}: {problem}")


def read_grid(
    path: Path, delimiter: str | None = None, encoding: str | None = None, sheet: str | None = None
) -> Grid:
    data = read_bytes(path)
    notes: list[str] = []
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or protected Excel file. Save it as .xlsx or .csv.")
    if data.startswith(b"PK\x03\x04"):
        delimiter, numbered = None, list(enumerate(_sheet_rows(data, path, sheet, notes), 1))
    else:
        text, assumed = decode(data, path, encoding)
        if assumed:
            notes.append("The file is not UTF-8; read as Windows-1252 (--encoding changes that).")
        delimiter, numbered = _split(text, path, delimiter)
    grid = Grid(path, [], [], delimiter, notes)
    for line, row in numbered:
        cells = [cell.strip(_BLANK) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            grid.rows.append(cells)
            grid.lines.append(line)
    if not grid.rows:
        raise InputError(f"{path} is empty")
    return grid


def _too_large(path: Path) -> InputError:
    return InputError(f"{path} has more than {MAX_CELLS:,} cells, the limit")


def _split(text: str, path: Path, delimiter: str | None) -> tuple[str, list[tuple[int, list[str]]]]:
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    text = re.sub(r"(?m)^#(?: .*|[^,;\t|\n]*)$", "", text)  # comments, but not #N/A or a # column
    delimiter = delimiter or _detect_delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text.replace("\t", " "))
    if text.count("\n") + (delimiter != " ") * text.count(delimiter) > MAX_CELLS:
        raise _too_large(path)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return delimiter, [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}. Is a quote left open?") from None


def _detect_delimiter(text: str) -> str:
    """The first delimiter that splits most lines, outside quotes."""
    unquoted = re.sub(r'"[^"]*"', "_", text[:2_000_000])
    lines = [line.strip(" ") for line in unquoted.split("\n")[:300] if re.search(r"\d", line)]
    for delimiter in _DELIMITERS:
        if Counter(delimiter in line for line in lines)[True] > len(lines) / 2:
            return delimiter
    return ","


def _sheet_rows(data: bytes, path: Path, sheet: str | None, notes: list[str]) -> list[list[str]]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            names = [page.title for page in book.worksheets]
            if sheet is not None and sheet not in names:
                raise InputError(f"{path} has no sheet '{sheet}'. {suggest(sheet, names)}")
            for name in [sheet] if sheet else names:
                rows, size = [], 0
                book[name].reset_dimensions()
                for row in book[name].iter_rows(values_only=True):
                    rows.append([cell_text(value) for value in row])
                    if (size := size + len(row) + 1) > MAX_CELLS:
                        raise _too_large(path)
                if sum(any(cell[-1:].isdigit() for cell in row) for row in rows) > 1:
                    break  # the first sheet with numbers
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its zip and XML readers do
        raise InputError(f"{path} cannot be read as an .xlsx workbook: {error}") from None
    if len(names) > 1 and sheet is None:
        notes.append(f"Read the sheet '{name}' of {len(names)} (--sheet picks another).")
    return rows


def cell_text(value: Any) -> str:
    """A typed cell as text that reads back exactly, and never as a grouped number like 1.234."""
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", repr(value)):
        return f"{value!r}0"
    return "" if value is None else str(value)
