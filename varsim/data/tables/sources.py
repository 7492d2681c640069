"""A table from any source: a path, a frame or an array."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from varsim.data.cells.grid import grid_of
from varsim.data.files.containers import unpacked
from varsim.data.files.formats import refuse_other_formats
from varsim.data.options import ReadOptions, is_none, listed
from varsim.data.tables.frames import table_from_binary, table_from_object
from varsim.data.tables.grids import table_from_grid
from varsim.data.tables.missing_codes import mask_words
from varsim.data.tables.picking import names_of
from varsim.data.tables.table import Table
from varsim.wording import counted, some


def table_from(data: Any, options: ReadOptions, notes: list[str]) -> Table:
    """The table goes on with the list of `notes`."""
    if isinstance(data, str | Path):
        table = _table_from_file(Path(data), options, notes)
    else:
        table = table_from_object(data, options, notes)
    if not any(len(column.values) for column in table.columns):
        raise table.error("there are no data")
    marked = [column for column in table.columns if column.marked > 0]
    if marked:
        count = sum(column.marked for column in marked)
        names = some(names_of(marked))
        table.notes.append(
            f"Took flags or footnote marks off {counted(count, 'value')} in {names}."
        )
    if options.missing_codes is not None:
        table.missing_codes = (
            [] if is_none(options.missing_codes) else listed(options.missing_codes)
        )
    mask_words(table)
    return table


def _table_from_file(path: Path, options: ReadOptions, notes: list[str]) -> Table:
    content, sheet = unpacked(path, options.sheet, notes)
    table = table_from_binary(content, path, options, notes)
    if table is not None:
        return table
    refuse_other_formats(content, path)
    grid = grid_of(content, path, replace(options, sheet=sheet), notes)
    return table_from_grid(grid, options)
