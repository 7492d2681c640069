"""Whether a run of headings or labels stands for periods, in words or in digits."""

import re

import numpy as np
import pandas as pd

from varsim.data.dates.numeric import numbers_as_dates
from varsim.data.dates.parsing import looks_like_date, parse_dates
from varsim.data.dates.spacing import uneven_steps
from varsim.errors import InputError
from varsim.numerics import Array

FEWEST_PERIODS = 5  # a shorter run could well be the names of series
_PERIOD_IN_DIGITS = re.compile(r"\d{4}(\.\d+|[1-4]|\d\d|\d{4})?")  # not a spreadsheet's day count


def period_text(name: str) -> str:
    """A heading without what R and the World Bank put around a year: X1990, `1990 [YR1990]`."""
    return re.sub(r"^(X|YR|[Yy]_?)(?=\d{4})| \[YR\d+\]$|(?<=^\d{4})\.0$", "", name)


def as_periods(names: list[str]) -> pd.DatetimeIndex | None:
    """The dates that headings stand for, if most are periods and those all differ."""
    texts = list(map(period_text, filter(could_be_period, names)))
    are_enough = len(texts) >= FEWEST_PERIODS and len(texts) > len(names) / 2
    if not are_enough or len(set(texts)) < len(texts):
        return None
    if all(map(_PERIOD_IN_DIGITS.fullmatch, texts)):
        return _even_periods(np.array(texts, float))
    try:
        dates = parse_dates(texts, None, [])
    except InputError:
        return None
    return None if dates.hasnans else dates


def _even_periods(numbers: Array) -> pd.DatetimeIndex | None:
    dates = numbers_as_dates(numbers)
    if dates is None or len(uneven_steps(dates.sort_values())) > 0:
        return None
    return dates


def could_be_period(name: str) -> bool:
    return period_text(name)[:4].isdigit() or looks_like_date(name)


def are_periods(names: list[str]) -> bool:
    return as_periods(names) is not None
