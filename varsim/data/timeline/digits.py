"""Whether a column of numbers such as 1990 or 199001 holds the dates.

Many real series could be read as dates. So the less a heading says, the more the numbers must.
"""

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.dates import numeric, spacing
from varsim.data.tables.picking import of_numbers, without
from varsim.data.tables.table import Column, Table
from varsim.data.timeline import counters
from varsim.data.timeline.keys import find_keys
from varsim.data.timeline.stamps import Time
from varsim.data.timeline.units import MONTH_END_SPREAD

LONG_NUMBERS = 1e7  # beyond this, as in 19900131, `t` or `dt` is no temperature


def time_from_digits(table: Table, candidates: list[Column], is_stated: bool) -> Time | None:
    """A column that is called the date goes before any other."""
    for column in sorted(candidates, key=_is_called_date, reverse=True):
        dates = numeric.numbers_as_dates(column.values)
        if dates is None:
            continue
        are_dates = _could_be_dates if _is_called_date(column) else _can_only_be_dates
        if is_stated or are_dates(dates, column, table):
            return Time(dates, [column])
    return None


def _is_called_date(column: Column) -> bool:
    are_long = (column.numbers > LONG_NUMBERS) & (column.numbers % 1 == 0)
    is_stamp = column.is_headed(headings.STAMP) and are_long.all()
    return bool(is_stamp or column.is_headed(headings.DATE))


def _could_be_dates(dates: pd.DatetimeIndex, column: Column, table: Table) -> bool:
    """They are in order, or are shuffled but mostly even, or repeat as in a long table."""
    if find_keys(dates, without(table.columns, [column])):
        return True
    if counters.are_years_in_runs(column.numbers) and dates.nunique() <= len(dates) / 2:
        return False  # they stand beside months that could not be read
    return spacing.are_in_order(dates) or (dates.is_unique and spacing.are_mostly_even(dates))


def _can_only_be_dates(dates: pd.DatetimeIndex, column: Column, table: Table) -> bool:
    """They are evenly spaced, and are headed as time, lead the table, or repeat with keys."""
    distinct = dates.dropna().unique().sort_values()
    is_unix_time = column.numbers.min() > numeric.UNIX_TIMES[0]  # as nearly any large number is
    if is_unix_time or len(spacing.uneven_steps(distinct)) > 0:
        return False
    is_plain = _is_plain_calendar(distinct, column)
    is_headed = column.is_headed(headings.DOUBTFUL_TIME)
    if len(distinct) < len(column.numbers):
        return (is_plain or is_headed) and bool(find_keys(dates, without(table.columns, [column])))
    before = table.columns[: table.columns.index(column)]
    leads = all(other.index for other in of_numbers(before))
    # An index could be row numbers, so it may put the rows in another order only if it is plain.
    is_harmless = (column.index or not column.name) and dates.dropna().is_monotonic_increasing
    return is_headed or (leads and (is_harmless or (is_plain and spacing.are_in_order(dates))))


def _is_plain_calendar(distinct: pd.DatetimeIndex, column: Column) -> bool:
    """Whether the dates are recent and close together, and no mere trend of day counts."""
    if numeric.are_within(column.numbers, *numeric.SPREADSHEET_DAYS):
        steps = set(np.diff(np.unique(column.numbers)))
        keeps_its_day = np.ptp(distinct.day) <= MONTH_END_SPREAD
        return len(steps) > 1 and (keeps_its_day or spacing.is_daily(distinct))
    is_dense = len(distinct) >= counters.FEWEST_VALUES and np.diff(distinct.year).max() <= 1
    return is_dense and numeric.are_modern(distinct)
