"""Whether dates are evenly spaced, and which come next."""

import numpy as np
import pandas as pd

from varsim.numerics import Array

LONGEST_CLOSURE = pd.Timedelta(days=14)  # in daily data: weekends and holidays
HOUR = 3600


def _steps(dates: pd.DatetimeIndex) -> tuple[Array, bool]:
    """The steps between rising dates, and whether they are counted in months or in seconds."""
    seconds = (dates[1:] - dates[:-1]).total_seconds().to_numpy()
    monthly = bool(len(seconds) and np.median(seconds) >= 28 * 86_400 and np.ptp(seconds) > 0)
    return (np.diff(dates.year * 12 + dates.month) if monthly else seconds), monthly


def is_daily(dates: pd.DatetimeIndex) -> bool:
    steps, monthly = _steps(dates)
    return not monthly and bool(len(steps)) and np.median(steps) == 86_400


def uneven_steps(dates: pd.DatetimeIndex, strict: bool = False) -> Array:
    """The rows after which rising dates step further, or less far, than usual."""
    steps, monthly = _steps(dates)
    if not len(steps):
        return np.zeros(0, int)
    if is_daily(dates) and not (strict and np.median(dates.year) < 1900):
        trading = len(set(dates.day_of_week)) < 7 <= len(dates)
        longest = LONGEST_CLOSURE.total_seconds() if trading else 86_400 + 3600
        return np.flatnonzero((steps > longest) | (steps < 86_400 - 3600))
    usual = np.quantile(steps, 0.5, method="lower")
    return np.flatnonzero(np.abs(steps - usual) > (0 if monthly else 0.3 * usual))


def _monthly_step(dates: pd.DatetimeIndex, months: int) -> pd.DateOffset:
    """Holidays may move a few of the first or last business days."""
    offsets = pd.offsets
    if (dates.day == dates.days_in_month).all():
        return offsets.MonthEnd(months)
    for step in (offsets.BMonthEnd(months), offsets.BMonthBegin(months)):
        if dates.day.nunique() > 1 and np.mean([step.is_on_offset(d) for d in dates[-60:]]) > 0.7:
            return step
    return pd.DateOffset(months=months)


def without_clock_changes(dates: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """Local times in file order, put on the latest one's clock; None if no clock changes."""
    steps = (dates[1:] - dates[:-1]).total_seconds().to_numpy()
    if not len(steps) or not 0 < abs(usual := np.median(steps)) <= HOUR:
        return None
    jumps, before = (steps - usual) * np.sign(usual), dates[:-1] if usual > 0 else dates[1:]
    season = before.month.isin([3, 4, 9, 10, 11]) & ((before.hour <= 3) | (before.hour == 23))
    changes = season & ((jumps == -HOUR) | ((jumps == HOUR) & (before.day_of_week == 6)))
    if not changes.any():
        return None
    offsets = np.append(0, np.cumsum(np.where(changes, steps - usual, 0)))
    return dates - pd.to_timedelta(offsets - offsets[-1 if usual > 0 else 0], "s")


def following(dates: pd.DatetimeIndex, count: int) -> pd.DatetimeIndex | None:
    """The next dates, if the calendar so far decides them."""
    steps, monthly = _steps(dates)
    if np.ptp(steps) > 0 and not (is_daily(dates) and pd.infer_freq(dates) == "B"):
        return None
    step = pd.Timedelta(seconds=steps[0]) if not np.ptp(steps) else pd.offsets.BDay()
    if monthly:
        months = int(steps[0])
        step = _monthly_step(dates, months)
    last = dates[-1]
    if isinstance(step, pd.offsets.BMonthEnd) and not step.is_on_offset(last):
        last = last + pd.offsets.BMonthEnd(0)
    return pd.DatetimeIndex([last + step * k for k in range(1, count + 1)], name=dates.name)


def date_text(label: object) -> str:
    """A row's date, or its number if there are no dates."""
    return (
        str(label).removesuffix(" 00:00:00") if isinstance(label, pd.Timestamp) else f"row {label}"
    )
