"""Whether a run of headings or labels stands for periods, in words or in digits."""

import re

import numpy as np
import pandas as pd

from varsim.data.dates.numeric import numbers_as_dates
from varsim.data.dates.parsing import looks_like_date, parse_dates
from varsim.errors import InputError

FEWEST_PERIODS = 5  # a shorter run could well be the names of series


def period_text(name: str) -> str:
    """A heading without what R and the World Bank put around a year: X1990, `1990 [YR1990]`."""
    return re.sub(r"^(X|YR|[Yy]_?)(?=\d{4})| \[YR\d+\]$|(?<=^\d{4})\.0$", "", name)


def as_periods(names: list[str]) -> pd.DatetimeIndex | None:
    """The dates that headings stand for, if they are a run of different ones."""
    texts = [period_text(name) for name in names]
    if len(texts) < FEWEST_PERIODS or len(set(texts)) < len(texts):
        return None
    if all(map(looks_like_date, texts)):
        try:
            dates = parse_dates(texts, None)
        except InputError:
            return None
        return None if dates.hasnans else dates
    if all(re.fullmatch(r"\d{4,8}(\.\d+)?", text) for text in texts):
        return numbers_as_dates(np.array(texts, float), named=False, serials=False)
    return None


def are_periods(names: list[str]) -> bool:
    return as_periods(names) is not None
