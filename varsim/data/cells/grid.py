"""A delimited file or a spreadsheet as rows of text cells."""

import csv
import io
import re
from dataclasses import dataclass, field
from pathlib import Path

from varsim.data.cells.numbers import MAX_CELLS, too_many_cells
from varsim.data.cells.workbook import OLD_EXCEL, sheet_cells
from varsim.data.files.containers import ZIP, unpacked
from varsim.data.files.text import decode
from varsim.data.options import ReadOptions
from varsim.errors import InputError
from varsim.wording import flag

_DELIMITERS = ["\t", ";", "|", ",", " "]  # commas and spaces also occur inside cells, so come last
_SPACES = " \t\xa0\u202f\u200b\ufeff"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;]*(?=\n)', re.IGNORECASE)  # Excel's first line
_COMMENT = re.compile(r"(?m)^#(?: .*|[^,;\t|\n]*)$")  # but not #N/A, or a column named #
_OPENING_BLOCK_COMMENT = re.compile(r"(?s)\A\s*/\*.*?\*/")
_LAST_OPENING_COMMENT = re.compile(r"(?:# .*\n)*# (.*)")
# Guesses look only at the top of a file, so that a large file is no slower to guess about.
COMMENT_CHARACTERS = 1_000_000
DELIMITER_CHARACTERS = 2_000_000
DELIMITER_LINES = 300

NumberedRows = list[tuple[int, list[str]]]  # each row's line in the file, and its cells


@dataclass
class Grid:
    """Rows without blank ones, comments, surrounding spaces or empty cells at their ends."""

    path: Path
    rows: list[list[str]]
    lines: list[int]  # where each row is in the file
    delimiter: str | None  # None for a spreadsheet
    notes: list[str] = field(default_factory=list)
    top: str = ""  # the start of a text file as it was written

    @property
    def comments(self) -> list[str]:
        return _OPENING_BLOCK_COMMENT.findall(self.top) + _COMMENT.findall(self.top)

    @property
    def opening_comment(self) -> list[str]:
        """The cells of the last comment line above the rows. NumPy writes names there."""
        comment = _LAST_OPENING_COMMENT.match(self.top)
        if not comment:
            return []
        cells = comment[1].split(None if self.delimiter in (" ", "\t") else self.delimiter)
        return [cell.strip(' "') for cell in cells]

    def as_written(self, row: int) -> str:
        """The line of a row near the top of a text file."""
        line = self.lines[row]
        return "".join(self.top.split("\n", line)[line - 1 : line])

    def remove(self, rows: list[int]) -> None:
        for row in sorted(rows, reverse=True):
            del self.rows[row], self.lines[row]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}:{self.lines[row]}: {problem}")


def read_grid(path: Path) -> Grid:
    """The cells of a file, with every option guessed."""
    notes: list[str] = []
    data, _ = unpacked(path, None, notes)
    return grid_of(data, path, ReadOptions(), notes)


def grid_of(data: bytes, path: Path, options: ReadOptions, notes: list[str]) -> Grid:
    """The cells of a file whose content has been unpacked."""
    grid = Grid(path, rows=[], lines=[], delimiter=None, notes=notes)
    if data.startswith((ZIP, OLD_EXCEL)):
        numbered = list(enumerate(sheet_cells(data, path, options.sheet, notes), 1))
    else:
        text, assumed = decode(data, path, options.encoding)
        if assumed:
            notes.append(
                f"The file is not UTF-8; read as Windows-1252 ({flag('encoding')} changes that)."
            )
        grid.top = text[:COMMENT_CHARACTERS]
        grid.delimiter, numbered = _split(text, path, options.delimiter)
    for line, row in numbered:
        cells = [cell.strip(_SPACES) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            grid.rows.append(cells)
            grid.lines.append(line)
    if not grid.rows:
        raise InputError(f"{path} is empty")
    return grid


def without_margin(rows: list[list[str]]) -> list[list[str]]:
    """The rows without the columns on the left that are empty in all of them."""
    margin = min(map(_first_filled, rows))
    if margin == 0:
        return rows
    return [row[margin:] for row in rows]


def _first_filled(row: list[str]) -> int:
    return next(position for position, cell in enumerate(row) if cell)


def _split(text: str, path: Path, delimiter: str | None) -> tuple[str, NumberedRows]:
    """The delimiter, which is guessed if none is given, and the rows."""
    declared = _DECLARED_DELIMITER.match(text)
    if declared:
        delimiter = delimiter or declared[1]
        text = text[declared.end() :]
    text = _OPENING_BLOCK_COMMENT.sub(lambda block: "\n" * block[0].count("\n"), text)
    text = _COMMENT.sub("", text)
    delimiter = delimiter or _detect_delimiter(text)
    cell_count = text.count("\n")
    if delimiter == " ":  # spaces also pad the columns, so they do not count cells
        text = re.sub(r"(?m)^ +|^(%+|//) .*", "", text.replace("\t", " "))  # and other comments
    else:
        cell_count += text.count(delimiter)
    if cell_count > MAX_CELLS:
        raise too_many_cells(path)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return delimiter, [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}. Is a quote left open?") from None


def _detect_delimiter(text: str) -> str:
    """The first delimiter that occurs, outside quotes, in most of the lines with a digit."""
    unquoted = re.sub(r'"[^"]*"', "_", text[:DELIMITER_CHARACTERS])
    top = unquoted.split("\n")[:DELIMITER_LINES]
    lines = [line.strip(" ") for line in top if re.search(r"\d", line)]
    for delimiter in _DELIMITERS:
        split_lines = [line for line in lines if delimiter in line]
        if len(split_lines) > len(lines) / 2:
            return delimiter
    return ","
