"""Columns of numbers that count the rows or the time, and so are no series.

A heading must say so, and the values must bear it out. Neither is enough alone: `t` may be a
temperature, and a real series may rise in even steps.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.dates.numeric import FIRST_YEAR, LAST_YEAR, are_within, numbers_as_dates
from varsim.data.dates.spacing import ranks_of
from varsim.data.tables.table import Column
from varsim.data.timeline.stamps import Time
from varsim.numerics import Array

FEWEST_VALUES = 3  # that can show an order
ROUNDING = 0.1  # of a step: how far a rounded time may lie from an even run
EXACT = 1e-9  # steps that differ by less were computed, and not measured
UNIT_STEP_SHARE = 0.75  # of a counter's steps. Weekends take that share down to 0.8
CYCLE_SHARE = 0.9  # of a cycle's steps must be regular. Chance counts seldom reach that
SMALLEST_RESTART = 3  # as from the fourth quarter to the first. Any dummy falls by 1
LONGEST_CYCLE = 366  # the days of a year


def is_even(values: Array) -> bool:
    """Whether the distinct values lie in equal steps, apart from rounding.

    If they run one way, some rows may be missing too. Otherwise they must be shuffled: weeks that
    run from 40 to 52 and on from 1 start again, and sorting them would scramble the rows.
    """
    in_order_met = pd.unique(values)
    distinct = np.sort(in_order_met)
    count = len(distinct)
    if count < FEWEST_VALUES:
        return False
    line, step = np.linspace(distinct[0], distinct[-1], count, retstep=True)
    is_line = bool(np.abs(distinct - line).max() < ROUNDING * step)
    if _runs_one_way(in_order_met):
        return is_line or _are_consecutive(distinct)
    starts_again = set(np.diff(ranks_of(in_order_met)) % count) in ({1}, {count - 1})
    return is_line and not starts_again


def _are_consecutive(values: Array) -> bool:
    return bool(np.sum(np.diff(values) == 1) > UNIT_STEP_SHARE * max(len(values) - 1, 1))


def _counts_from_start(values: Array) -> bool:
    """Whether the values lie in equal steps from 0, or run 1, 2, 3, ..."""
    lowest = np.unique(values)[:2].tolist()
    return is_even(values) and (lowest[0] == 0 or lowest == [1, 2])


def _runs_one_way(values: Array) -> bool:
    return set(np.unique(np.sign(np.diff(values)))) in ({1}, {-1})


def counts_time(column: Column) -> bool:
    """Whether a column can only be the time, so that it may decide the order of the rows."""
    values = column.numbers
    steps = np.diff(values)
    rises = _runs_one_way(values) and steps[0] > 0
    is_index = column.index == "named" and _runs_one_way(values)
    is_period = column.is_headed(f"{headings.PERIOD}|obs") and column.is_whole
    if is_index or is_period or column.is_headed(headings.CLOCK):
        return rises or is_even(values)
    if not column.is_headed(headings.DOUBTFUL_TIME):
        return False
    rises_evenly = rises and (np.ptp(steps) < EXACT or _are_consecutive(values))
    return rises_evenly or _counts_from_start(values)


def numbers_rows(column: Column, is_first: bool, has_time: bool) -> bool:
    """Whether a column gives each row a number. That need not be the order of time."""
    values = column.numbers
    if column.is_headed(headings.LOST_INDEX):
        return column.is_whole
    if column.is_headed(headings.ROW):
        is_filtered = is_first and not has_time and column.is_whole and _runs_one_way(values)
        is_counter = is_filtered or _are_consecutive(np.sort(values))
    else:
        is_headed = is_first and column.is_headed(headings.DOUBTFUL_ROW)
        is_counter = is_headed and _counts_from_start(values)
    return is_counter and pd.Index(values).is_unique


def could_count(column: Column) -> bool:
    """Whether either the values or the heading make a series look like a counter."""
    is_headed = column.is_headed(f"{headings.DOUBTFUL_TIME}|{headings.ROW}")
    if _runs_one_way(column.numbers):
        return is_headed or is_even(column.numbers)
    return is_headed and _cycles(column.numbers)


def are_years_in_runs(values: Array) -> bool:
    """Whether the values are successive years that repeat, as beside a column of months."""
    return set(np.diff(values)) in ({0, 1}, {0, -1}) and are_within(values, FIRST_YEAR, LAST_YEAR)


def calendar_direction(column: Column) -> int:
    """1 if a column is headed and runs like years, months or hours; -1 if backwards; else 0."""
    values = column.numbers
    is_small = values.max(initial=0) <= LONGEST_CYCLE
    if column.is_headed(headings.TRIAL):  # too doubtful, unless it runs forwards and starts again
        return int(is_small and _cycles(values) and np.diff(values).min() <= -SMALLEST_RESTART)
    is_year = column.is_headed(headings.YEAR.words) and are_years_in_runs(values)
    # Two values may be the periods before and after an event.
    is_cycle = column.is_headed(headings.CYCLE) and is_small and len(set(values)) >= FEWEST_VALUES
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


# The parts of a date, each after the headings under which it may stand.
_ANY_DAY = f"{headings.DAY.words}|{headings.OTHER_DAY}"
_PARTS: list[tuple[str, Callable[[pd.DatetimeIndex], pd.Index]]] = [
    (headings.YEAR.names, lambda dates: dates.year),
    (headings.QUARTER.names, lambda dates: dates.quarter),
    (headings.MONTH.names, lambda dates: dates.month),
    (f"{headings.DAY.names}|{headings.OTHER_DAY}", lambda dates: dates.day),
    (_ANY_DAY, lambda dates: dates.day_of_year),
    (_ANY_DAY, lambda dates: dates.day_of_week),
    (_ANY_DAY, lambda dates: (dates.day_of_week + 1) % 7),  # from Sunday
    (headings.HOUR.names, lambda dates: dates.hour),
    (headings.MINUTE.names, lambda dates: dates.minute),
]


def restates(column: Column, time: Time) -> bool:
    """Whether a column says again when each row is, as a column of years does beside dates."""
    stamps = time.stamps
    rises_with_time = time.rises_with(column)
    is_headed = column.is_headed(headings.DOUBTFUL_TIME)
    if column.index or column.is_headed(headings.CLOCK):
        counts = is_even(column.numbers)
    else:
        counts = is_headed and _are_consecutive(np.unique(column.numbers))
    if rises_with_time and counts:
        return True
    if not time.is_dated:
        return False
    if _is_part_of(stamps, column):
        return True
    own = numbers_as_dates(column.values) if is_headed or rises_with_time else None
    if own is None:
        return False
    # Under a heading of time, the dates may be off by a year, as a fiscal year is.
    return bool((np.abs(own.year - stamps.year) <= 1).all()) if is_headed else own.equals(stamps)


def _is_part_of(dates: pd.DatetimeIndex, column: Column) -> bool:
    """Some count a part from 0, and some from 1. Weeks also differ in the day they start on."""
    if column.is_headed(f".*({headings.WEEK.words}).*"):
        offsets = column.values - dates.isocalendar().week.to_numpy(float)
        if np.mean(np.abs(offsets) <= 1) >= CYCLE_SHARE:
            return True
    allowed = [{0}, {-1}, {1}] if np.ptp(column.values) > 0 else [{0}]
    parts = [part(dates) for heading, part in _PARTS if column.is_headed(heading)]
    return any(set(column.values - part) in allowed for part in parts)
