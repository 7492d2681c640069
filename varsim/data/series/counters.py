"""Columns of numbers that count the rows or the time, and so are no series.

A heading must say so, and the values must bear it out. Neither is enough alone: `t` may be a
temperature, and a real series may rise in even steps.
"""

import numpy as np
import pandas as pd

from varsim.data.dates.numeric import FIRST_YEAR, LAST_YEAR, are_within
from varsim.data.series import headings
from varsim.data.tables.table import Column
from varsim.numerics import Array

FEWEST_VALUES = 3  # that can show an order
ROUNDING = 0.1  # of a step: how far a rounded time may lie from an even run
UNIT_STEP_SHARE = 0.75  # of a counter's steps. Weekends take that share down to 0.8
CYCLE_SHARE = 0.9  # of a cycle's steps must be regular. Chance counts seldom reach that
SMALLEST_RESTART = 3  # as from the fourth quarter to the first. Any dummy falls by 1
LONGEST_CYCLE = 366  # the days of a year


def is_even(values: Array) -> bool:
    """Whether the distinct values lie in equal steps, apart from rounding or some missing rows."""
    distinct = np.unique(values)
    if len(distinct) < FEWEST_VALUES:
        return False
    line, step = np.linspace(distinct[0], distinct[-1], len(distinct), retstep=True)
    return bool(np.abs(distinct - line).max() < ROUNDING * step) or _are_consecutive(distinct)


def _are_consecutive(values: Array) -> bool:
    return bool(np.sum(np.diff(values) == 1) > UNIT_STEP_SHARE * max(len(values) - 1, 1))


def _counts_from_start(values: Array) -> bool:
    """Whether the values lie in equal steps from 0, or from one step."""
    distinct = np.unique(values)
    if not is_even(distinct):
        return False
    steps_from_zero = distinct[0] / (distinct[1] - distinct[0])
    return bool(min(abs(steps_from_zero), abs(steps_from_zero - 1)) < ROUNDING)


def _directions(values: Array) -> set[float]:
    return set(np.unique(np.sign(np.diff(values))))


def _is_clock(column: Column) -> bool:
    return column.index == "named" or column.is_headed(headings.CLOCK)


def counts_time(column: Column) -> bool:
    """Whether a column can only be the time, so that it may decide the order of the rows."""
    values = column.numbers
    if _is_clock(column) or (column.is_headed(headings.PERIOD) and column.is_whole):
        return is_even(values) or _directions(values) == {1}
    if column.is_headed(headings.TIME):
        return _counts_from_start(values) or _are_consecutive(values)
    return False


def numbers_rows(column: Column, is_first: bool) -> bool:
    """Whether a column gives each row a number. That need not be the order of time."""
    values = column.numbers
    if column.is_headed(headings.ROW):
        is_filtered = is_first and column.is_whole and _directions(values) in ({1}, {-1})
        is_counter = is_filtered or _are_consecutive(np.sort(values))
    else:
        is_counter = (
            is_first and column.is_headed(headings.DOUBTFUL_ROW) and _counts_from_start(values)
        )
    return is_counter and pd.Index(values).is_unique


def could_count(column: Column) -> bool:
    """Whether either the values or the heading make a series look like a counter."""
    if _directions(column.numbers) in ({1}, {-1}):
        return is_even(column.numbers) or column.is_headed(headings.TIME)
    return calendar_direction(column) != 0


def are_years_in_runs(values: Array) -> bool:
    """Whether the values are successive years that repeat, as beside a column of months."""
    return set(np.diff(values)) in ({0, 1}, {0, -1}) and are_within(values, FIRST_YEAR, LAST_YEAR)


def calendar_direction(column: Column) -> int:
    """1 if a column is headed and runs like years, months or hours; -1 if backwards; else 0."""
    values = column.numbers
    is_year = column.is_headed(headings.YEAR) and are_years_in_runs(values)
    is_cycle = column.is_headed(headings.CYCLE) and values.max(initial=0) <= LONGEST_CYCLE
    if not (is_year or is_cycle):
        return 0
    return int(_cycles(values)) - int(_cycles(values[::-1]))


def _cycles(values: Array) -> bool:
    """Whether the values stay, rise by 1, or start again from the lowest."""
    steps = np.diff(values)
    if 1 not in steps or -1 in steps:
        return False
    starts_again = (values[1:] == values.min()) & (steps <= -SMALLEST_RESTART)
    return bool(np.mean(np.isin(steps, [0, 1]) | starts_again) >= CYCLE_SHARE)


def restates(column: Column, stamps: pd.Index) -> bool:
    """Whether a column says again when each row is, as a column of years does beside dates."""
    if not (column.index or column.is_headed(headings.ANY_TIME)):
        return False
    ranks, _ = pd.factorize(stamps, sort=True)
    rises_with_time = np.array_equal(pd.factorize(column.values, sort=True)[0], ranks)
    if rises_with_time and _is_clock(column) and is_even(column.numbers):
        return True
    for heading, field in [(headings.TIME, ranks), *_fields_of(stamps)]:
        offsets = set(column.values - np.asarray(field, float))  # some count from 0, some from 1
        if column.is_headed(heading) and offsets in ({-1}, {0}, {1}):
            return True
    return False


def _fields_of(dates: pd.Index) -> list[tuple[str, pd.Index]]:
    """The parts and forms of dates, each with the headings under which it may stand."""
    if not isinstance(dates, pd.DatetimeIndex):
        return []
    year_and_month = 100 * dates.year + dates.month
    return [
        (f"{headings.TIME}|y", dates.year),
        (f"{headings.QUARTER}|q", dates.quarter),
        (f"{headings.MONTH}|m|mo|mm", dates.month),
        (headings.WEEK, dates.isocalendar().week),
        (f"{headings.DAY}|d|dd", dates.day),
        (headings.DAY, dates.day_of_year),
        (headings.DAY, dates.day_of_week),
        (headings.DAY, (dates.day_of_week + 1) % 7),  # from Sunday
        (f"{headings.HOUR}|h|hh|hr", dates.hour),
        ("minute|min", dates.minute),
        (headings.TIME, year_and_month),
        (headings.TIME, 100 * year_and_month + dates.day),
        (headings.TIME, (dates - pd.Timestamp(0)).total_seconds()),
    ]
