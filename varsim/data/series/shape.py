"""From a table to a frame with a row for each time, oldest first, and a column for each series."""

from collections import Counter

import numpy as np
import pandas as pd

from varsim.data.dates import spacing
from varsim.data.options import ReadOptions, listed
from varsim.data.series.across import with_time_down
from varsim.data.series.counters import counts_time, cycle_direction
from varsim.data.series.long import widened
from varsim.data.series.timeline import find_time
from varsim.data.tables.missing_codes import mask_guessed_codes
from varsim.data.tables.table import Column, Table
from varsim.errors import suggest
from varsim.wording import some


def shaped(table: Table, options: ReadOptions) -> tuple[list[Column], pd.DataFrame]:
    """Settle which way time runs and what identifies a row; then which columns are series."""
    table = with_time_down(table, options)
    if options.missing_codes is None:  # a guess needs each series in a column of its own
        mask_guessed_codes(table)
    time = find_time(table, options)
    stamps, columns = widened(table, time.stamps, time.columns, options)
    columns = _without_counters(columns, table, options)
    _name_apart(columns, table)
    columns = _chosen(columns, time.columns, table, options)
    columns = _without_text(columns, table)
    frame = pd.DataFrame({column.name: column.values for column in columns}, stamps)
    return columns, _in_time_order(frame, table)


def _without_counters(columns: list[Column], table: Table, options: ReadOptions) -> list[Column]:
    """A counter that is named in --columns is a series, and so is every column of a bare array."""
    asked = set(listed(options.columns))
    counters = []
    for column in columns:
        is_first = column is table.columns[0]
        is_counter = counts_time(column, is_first) or cycle_direction(column) != 0
        if is_counter and column.name not in asked:
            counters.append(column)
    if not counters:
        return columns
    if table.bare or len(counters) == len(columns):
        names = some(f"column {columns.index(column) + 1}" for column in counters)
        table.notes.append(f"Fitted as a series, although it seems to count time: {names}.")
        return columns
    names = some(column.called for column in counters)
    table.notes.append(f"Left out {names}: it counts rows or time.")
    return [column for column in columns if column not in counters]


def _name_apart(columns: list[Column], table: Table) -> None:
    """Call unnamed columns y1, y2, ..., and the repeats of a name `a.2`, `a.3`, ..."""
    for number, column in enumerate(columns, 1):
        column.name = column.name or f"y{number}"
    taken = {column.name for column in columns}
    occurrences: Counter[str] = Counter()
    renamed = []
    for column in columns:
        occurrences[column.name] += 1
        if occurrences[column.name] == 1:
            continue
        column.name = f"{column.name}.{occurrences[column.name]}"
        while column.name in taken:
            column.name += "_"
        taken.add(column.name)
        renamed.append(column.name)
    if renamed:
        table.notes.append(f"Names were repeated; the later columns are now {some(renamed)}.")


def _chosen(
    columns: list[Column], time_columns: list[Column], table: Table, options: ReadOptions
) -> list[Column]:
    """The series that --columns names, in its order. It may name the time too, to no effect.

    In a long table, the name of a column stands for all the series that came from it.
    """
    if options.columns is None:
        return columns
    known: dict[str, list[Column]] = {column.name: [] for column in time_columns}
    for column in columns:
        known.setdefault(column.family, []).append(column)
    for column in columns:
        known[column.name] = [column]
    known.pop("", None)
    chosen = []
    for name in listed(options.columns, known):
        if name not in known:
            hint = suggest(name, [column.name for column in columns])
            raise table.error(f"there is no series '{name}'. {hint}")
        chosen += known[name]
    return list(dict.fromkeys(chosen))  # each once


def _without_text(columns: list[Column], table: Table) -> list[Column]:
    """Columns of text are left out; text among numbers is an error."""
    numeric = [column for column in columns if not column.is_text]
    for column in numeric:
        column.require_numbers(table)
    if not numeric:
        raise table.error("no column holds a series of numbers. Check --delimiter and --decimal.")
    left_out = [column.name for column in columns if column.is_text]
    if left_out:
        table.notes.append(f"Left out {some(left_out)}: text, not numbers.")
    return numeric


def _in_time_order(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Sort the rows, and index them by date or else by their number from 1."""
    dated = isinstance(frame.index, pd.DatetimeIndex)
    steady = spacing.without_clock_changes(frame.index) if dated else None
    if steady is not None:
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
    if dated:
        return frame.rename_axis("date")
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))
