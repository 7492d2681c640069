"""From a table to a frame with a row for each time, oldest first, and a column for each series."""

from collections import Counter

import numpy as np
import pandas as pd

from varsim.data.dates import spacing
from varsim.data.options import ReadOptions, listed
from varsim.data.series.counters import counts_time, cycle_direction
from varsim.data.series.reshape import widened, with_time_down
from varsim.data.series.timeline import find_time
from varsim.data.tables.missing_codes import mask_codes
from varsim.data.tables.table import Column, Table
from varsim.errors import suggest
from varsim.wording import some


def shaped(table: Table, options: ReadOptions) -> tuple[list[Column], pd.DataFrame]:
    """Settle which way time runs and what identifies a row; then which columns are series."""
    table = with_time_down(table, options)
    if options.missing_codes is None:  # a guess needs each series in a column of its own
        mask_codes(table, options)
    time = find_time(table, options)
    stamps, columns = widened(table, time.stamps, time.columns, options)
    columns = _without_counters(columns, table, options)
    ignored = {column.name for column in time.columns}
    columns = _numeric(_chosen(_named_apart(columns, table), ignored, table, options), table)
    frame = pd.DataFrame({column.name: column.values for column in columns}, stamps)
    return columns, _in_time_order(frame, table, options)


def _without_counters(columns: list[Column], table: Table, options: ReadOptions) -> list[Column]:
    """One named in --columns is a series, and so is every column of a bare array."""
    asked = set(listed(options.columns))
    found = [c for c in columns if counts_time(c, c is table.columns[0]) or cycle_direction(c)]
    if not (found := [column for column in found if column.name not in asked]):
        return columns
    if table.bare or len(found) == len(columns):
        names = some(f"column {columns.index(column) + 1}" for column in found)
        table.notes.append(f"Fitted as a series, although it seems to count time: {names}.")
        return columns
    table.notes.append(f"Left out {some(c.called for c in found)}: it counts rows or time.")
    return [column for column in columns if column not in found]


def _in_time_order(frame: pd.DataFrame, table: Table, options: ReadOptions) -> pd.DataFrame:
    dated = isinstance(frame.index, pd.DatetimeIndex)
    if dated and (steady := spacing.without_clock_changes(frame.index)) is not None:
        table.notes.append(
            "Clocks change in these times; rows keep their order, on the last clock."
        )
        frame = frame.set_axis(steady)
    if frame.index.has_duplicates:
        row = int(np.argmax(frame.index.duplicated()))
        when = spacing.date_text(frame.index[row]) if dated else f"the time {frame.index[row]:g}"
        raise table.error(
            f"{when} comes twice. Keep one row for each; or name the column that tells "
            f"series apart with --long, or the time's columns with --time.",
            row,
        )
    if not frame.index.is_monotonic_increasing:
        order = "newest first" if frame.index.is_monotonic_decreasing else "out of order"
        table.notes.append(f"Rows were {order}; sorted them.")
    frame = frame.sort_index()
    return (
        frame.rename_axis("date")
        if dated
        else frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))
    )


def _named_apart(columns: list[Column], table: Table) -> list[Column]:
    names = [column.name or f"y{number}" for number, column in enumerate(columns, 1)]
    taken, seen, renamed = set(names), Counter[str](), []
    for column, name in zip(columns, names, strict=True):
        seen[name] += 1
        column.name = name
        while seen[name] > 1 and column.name in taken:
            column.name = f"{name}.{seen[name]}" if column.name == name else f"{column.name}_"
        renamed += [column.name] * (column.name != name)
        taken.add(column.name)
    if renamed:
        table.notes.append(f"Names were repeated; the later columns are now {some(renamed)}.")
    return columns


def _chosen(
    columns: list[Column], ignored: set[str], table: Table, options: ReadOptions
) -> list[Column]:
    """In a long table, the name of a column stands for all the series that came from it."""
    if options.columns is None:
        return columns
    known: dict[str, list[Column]] = {name: [] for name in ignored}
    for column in columns:
        known.setdefault(column.family, []).append(column)
    known |= {column.name: [column] for column in columns}
    known.pop("", None)
    for name in (names := listed(options.columns, known)):
        if name not in known:
            raise table.error(
                f"there is no series '{name}'. {suggest(name, [c.name for c in columns])}"
            )
    return list(dict.fromkeys(column for name in names for column in known[name]))


def _numeric(columns: list[Column], table: Table) -> list[Column]:
    """Columns of text are left out; text among numbers is an error."""
    text = [column.name for column in columns if column.is_text]
    for column in columns:
        if not column.is_text:
            column.require_numbers(table)
    if len(text) == len(columns):
        raise table.error("no column holds a series of numbers. Check --delimiter and --decimal.")
    if text:
        table.notes.append(f"Left out {some(text)}: text, not numbers.")
    return [column for column in columns if column.name not in text]
