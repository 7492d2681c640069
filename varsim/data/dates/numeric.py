"""Dates that are written as numbers, such as 1990, 1990.25 or 19900131."""

import numpy as np
import pandas as pd

from varsim.data.dates.parsing import to_dates
from varsim.numerics import Array

# Numbers in these ranges may be dates. Wider ranges would take more real series for dates.
FIRST_YEAR = 1000
LAST_YEAR = 2200
MODERN_YEARS = (1750, 2100)  # for numbers that no heading calls dates
SPREADSHEET_DAYS = (10_000, 80_000)  # since 1899-12-30: the years 1927 to 2119
UNIX_TIMES = (1e8, 1e13)  # since 1970: from 1973 in seconds, to 2286 in milliseconds
FIRST_MILLISECONDS = 1e10  # as seconds, this would be the year 2286
NEARLY_ALL = 0.8  # share of the rows. In a column of times, the others are stray rows
STRAY_RANGES = 20  # between a stray number and the middle rows, in units of those rows' range
LEAST_RANGE = 1e-3  # as a share of the numbers. From 19901231 to 19910101 is a jump of half that
MONTH_TOLERANCE = 0.07  # a year rounded to two decimals is off by up to 0.06 months
_DIGIT_LAYOUTS = {6: "%Y%m", 8: "%Y%m%d"}  # by the number of digits
# Ways to append a period to its year: the factor that makes the number whole, the power of ten
# that then splits the period off, and the number of periods in a year.
_APPENDED_PERIODS = [
    (10, 10, 4),  # 2010.1 for a quarter
    (1, 10, 4),  # 20101 for a quarter
    (100, 100, 12),  # 2010.01 for a month
]


def numbers_as_dates(values: Array) -> pd.DatetimeIndex | None:
    """The dates that numbers would stand for, with NaT where one is missing; or None."""
    if np.mean(np.isfinite(values) & (values >= FIRST_YEAR)) < NEARLY_ALL:
        return None
    value_of_row, distinct = pd.factorize(_without_strays(values))
    dates = _in_any_form(distinct)
    if dates is None or dates.hasnans or len(dates) < 2:
        return None
    return dates.take(value_of_row, allow_fill=True, fill_value=pd.NaT)


def _without_strays(values: Array) -> Array:
    """NaN for a number such as 0 or 9999, far from the years in all other rows."""
    low, high = np.quantile(values[np.isfinite(values)], [1 - NEARLY_ALL, NEARLY_ALL])
    reach = STRAY_RANGES * max(high - low, LEAST_RANGE * high)
    return np.where((values >= low - reach) & (values <= high + reach), values, np.nan)


def are_within(values: Array, low: float, high: float) -> bool:
    return bool(values.min() >= low and values.max() <= high)


def are_modern(dates: pd.DatetimeIndex) -> bool:
    return are_within(dates.year, *MODERN_YEARS)


def _in_any_form(values: Array) -> pd.DatetimeIndex | None:
    dates = _years_with_periods(values)
    if dates is not None:
        return dates
    if are_within(values, FIRST_YEAR, LAST_YEAR):
        return _decimal_years(values)
    whole = (values % 1 == 0).all()
    digits = len(f"{values.min():.0f}")
    if whole and digits in _DIGIT_LAYOUTS:
        return to_dates([f"{value:.0f}" for value in values], _DIGIT_LAYOUTS[digits])
    # A fraction of a day is a time of day. It is the same in each row, unless steps are short.
    has_times = np.ptp(values) < len(values) / 2 or np.ptp(values % 1) < 1e-6
    if has_times and are_within(values, *SPREADSHEET_DAYS):
        return pd.to_datetime(values, unit="D", origin="1899-12-30").round("s")
    if are_within(values, *UNIX_TIMES):
        unit = "s" if values.max() < FIRST_MILLISECONDS else "ms"
        return pd.to_datetime(values, unit=unit)
    return None


def _years_with_periods(values: Array) -> pd.DatetimeIndex | None:
    """Read 2010.1, 20101 or 2010.01. The first and the last period of a year must both occur."""
    for factor, power, periods_a_year in _APPENDED_PERIODS:
        scaled = values * factor
        is_whole = np.allclose(scaled, scaled.round(), rtol=0, atol=1e-4)
        years, periods = np.divmod(scaled.round(), power)
        spans_year = (periods.min(), periods.max()) == (1, periods_a_year)
        if is_whole and spans_year and are_within(years, FIRST_YEAR, LAST_YEAR):
            months_a_period = 12 // periods_a_year
            return _from_months(12 * years + (periods - 1) * months_a_period)
    return None


def _decimal_years(values: Array) -> pd.DatetimeIndex | None:
    """Read 1999 or 1999.25, if every value is the start of a month."""
    months = np.round(values * 12)
    if np.abs(values * 12 - months).max() < MONTH_TOLERANCE:
        return _from_months(months)
    return None


def _from_months(months: Array) -> pd.DatetimeIndex:
    """`months` count from the year 0, whereas NumPy counts from 1970."""
    return pd.DatetimeIndex((months - 1970 * 12).astype(int).astype("datetime64[M]"))
