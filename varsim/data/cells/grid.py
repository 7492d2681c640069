"""A delimited file or a spreadsheet as rows of text cells."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from varsim.data.cells.numbers import MAX_CELLS, too_many_cells
from varsim.data.cells.workbook import OLD_EXCEL, sheet_cells
from varsim.data.files.containers import ZIP, unpacked
from varsim.data.files.text import decode
from varsim.data.options import ReadOptions
from varsim.errors import InputError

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
    comment: list[str] = field(default_factory=list)  # the last one above the rows, split like them

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}:{self.lines[row]}: {problem}")


def read_grid(path: Path) -> Grid:
    notes: list[str] = []
    return grid_of(unpacked(path, None, notes)[0], path, ReadOptions(), notes)


def grid_of(data: bytes, path: Path, options: ReadOptions, notes: list[str]) -> Grid:
    if data.startswith((ZIP, OLD_EXCEL)):
        grid = Grid(path, [], [], None, notes)
        numbered = list(enumerate(sheet_cells(data, path, options.sheet, notes), 1))
    else:
        text, assumed = decode(data, path, options.encoding)
        if assumed:
            notes.append("The file is not UTF-8; read as Windows-1252 (--encoding changes that).")
        delimiter, numbered = _split(text, path, options.delimiter)
        grid = Grid(path, [], [], delimiter, notes)
        if comment := re.match(r"(?:# .*\n)*# (.*)", text[:1_000_000]):
            grid.comment = [
                cell.strip(' "') for cell in comment[1].split(delimiter.strip() or None)
            ]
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


def _split(text: str, path: Path, delimiter: str | None) -> tuple[str, list[tuple[int, list[str]]]]:
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    text = re.sub(r"(?m)^#(?: .*|[^,;\t|\n]*)$", "", text)  # comments, but not #N/A or a # column
    delimiter = delimiter or _detect_delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text.replace("\t", " "))
    if text.count("\n") + (delimiter != " ") * text.count(delimiter) > MAX_CELLS:
        raise too_many_cells(path)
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
