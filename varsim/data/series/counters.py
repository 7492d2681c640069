"""Columns of numbers that count time, and so are no series."""

import re

import numpy as np

from varsim.data.dates.numeric import FIRST_YEAR, LAST_YEAR, are_within
from varsim.data.dates.parsing import DATE_NAME
from varsim.data.tables.table import Column
from varsim.numerics import Array

INDEX_NAME = re.compile(
    r"(?i)|#|t|id|obs|no\.?|row|index|unnamed: ?0|x|week|month|quarter|day|step|wave|time|period"
)
CALENDAR_NAME = re.compile(r"(?i)month|quarter|qtr|(week)?day|week|hour|dow|season|semester")

# These are judgements. Looser values would find more counters, and drop more real series.
FEWEST_VALUES = 6  # that can show a column to be a counter
ROUNDING = 0.1  # of a step: how far a rounded time may lie from an even run
FEWEST_ROUNDED = 9  # values, below which a run must be exactly even
UNIT_STEP_SHARE = 0.9  # of the steps, which must be 1 in a first column of row numbers
LONGEST_CYCLE = 366  # the days of a year
RESTART_SHARE = 0.6  # of its range, by which a cycle falls when it starts again
SMALL_STEP_SHARE = 0.75  # of a cycle's other steps, which must be 0 or 1


def is_year(values: Array) -> bool:
    """Whether the values are successive years that repeat, as beside a column of months."""
    if not are_within(values, FIRST_YEAR, LAST_YEAR):
        return False
    return set(np.diff(values)) in ({0, 1}, {0, -1})


def is_even(values: Array) -> bool:
    """Whether the values run in equal steps, to rounding."""
    line, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    tolerance = ROUNDING if len(values) >= FEWEST_ROUNDED else 1e-9
    return bool(np.abs(values - line).max() < tolerance * abs(step))


def counts_time(column: Column, is_first: bool) -> bool:
    """Whether a column runs one way in even steps, or is called a counter and runs one way."""
    values = column.values
    steps = np.diff(values)
    if len(values) < FEWEST_VALUES or not column.is_complete:
        return False
    runs_one_way = (steps > 0).all() or (steps < 0).all()
    if not runs_one_way:
        return is_year(values)
    if column.is_whole:
        if is_first and np.mean(np.abs(steps) == 1) > UNIT_STEP_SHARE:
            return True
        if column.name and INDEX_NAME.fullmatch(column.name):
            return True
    return is_even(values) or column.name == "t" or bool(DATE_NAME.fullmatch(column.name))


def cycle_direction(column: Column) -> int:
    """1 if a column cycles as months or hours do, -1 if it does so backwards, and else 0."""
    values = column.values
    if len(values) < FEWEST_VALUES or not column.is_whole:
        return 0
    if not are_within(values, 0, LONGEST_CYCLE):
        return 0
    named = bool(CALENDAR_NAME.fullmatch(column.name))
    if _cycles_forwards(values, named):
        return 1
    if _cycles_forwards(values[::-1], named):
        return -1
    return 0


def _cycles_forwards(values: Array, named: bool) -> bool:
    """Without a name such as `month`, a cycle must start again twice, and count from 0 or 1."""
    steps = np.diff(values)
    restarts = steps < 0
    spread = np.ptp(values)
    if not (steps == 1).any() or (steps[restarts] > -RESTART_SHARE * spread).any():
        return False
    if np.mean(steps[~restarts] <= 1) <= SMALL_STEP_SHARE:
        return False
    return named or (restarts.sum() > 1 and spread > 2 and values.min() <= 1)
