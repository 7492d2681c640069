"""The cells of an Excel workbook's data sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from varsim.data.cells.numbers import MAX_CELLS, cell_text, is_number, too_many_cells
from varsim.errors import InputError, suggest
from varsim.wording import counted, some

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
Cells = list[list[str]]
Corners = tuple[int, int, int, int]  # top, left, bottom, right; from 0 and inclusive


class Sheet(NamedTuple):
    name: str
    hidden: bool
    rows: Callable[[], Iterable[Iterable[Any]]]
    merged: Callable[[], Iterable[Corners]]
    uncalculated: Callable[[], list[str]] = list  # the places of formulas without a value


def _xlsx_sheets(data: bytes) -> Iterator[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    archive = zipfile.ZipFile(io.BytesIO(data))

    def describe(page: Any) -> Sheet:
        def found(pattern: bytes) -> list[str]:  # what the streaming reader does not tell
            return [
                text.decode() for text in re.findall(pattern, archive.read(page._worksheet_path))
            ]

        def merged() -> Iterator[Corners]:
            for left, top, right, bottom in map(
                range_boundaries, found(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
            ):
                yield top - 1, left - 1, bottom - 1, right - 1

        page.reset_dimensions()
        formula = (
            rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
        )
        rows = lambda: page.iter_rows(values_only=True)  # noqa: E731
        return Sheet(
            page.title, page.sheet_state != "visible", rows, merged, lambda: found(formula)
        )

    return map(describe, load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets)


def _xls_sheets(data: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def describe(entry: Any) -> Sheet:
        def rows() -> Iterator[list[Any]]:
            for row in book.get_sheet_by_name(entry.name).to_python(skip_empty_area=False):
                yield [int(v) if isinstance(v, float) and v.is_integer() else v for v in row]

        def merged() -> list[Corners]:
            return [
                (*a, *b) for a, b in book.get_sheet_by_name(entry.name).merged_cell_ranges or []
            ]

        return Sheet(entry.name, entry.visible != SheetVisibleEnum.Visible, rows, merged)

    return map(describe, book.sheets_metadata)


def sheet_cells(data: bytes, path: Path, asked: str | None, notes: list[str]) -> Cells:
    """The sheet asked for, or else the first visible one with a table of numbers."""
    old = data.startswith(OLD_EXCEL)
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = list(_xls_sheets(data) if old else _xlsx_sheets(data))
            names = [sheet.name for sheet in sheets]
            if asked is not None and asked not in names:
                raise InputError(f"{path} has no sheet '{asked}'. {suggest(asked, names)}")
            sheet, cells = _choose([s for s in sheets if asked in (None, s.name)], path)
            _fill_merged(cells, sheet.merged())
            uncalculated = sheet.uncalculated()
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever their zip and XML readers do
        kind = "an .xls workbook without a password" if old else "an .xlsx workbook"
        raise InputError(f"{path} cannot be read as {kind}: {error}") from None
    if len(names) > 1 and asked is None:
        notes.append(f"Read the sheet '{sheet.name}' of {len(names)} (--sheet picks another).")
    if uncalculated:
        notes.append(
            f"{counted(len(uncalculated), 'formula')} had never been calculated, and so read as "
            f"missing: {some(uncalculated, 3)}. Open and save the workbook to calculate them."
        )
    return cells


def _choose(sheets: list[Sheet], path: Path) -> tuple[Sheet, Cells]:
    best: tuple[int, Sheet, Cells] | None = None
    for sheet in sorted(sheets, key=lambda sheet: sheet.hidden):
        cells, size = [], 0
        for row in sheet.rows():
            cells.append([cell_text(value) for value in row])
            if (size := size + len(cells[-1]) + 1) > MAX_CELLS:
                raise too_many_cells(path)
        top = [cell for row in cells[:200] for cell in row[:200] if cell]
        numbers = sum(map(is_number, top))
        if numbers >= 9 and 5 * numbers >= len(top):
            return sheet, cells
        best = best if best and best[0] >= numbers else (numbers, sheet, cells)
    if not best:
        raise InputError(f"{path} has no sheet")
    return best[1:]


def _fill_merged(cells: Cells, ranges: Iterable[Corners]) -> None:
    """A merged cell's value stands for all its rows, and a heading's for all its columns."""
    for top, left, bottom, right in ranges:
        row = cells[top] if top < len(cells) else []
        if not (value := row[left] if left < len(row) else ""):
            continue
        if left == right:
            for below in cells[top + 1 : bottom + 1]:
                below += [""] * (left + 1 - len(below))
                below[left] = value
        elif (
            left and top < 60 and right < 20_000 and any(row[:left] + row[right + 1 :])
        ):  # no title
            row += [""] * (right + 1 - len(row))
            row[left : right + 1] = [value] * (right + 1 - left)
