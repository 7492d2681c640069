"""Where each date stands in its calendar, so that a missing row shifts no later season."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import DAY, MOST_STEPS, is_daily, steps_between
from varsim.numerics import Array

WEEKS_A_YEAR = 52
USUAL_SHARE = 0.5  # of the commonest weekday's or hour's rows. One with fewer is a stray


class Calendar(NamedTuple):
    periods: Array  # each date's count of steps, from a January, a Monday or the start of a day
    cycle: int | None  # how many steps make up a year, a week or a day


def calendar_of(dates: pd.Index) -> Calendar:
    """Dates that follow no calendar count their rows, as rows without dates do."""
    rows = Calendar(np.arange(len(dates)), None)
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 2:
        return rows
    steps, monthly = steps_between(dates)
    step = np.quantile(steps, 0.5, method="lower")
    if monthly:
        months = (dates.year * 12 + dates.month - 1).to_numpy()
        return Calendar(months // max(step, 1), _whole_cycle(12, step))
    if is_daily(dates):
        return _by_weekday(dates)
    if step >= DAY:
        return rows._replace(cycle=_whole_cycle(WEEKS_A_YEAR * 7 * DAY, step))
    time_of_day = (dates - dates.normalize()).total_seconds().to_numpy()
    day_of_row, days = pd.factorize(dates.normalize())
    calendar = _within(_by_weekday(days).periods[day_of_row], time_of_day)
    repeats = dates[-1] - dates[0] > pd.Timedelta(days=1)
    return calendar if repeats and np.mean(np.diff(calendar.periods) == 1) > MOST_STEPS else rows


def _whole_cycle(length: float, step: float) -> int | None:
    return int(length // step) if 0 < step < length and length % step == 0 else None


def _by_weekday(dates: pd.DatetimeIndex) -> Calendar:
    return _within(dates.to_period("W").asi8, dates.day_of_week.to_numpy())


def _within(cycles: Array, places: Array) -> Calendar:
    """Count the usual places, such as five weekdays a week. A stray Saturday counts as a Friday."""
    usual = usual_among(places)
    ranks = np.searchsorted(usual, places, side="right") - 1
    return Calendar(cycles * len(usual) + ranks, len(usual))


def usual_among(places: Array | pd.Index) -> Array:
    distinct, counts = np.unique(places, return_counts=True)
    return distinct[counts >= USUAL_SHARE * counts.max()]
