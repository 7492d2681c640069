"""Whether dates are evenly spaced, and which come next."""

import numpy as np
import pandas as pd

from varsim.numerics import Array

HOUR = 3600  # seconds
DAY = 24 * HOUR
SHORTEST_MONTH = 28 * DAY
LONGEST_CLOSURE = pd.Timedelta(days=14)  # in daily data: weekends and holidays
STEP_TOLERANCE = 0.3  # of the usual step: enough for a weekly date moved by a holiday
MOST_STEPS = 0.75  # share. Nights take it down to about 0.85 in hourly prices
# Dates are on business days at the ends or the starts of months if most recent ones are.
# Holidays move the others.
RECENT_DATES = 60
BUSINESS_DAY_SHARE = 0.7
CLOCK_CHANGE_MONTHS = [3, 4, 9, 10, 11]
CLOCK_CHANGE_HOURS = [23, 0, 1, 2, 3]
SUNDAY = 6  # as pandas numbers the days


def ranks_of(times: pd.Index | Array) -> Array:
    """Each row's place among the distinct times, from 0."""
    return pd.factorize(times, sort=True)[0]


def _seconds_between(dates: pd.DatetimeIndex) -> Array:
    return (dates[1:] - dates[:-1]).total_seconds().to_numpy()


def _median_step(seconds: Array) -> float:
    """NaN if there is no step, as for a single date."""
    return pd.Series(seconds).median()


def steps_between(dates: pd.DatetimeIndex) -> tuple[Array, bool]:
    """The steps between rising dates, and whether they are counted in months, not seconds."""
    seconds = _seconds_between(dates)
    if _median_step(seconds) >= SHORTEST_MONTH and np.ptp(seconds) > 0:
        return np.diff(dates.year * 12 + dates.month), True
    return seconds, False


def is_daily(dates: pd.DatetimeIndex) -> bool:
    return _median_step(_seconds_between(dates)) == DAY


def skips_weekdays(dates: pd.DatetimeIndex) -> bool:
    """Whether some day of the week never occurs."""
    return len(set(dates.day_of_week)) < 7


def uneven_steps(dates: pd.DatetimeIndex) -> Array:
    """The rows after which rising dates step further, or less far, than usual."""
    steps, monthly = steps_between(dates)
    if len(steps) == 0:
        return np.zeros(0, int)
    if is_daily(dates):
        # A day is an hour longer or shorter when clocks change.
        trading_days = len(dates) >= 7 and skips_weekdays(dates)
        longest = LONGEST_CLOSURE.total_seconds() if trading_days else DAY + HOUR
        return np.flatnonzero((steps > longest) | (steps < DAY - HOUR))
    usual = np.quantile(steps, 0.5, method="lower")
    tolerance = 0 if monthly else STEP_TOLERANCE * usual
    return np.flatnonzero(np.abs(steps - usual) > tolerance)


def are_mostly_even(dates: pd.DatetimeIndex) -> bool:
    """Whether most steps between the distinct dates are the usual one."""
    distinct = dates.dropna().unique().sort_values()
    return len(uneven_steps(distinct)) <= (1 - MOST_STEPS) * len(distinct)


def are_in_order(dates: pd.DatetimeIndex) -> bool:
    """Whether most rows have the date of the row above or the next one, in one direction."""
    steps = np.diff(ranks_of(dates))
    return max(np.isin(steps, [0, 1]).mean(), np.isin(steps, [0, -1]).mean()) >= MOST_STEPS


def without_clock_changes(dates: pd.DatetimeIndex, notes: list[str]) -> pd.DatetimeIndex:
    """Put local times, in the file's order, on the clock of the latest.

    A change is a step that is off by an hour, on a night in spring or autumn. A lost hour could
    also be a missing row, so it counts only on a Sunday.
    """
    steps = _seconds_between(dates)
    usual = _median_step(steps)
    if not 0 < abs(usual) <= HOUR:
        return dates
    oldest_first = usual > 0
    jumps = (steps - usual) * np.sign(usual)
    before = dates[:-1] if oldest_first else dates[1:]  # the earlier end of each step
    in_season = before.month.isin(CLOCK_CHANGE_MONTHS) & before.hour.isin(CLOCK_CHANGE_HOURS)
    set_back = jumps == -HOUR
    set_forward = (jumps == HOUR) & (before.day_of_week == SUNDAY)
    changes = in_season & (set_back | set_forward)
    if not changes.any():
        return dates
    notes.append("Clocks change in these times; rows keep their order, on the last clock.")
    offsets = np.append(0, np.cumsum(np.where(changes, steps - usual, 0)))
    latest_offset = offsets[-1] if oldest_first else offsets[0]
    return dates - pd.to_timedelta(offsets - latest_offset, "s")


def following(dates: pd.DatetimeIndex, count: int) -> pd.DatetimeIndex | None:
    """The next `count` dates, or None if the dates so far do not decide them."""
    step = _calendar_step(dates)
    if step is None:
        return None
    last = dates[-1]
    if isinstance(step, pd.offsets.BMonthEnd) and not step.is_on_offset(last):
        last = last + pd.offsets.BMonthEnd(0)  # a holiday had moved it
    return pd.DatetimeIndex([last + step * k for k in range(1, count + 1)], name=dates.name)


def _calendar_step(dates: pd.DatetimeIndex) -> pd.DateOffset | pd.Timedelta | None:
    steps, monthly = steps_between(dates)
    if np.ptp(steps) > 0:
        business_days = is_daily(dates) and pd.infer_freq(dates) == "B"
        return pd.offsets.BDay() if business_days else None
    if monthly:
        return _monthly_step(dates, int(steps[0]))
    return pd.Timedelta(seconds=steps[0])


def _monthly_step(dates: pd.DatetimeIndex, months: int) -> pd.DateOffset:
    """A step of some months that keeps to the same kind of day as the dates do."""
    if (dates.day == dates.days_in_month).all():
        return pd.offsets.MonthEnd(months)
    if dates.day.nunique() > 1:
        for step in (pd.offsets.BMonthEnd(months), pd.offsets.BMonthBegin(months)):
            on_step = [step.is_on_offset(date) for date in dates[-RECENT_DATES:]]
            if np.mean(on_step) > BUSINESS_DAY_SHARE:
                return step
    return pd.DateOffset(months=months)


def flag_text(label: object) -> str:
    """A row's date or number, as --start and --end take it."""
    if isinstance(label, pd.Timestamp):
        return str(label).removesuffix(" 00:00:00")
    return str(label)


def date_text(label: object) -> str:
    """A row as a message names it: by its date, or as `row 7` if there are no dates."""
    if isinstance(label, pd.Timestamp):
        return flag_text(label)
    return f"row {label}"
