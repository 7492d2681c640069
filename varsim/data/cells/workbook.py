"""The cells of an Excel workbook's data sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from varsim.data.cells.numbers import MAX_CELLS, cell_text, is_number, too_many_cells
from varsim.data.notes import failing_as
from varsim.errors import InputError, suggest
from varsim.wording import counted, flag, some

OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # the first bytes of an .xls workbook
# A sheet is judged by this many rows and columns. It holds data if enough of the filled cells
# there are numbers. Lower bars would take a cover sheet; higher ones would pass over a small table.
JUDGED_SIZE = 200
FEWEST_NUMBERS = 9
FILLED_CELLS_PER_NUMBER = 5
# A merged heading is spread over its columns only within this many rows and columns.
HEADING_ROWS = 60
HEADING_COLUMNS = 20_000

_MERGED_RANGE = rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"'
_FORMULA_WITHOUT_VALUE = (
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)

Cells = list[list[str]]
Corners = tuple[int, int, int, int]  # top, left, bottom, right; from 0 and inclusive


class _XlsxSheet:
    """A sheet of an .xlsx workbook. What openpyxl does not tell is found in the sheet's XML."""

    def __init__(self, page: Any, archive: zipfile.ZipFile) -> None:
        page.reset_dimensions()  # the size that a file states may be wrong
        self.name: str = page.title
        self.hidden: bool = page.sheet_state != "visible"
        self._page = page
        self._archive = archive

    def rows(self) -> Iterable[Iterable[Any]]:
        return self._page.iter_rows(values_only=True)

    def merged(self) -> Iterator[Corners]:
        from openpyxl.utils import range_boundaries

        for reference in self._find(_MERGED_RANGE):
            left, top, right, bottom = range_boundaries(reference)
            yield top - 1, left - 1, bottom - 1, right - 1

    def uncalculated(self) -> list[str]:
        """The places, such as C2, of formulas that have no value."""
        return self._find(_FORMULA_WITHOUT_VALUE)

    def _find(self, pattern: bytes) -> list[str]:
        xml = self._archive.read(self._page._worksheet_path)
        return [text.decode() for text in re.findall(pattern, xml)]


class _XlsSheet:
    """A sheet of an .xls workbook, with the same methods."""

    def __init__(self, book: Any, name: str, hidden: bool) -> None:
        self.name = name
        self.hidden = hidden
        self._book = book

    def rows(self) -> Iterable[Iterable[Any]]:
        for row in self._book.get_sheet_by_name(self.name).to_python(skip_empty_area=False):
            yield map(_whole_as_int, row)

    def merged(self) -> Iterator[Corners]:
        ranges = self._book.get_sheet_by_name(self.name).merged_cell_ranges or []
        for (top, left), (bottom, right) in ranges:
            yield top, left, bottom, right

    def uncalculated(self) -> list[str]:
        return []


Sheet = _XlsxSheet | _XlsSheet


def _whole_as_int(value: Any) -> Any:
    """An .xls file stores the year 2001 as 2001.0."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value


def _sheets(data: bytes) -> list[Sheet]:
    if data.startswith(OLD_EXCEL):
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            _XlsSheet(book, entry.name, hidden=entry.visible != SheetVisibleEnum.Visible)
            for entry in book.sheets_metadata
        ]
    from openpyxl import load_workbook

    archive = zipfile.ZipFile(io.BytesIO(data))
    pages = load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    return [_XlsxSheet(page, archive) for page in pages]


def sheet_cells(data: bytes, path: Path, asked: str | None, notes: list[str]) -> Cells:
    """The cells of the sheet asked for, or else of the first visible sheet that holds data."""
    is_old = data.startswith(OLD_EXCEL)
    kind = "an .xls workbook without a password" if is_old else "an .xlsx workbook"
    # The libraries raise whatever their zip and XML readers do.
    explained = failing_as(f"{path} cannot be read as {kind}", Exception)
    with explained, warnings.catch_warnings(action="ignore"):
        sheets = _sheets(data)
        sheet, cells = _choose(_candidates(sheets, asked, path), path)
        _fill_merged(cells, sheet.merged())
        uncalculated = sheet.uncalculated()
    if len(sheets) > 1 and asked is None:
        notes.append(
            f"Read the sheet '{sheet.name}' of {len(sheets)} ({flag('sheet')} picks another)."
        )
    if uncalculated:
        notes.append(
            f"{counted(len(uncalculated), 'formula')} had never been calculated, and so read as "
            f"missing: {some(uncalculated, 3)}. Open and save the workbook to calculate them."
        )
    return cells


def _candidates(sheets: list[Sheet], asked: str | None, path: Path) -> list[Sheet]:
    """The sheet asked for, or else all sheets with the hidden ones last."""
    if asked is None:
        return sorted(sheets, key=lambda sheet: sheet.hidden)
    by_name = {sheet.name: sheet for sheet in sheets}
    if asked not in by_name:
        raise InputError(f"{path} has no sheet '{asked}'. {suggest(asked, by_name)}")
    return [by_name[asked]]


def _choose(sheets: list[Sheet], path: Path) -> tuple[Sheet, Cells]:
    """The first sheet that holds data, or else the sheet with the most numbers."""
    best = None
    most_numbers = -1
    for sheet in sheets:
        cells = _cells_of(sheet, path)
        filled = []
        for row in cells[:JUDGED_SIZE]:
            filled += [cell for cell in row[:JUDGED_SIZE] if cell]
        numbers = sum(map(is_number, filled))
        if numbers >= FEWEST_NUMBERS and len(filled) <= FILLED_CELLS_PER_NUMBER * numbers:
            return sheet, cells
        if numbers > most_numbers:
            best = (sheet, cells)
            most_numbers = numbers
    if best is None:
        raise InputError(f"{path} has no sheet")
    return best


def _cells_of(sheet: Sheet, path: Path) -> Cells:
    cells = []
    size = 0
    for row in sheet.rows():
        texts = [cell_text(value) for value in row]
        cells.append(texts)
        size += len(texts) + 1  # so that empty rows count too
        if size > MAX_CELLS:
            raise too_many_cells(path)
    return cells


def _fill_merged(cells: Cells, ranges: Iterable[Corners]) -> None:
    """A merged cell's value stands for all its rows, and a heading's for all its columns."""
    for top, left, bottom, right in ranges:
        if top >= len(cells) or left >= len(cells[top]) or not cells[top][left]:
            continue
        row = cells[top]
        value = row[left]
        if left == right:
            for below in cells[top + 1 : bottom + 1]:
                _write(below, left, right, value)
        elif top < HEADING_ROWS and right < HEADING_COLUMNS and not _is_title(row, left, right):
            _write(row, left, right, value)


def _is_title(row: list[str], left: int, right: int) -> bool:
    """A title starts in the first column, or is alone in its row."""
    return left == 0 or not any(row[:left] + row[right + 1 :])


def _write(row: list[str], left: int, right: int, value: str) -> None:
    """Put the value in the columns from `left` to `right`, and lengthen the row if need be."""
    row += [""] * (right + 1 - len(row))
    row[left : right + 1] = [value] * (right + 1 - left)
