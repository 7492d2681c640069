"""Long tables, which have a row for each time and series, and keys that name the series."""

from itertools import combinations

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.cells.numbers import MAX_CELLS, too_many_cells
from varsim.data.dates.parsing import MONTHS
from varsim.data.options import ReadOptions, is_none
from varsim.data.series.gaps import FEWEST_ROWS
from varsim.data.series.time_units import Time
from varsim.data.tables.picking import headed, named_in, of_numbers, of_text, without
from varsim.data.tables.table import Column, Table
from varsim.numerics import Array
from varsim.wording import counted, flag

# These are judgements. Looser values would find more long tables, and pivot more wide ones.
DISTINCT_TIME_SHARE = 0.75  # of the rows; with more distinct times than this, a table is wide
FEWEST_ROWS_PER_KEY = 3  # on average, for each value of a key
FILLED_SHARE_TEXT = 0.2  # of the pivoted table that must be filled, if the keys are words
FILLED_SHARE_NUMBERS = 0.6  # and if a key is numbers, which could be a series of counts
CALENDAR_SHARE = 0.8  # of a column's first labels that must be months, quarters or weekdays
CALENDAR_ROWS = 50
# For each heading, how many values a counter has if it goes through a whole cycle of the calendar.
CALENDAR_CYCLES = {
    headings.QUARTER.words: (4,),
    headings.MONTH.words: (12,),
    headings.WEEK.words: (52, 53),
    f"{headings.DAY.words}|{headings.OTHER_DAY}": (7, 30, 31, 365, 366),
    headings.HOUR.words: (12, 24),
    headings.MINUTE.words: (60,),
    "period|season": (4, 12, 24, 52),
}
# Every combination of keys is tried, so their number is bounded.
MOST_CANDIDATES = 8
MOST_KEYS = 3
_QUARTERS_AND_DAYS = {"q1", "q2", "q3", "q4", "mon", "tue", "wed", "thu", "fri", "sat", "sun"}


def widened(
    table: Table, time: Time, left_out: list[Column], options: ReadOptions
) -> tuple[pd.Index | None, list[Column]]:
    """The times, and the columns that are neither time nor `left_out`, pivoted if need be."""
    beside_time = without(table.columns, time.columns)
    others = without(beside_time, left_out)
    keys = _keys_beside(time.stamps, time.columns + left_out, table, options)
    if keys:
        return _pivoted(table, time.stamps, keys, beside_time, left_out)
    if options.long is None and not _are_shared(time.stamps):
        unnamed = without(others, named_in(others, options.exog_names))
        _ask_if_stacked(table, unnamed, has_counter=time.stamps is not None)
    return time.stamps, others


def _are_shared(stamps: pd.Index | None) -> bool:
    """Whether units could have these times in common. A counter may run on from one to the next."""
    return stamps is not None and (isinstance(stamps, pd.DatetimeIndex) or stamps.has_duplicates)


def _keys_beside(
    stamps: pd.Index | None, time_columns: list[Column], table: Table, options: ReadOptions
) -> list[Column]:
    """Those that --long names, or else those that repeated times call for."""
    if options.long is None and stamps is not None:
        series = of_numbers(named_in(table.columns, options.series_named))
        return find_keys(table, stamps, time_columns + series)
    return [] if is_none(options.long) else table.named("long", options.long)


def is_time_of_units(counter: Column, stamps: pd.Index, table: Table, options: ReadOptions) -> bool:
    """Whether a counter that repeats is the time of a long table.

    Months and trials start again anyway. So where they do, a series that moves in steps is no key.
    """
    keys = _keys_beside(stamps, [counter], table, options)
    cycles = [heading for heading, sizes in CALENDAR_CYCLES.items() if stamps.nunique() in sizes]
    is_cycle = counter.is_headed("|".join([*cycles, headings.TRIAL]))
    starts_again = not (stamps.is_monotonic_increasing or stamps.is_monotonic_decreasing)
    if options.long is None and starts_again and is_cycle:
        keys = list(filter(_names_units, keys))
    if not keys:
        return False
    repeats = _repeats(pd.factorize(stamps)[0], _series_named_by(keys)[0])
    return 1 - repeats.mean() > DISTINCT_TIME_SHARE  # a few repeats are mistakes, to be reported


def find_keys(table: Table, stamps: pd.Index, time_columns: list[Column]) -> list[Column]:
    """The fewest columns that, with the time, tell rows apart in a panel that is mostly filled."""
    time_of_row, times = pd.factorize(stamps)
    if len(times) > DISTINCT_TIME_SHARE * len(stamps):
        return []
    possible = list(filter(_could_be_key, without(table.columns, time_columns)))
    candidates = (of_text(possible) + of_numbers(possible))[:MOST_CANDIDATES]
    for size in range(1, MOST_KEYS + 1):
        for keys in map(list, combinations(candidates, size)):
            series_of_row, names = _series_named_by(keys)
            filled_share = len(stamps) / len(names) / len(times)
            needed = FILLED_SHARE_TEXT if keys[-1].is_text else FILLED_SHARE_NUMBERS
            if filled_share >= needed and not _repeats(time_of_row, series_of_row).any():
                return keys
    return []


def _could_be_key(column: Column) -> bool:
    if not (column.is_text or column.is_whole) or _is_calendar(column):
        return False
    labels = column.labels()
    return 1 < len(set(labels)) <= len(labels) / FEWEST_ROWS_PER_KEY


def _is_calendar(column: Column) -> bool:
    """Years and months divide time, even if they cannot be read as dates. They are no keys."""
    if column.is_headed(headings.CALENDAR):
        return True
    labels = [label.lower().rstrip(".") for label in column.texts[:CALENDAR_ROWS]]
    known = [label for label in labels if label in MONTHS or label[:3] in _QUARTERS_AND_DAYS]
    return len(known) > CALENDAR_SHARE * len(labels)


def _series_named_by(keys: list[Column]) -> tuple[Array, list[str]]:
    """The number of each row's series, and the names of the series in order of appearance."""
    labels = [key.labels() for key in keys]
    joined = [" ".join(row) for row in zip(*labels, strict=True)]
    series_of_row, names = pd.factorize(np.array(joined, object))
    return series_of_row, list(names)


def _repeats(time_of_row: Array, series_of_row: Array) -> Array:
    """Mark the rows whose time and series are those of an earlier row."""
    series_count = series_of_row.max() + 1
    return pd.Index(time_of_row * series_count + series_of_row).duplicated()


def _names_units(column: Column) -> bool:
    return column.is_text or column.is_headed(headings.KEY)


def _ask_if_stacked(table: Table, columns: list[Column], has_counter: bool) -> None:
    """Without times in common, names that come in runs or take turns may mean a long table.

    That is a question if the heading names units, unless the column could as well be a regime or a
    cycle. Otherwise it is a note. Beside a counter, only such a heading gets even the note.
    """
    units = headed(columns, headings.KEY)
    for column in filter(_could_be_key, units if has_counter else columns):
        series_of_row, names = _series_named_by([column])
        in_turns = np.array_equal(series_of_row, np.arange(len(series_of_row)) % len(names))
        in_runs = np.count_nonzero(np.diff(series_of_row)) == len(names) - 1
        is_named = _names_units(column)  # otherwise any sawtooth or dummy would be noted
        is_dummy = not is_named and np.isin(column.values, [0, 1]).all()
        could_be_stacked = (in_runs and not is_dummy) or (in_turns and is_named)
        if not could_be_stacked or np.median(np.bincount(series_of_row)) < FEWEST_ROWS:
            continue
        doubt = f"{column.called} could name {len(names)} series stacked in one table"
        pivot = flag("long", table.name_in_flag(column))
        is_plain = column.is_text or (in_runs and not column.is_headed("state"))
        if is_plain and column in units and not has_counter:
            raise table.error(f"{doubt}. If so, give {pivot}; if not, {flag('long', 'none')}.")
        table.notes.append(f"The rows are taken as one sample, but {doubt}. If so, give {pivot}.")


def _pivoted(
    table: Table,
    stamps: pd.Index | None,
    keys: list[Column],
    others: list[Column],
    left_out: list[Column],
) -> tuple[pd.Index, list[Column]]:
    """The distinct times, and a column for each measured column and each value of the keys."""
    series_of_row, names = _series_named_by(keys)
    if not _are_shared(stamps):  # each series' own first row is then the first time
        order = pd.Series(np.arange(len(series_of_row)) if stamps is None else stamps)
        stamps = pd.Index(order.groupby(series_of_row).rank())
    time_of_row, times = pd.factorize(stamps, sort=True)
    repeats = _repeats(time_of_row, series_of_row)
    if repeats.any():
        row = int(repeats.argmax())
        name = names[series_of_row[row]]
        raise table.error(f"{name} has this time twice. Name more columns in {flag('long')}.", row)
    measured = [
        column
        for column in of_numbers(without(others, keys))
        if _is_measured(column, series_of_row)
    ]
    if len(measured) * len(names) * len(times) > MAX_CELLS:
        raise too_many_cells(f"pivoted, {table.source}")

    rows = np.full((len(names), len(times)), -1)  # -1 where a series lacks a time
    rows[series_of_row, time_of_row] = np.arange(len(series_of_row))
    columns = []
    # Counters are among the measured columns, so the series' names do not depend on finding them.
    for column in without(measured, left_out):
        column.require_numbers(table)
        for name, own_rows in zip(names, rows, strict=True):
            series = column.take(own_rows)
            series.name = name if len(measured) == 1 else f"{column.name} {name}"
            series.family = column.name
            columns.append(series)
    by = " and ".join(key.called for key in keys)
    table.notes.append(
        f"The table is long; pivoted it by {by} into {counted(len(columns), 'series')} "
        f"({flag('long')} changes that)."
    )
    return times, columns


def _is_measured(column: Column, series_of_row: Array) -> bool:
    """Whether a column has numbers that vary within some series, unlike a country's code."""
    if column.not_numbers:  # a mistyped number, which is to be reported
        return True
    return pd.Series(column.values).groupby(series_of_row).nunique().max() > 1
