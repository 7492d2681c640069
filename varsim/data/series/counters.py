"""Columns of numbers that count time, and so are no series."""

import re

import numpy as np

from varsim.data.dates import parsing as dt
from varsim.data.tables.table import Column
from varsim.numerics import Array

INDEX_NAME = re.compile(
    r"(?i)|#|t|id|obs|no\.?|row|index|unnamed: ?0|x|week|month|quarter|day|step|wave|time|period"
)
CALENDAR_NAME = re.compile(r"(?i)month|quarter|qtr|(week)?day|week|hour|dow|season|semester")


def is_year(values: Array) -> bool:
    """Whole years that repeat, as beside a column of months."""
    return bool(values.min() >= 1000 and values.max() <= 2200) and set(np.diff(values)) in (
        {0, 1},
        {0, -1},
    )


def is_even(values: Array) -> bool:
    """In equal steps, to rounding."""
    line, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    return bool(np.abs(values - line).max() < (0.1 if len(values) > 8 else 1e-9) * abs(step))


def counts_time(column: Column, first: bool) -> bool:
    """Whether it runs one way in even steps, or is called a counter and runs one way."""
    values, steps = column.values, np.diff(column.values)
    if len(values) < 6 or not np.isfinite(values).all():
        return False
    if not ((steps > 0).all() or (steps < 0).all()):
        return is_year(values)
    nearly = first and np.mean(np.abs(steps) == 1) > 0.9
    indexed = column.is_whole and (
        nearly or bool(column.name and INDEX_NAME.fullmatch(column.name))
    )
    return (
        indexed
        or is_even(values)
        or bool(dt.DATE_NAME.fullmatch(column.name) or column.name == "t")
    )


def cycle_direction(column: Column) -> int:
    """1 or -1 if it cycles like a month or an hour, forwards or backwards; else 0."""
    values = column.values
    if len(values) < 6 or not (column.is_whole and values.min() >= 0 and values.max() <= 366):
        return 0
    named = bool(CALENDAR_NAME.fullmatch(column.name))
    for sign in (1, -1):
        steps = sign * np.diff(values)
        wraps = steps < 0
        if not (steps == 1).any() or (steps[wraps] > -0.6 * np.ptp(values)).any():
            continue
        regular = np.mean(steps[~wraps] <= 1) > 0.75
        if regular and (named or (wraps.sum() > 1 and np.ptp(values) > 2 and values.min() <= 1)):
            return sign
    return 0
