"""The keys of a long table: the columns that say which series each row belongs to.

They are looked for with the time, because a time that repeats is a time only if they exist.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.dates.parsing import MONTHS
from varsim.data.options import ReadOptions, is_none
from varsim.data.tables.names import joined
from varsim.data.tables.picking import named_in, of_numbers, of_text, without
from varsim.data.tables.table import Column, Table
from varsim.data.timeline.stamps import Time
from varsim.numerics import Array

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
_CALENDAR_LABEL = rf"(?i)({'|'.join(MONTHS)})\.?|q[1-4]|(mon|tue|wed|thu|fri|sat|sun).*"


def keys_beside(time: Time, table: Table, options: ReadOptions) -> list[Column]:
    """Those that --long names, or else those that repeated times call for."""
    if options.long is None:
        series = of_numbers(named_in(table.columns, options.series_named))
        return find_keys(time.stamps, without(table.columns, time.columns + series))
    return [] if is_none(options.long) else table.named("long", options.long)


def is_time_of_units(counter: Time, table: Table, options: ReadOptions) -> bool:
    """Whether a counter that repeats is the time of a long table.

    Months and trials start again anyway. So where they do, a series that moves in steps is no key.
    """
    keys = keys_beside(counter, table, options)
    if options.long is None and _goes_through_cycles(counter):
        keys = list(filter(names_units, keys))
    if not keys:
        return False
    repeats = repeated_rows(counter.stamps, series_named_by(keys)[0])
    return 1 - repeats.mean() > DISTINCT_TIME_SHARE  # a few repeats are mistakes, to be reported


def _goes_through_cycles(counter: Time) -> bool:
    stamps = counter.stamps
    cycles = [heading for heading, sizes in CALENDAR_CYCLES.items() if stamps.nunique() in sizes]
    starts_again = not (stamps.is_monotonic_increasing or stamps.is_monotonic_decreasing)
    return starts_again and counter.columns[0].is_headed("|".join([*cycles, headings.TRIAL]))


def find_keys(stamps: pd.Index, columns: list[Column]) -> list[Column]:
    """The fewest columns that, with the time, tell rows apart in a panel that is mostly filled."""
    times = stamps.nunique()
    if times > DISTINCT_TIME_SHARE * len(stamps):
        return []
    possible = list(filter(could_be_key, columns))
    candidates = (of_text(possible) + of_numbers(possible))[:MOST_CANDIDATES]
    for size in range(1, MOST_KEYS + 1):
        for keys in map(list, combinations(candidates, size)):
            series_of_row, names = series_named_by(keys)
            filled_share = len(stamps) / len(names) / max(times, 1)
            needed = FILLED_SHARE_TEXT if keys[-1].is_text else FILLED_SHARE_NUMBERS
            if filled_share >= needed and not repeated_rows(stamps, series_of_row).any():
                return keys
    return []


def could_be_key(column: Column) -> bool:
    """Whether a column has words or whole numbers, each in several rows."""
    if not (column.is_text or column.is_whole) or _is_calendar(column):
        return False
    labels = column.labels()
    return 1 < len(set(labels)) <= len(labels) / FEWEST_ROWS_PER_KEY


def _is_calendar(column: Column) -> bool:
    """Years and months divide time, even if they cannot be read as dates. They are no keys."""
    labels = pd.Series(column.texts[:CALENDAR_ROWS], dtype=str)
    calendar_share = labels.str.fullmatch(_CALENDAR_LABEL).mean()
    return column.is_headed(headings.CALENDAR) or calendar_share > CALENDAR_SHARE


def names_units(column: Column) -> bool:
    return column.is_text or column.is_headed(headings.KEY)


def series_named_by(keys: list[Column]) -> tuple[Array, list[str]]:
    """The number of each row's series, and the names of the series in order of appearance."""
    name_of_row = joined(map(Column.labels, keys))
    series_of_row, names = pd.factorize(np.array(name_of_row, object))
    return series_of_row, list(names)


def repeated_rows(stamps: pd.Index, series_of_row: Array) -> Array:
    """Mark the rows whose time and series are those of an earlier row."""
    return pd.MultiIndex.from_arrays([stamps, series_of_row]).duplicated()
