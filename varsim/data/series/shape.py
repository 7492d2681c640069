"""From a table to a frame with a row for each time, oldest first, and a column for each series."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.dates import spacing
from varsim.data.options import ReadOptions, is_none, listed
from varsim.data.series.across import with_time_down
from varsim.data.series.long import widened
from varsim.data.tables.missing_codes import mask_numbers, note_possible_codes
from varsim.data.tables.picking import headed, named_in, names_of, of_numbers, of_text, without
from varsim.data.tables.table import Column, Table
from varsim.data.timeline import counters
from varsim.data.timeline.find import find_time
from varsim.data.timeline.stamps import Time
from varsim.errors import suggest
from varsim.wording import flag, some


def shaped(table: Table, options: ReadOptions) -> tuple[list[Column], pd.DataFrame, pd.Series]:
    """Settle which way time runs and what identifies a row; then which columns are series.

    The result is those columns, their frame, and its rows as they were given: in that order, under
    the frame's labels, each with its time before any change of clocks was taken out.
    """
    table = with_time_down(table, options)
    if options.time is None and (table.bare or len(table.columns) == 1):
        options = replace(options, time="none")  # every column is a series
    time = find_time(table, options)
    left_out = _counters(table, time, options)
    stamps, columns = widened(table, time, left_out, options)
    columns += _time_as_series(time, options)
    _name_apart(columns, table)
    columns = _chosen(columns, time.columns, table, options)
    columns = _without_text(columns, table)
    mask_numbers(columns, table)
    if not is_none(options.missing_codes):
        note_possible_codes(columns, table)
    _note_lookalikes(without(columns, named_in(columns, options.exog_names)), time, table)
    frame = pd.DataFrame({column.name: column.values for column in columns})
    frame.index = _labels(stamps, table)
    return columns, frame.sort_index(), pd.Series(stamps, frame.index)


def _time_as_series(time: Time, options: ReadOptions) -> list[Column]:
    """--columns may ask for a year as a trend, unless --time has made it the time alone."""
    if options.time is not None or time.stamps.has_duplicates:
        return []
    asked = of_numbers(named_in(time.columns, options.series_named))
    return without(asked, headed(asked, headings.ONLY_DATE))


def _counters(table: Table, time: Time, options: ReadOptions) -> list[Column]:
    """The columns of numbers beside the time that are no series, unless --columns names them."""
    spared = time.columns + named_in(table.columns, options.series_named)
    found = []
    for column in of_numbers(without(table.columns, spared)):
        if _is_counter(column, table, time, options):
            found.append(column)
            table.notes.append(f"Left out {column.called}: it counts rows or time.")
            _note_if_unsorted(column, table, time)
    return found


def _is_counter(column: Column, table: Table, time: Time, options: ReadOptions) -> bool:
    if column.index == "unnamed":
        return True
    if is_none(options.time):
        return column.index == "named" and counters.counts_time(column)
    if counters.numbers_rows(column, column is table.columns[0], bool(time.columns)):
        return True
    if time.columns:
        return counters.restates(column, time)
    return counters.calendar_direction(column) != 0


def _note_if_unsorted(counter: Column, table: Table, time: Time) -> None:
    could_sort = not time.columns and pd.Index(counter.values).is_unique
    if could_sort and not time.rises_with(counter):
        sort = flag("time", table.name_in_flag(counter))
        table.notes.append(f"The rows are not in that column's order. To sort them, give {sort}.")


def _note_lookalikes(series: list[Column], time: Time, table: Table) -> None:
    """Values alone never cost a column its place, but the user may know better."""
    names = names_of(filter(counters.could_count, series))
    if names:
        keyword = "columns" if time.columns else "time"
        table.notes.append(
            f"Fitted as a series, although it could count time: {some(names)} "
            f"({flag(keyword)} changes that)."
        )


def _name_apart(columns: list[Column], table: Table) -> None:
    """Call unnamed columns y1, y2, ..., and the repeats of a name `a.2`, `a.3`, ..."""
    for number, column in enumerate(columns, 1):
        column.name = column.name or f"y{number}"
    taken = set(names_of(columns))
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
    """The series that --columns names, in its order. It may name the dates too, to no effect.

    In a long table, the name of a column stands for all the series that came from it.
    """
    if options.columns is None:
        return columns
    known: dict[str, list[Column]] = {column.name: [] for column in time_columns}
    for column in columns:
        known.setdefault(column.family, []).append(column)
    known |= {column.name: [column] for column in columns}
    known.pop("", None)
    chosen = []
    for name in listed(options.series_named, known):
        if name not in known:
            hint = suggest(name, names_of(columns))
            raise table.error(f"there is no series '{name}'. {hint}")
        chosen += known[name]
    return list(dict.fromkeys(chosen))  # each once


def _without_text(columns: list[Column], table: Table) -> list[Column]:
    """Columns of text are left out; text among numbers is an error."""
    numeric = of_numbers(columns)
    for column in numeric:
        column.require_numbers(table)
    if not numeric:
        raise table.error(
            f"no column holds a series of numbers. Check {flag('delimiter')} and {flag('decimal')}."
        )
    left_out = names_of(of_text(columns))
    if left_out:
        table.notes.append(f"Left out {some(left_out)}: text, not numbers.")
    return numeric


def _labels(stamps: pd.Index, table: Table) -> pd.Index:
    """Each row's date, or else its place in time from 1."""
    if isinstance(stamps, pd.DatetimeIndex):
        labels = spacing.without_clock_changes(stamps, table.notes).rename("date")
    else:
        labels = pd.Index(spacing.ranks_of(stamps) + 1, name="row")
    if labels.has_duplicates:
        row = int(np.argmax(labels.duplicated()))
        when = spacing.date_text(labels[row]) if labels.name == "date" else "this row's time"
        raise table.error(
            f"{when} comes twice. Keep one row for each; or name the column that tells "
            f"series apart with {flag('long')}, or the time's columns with {flag('time')}.",
            row,
        )
    if not labels.is_monotonic_increasing:
        order = "newest first" if labels.is_monotonic_decreasing else "out of order"
        table.notes.append(f"Rows were {order}; sorted them.")
    return labels
