"""Dates as people write them, and whether they are evenly spaced."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from varsim.arrays import Array
from varsim.errors import InputError

LONGEST_CLOSURE = pd.Timedelta(days=10)  # in daily data: weekends and holidays
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"""(\w{{3,9}},?\ )?(
      \d{{1,4}}([-/.]\ ?|\ )\d{{1,2}}([-/.]\ ?|\ )\d{{1,4}} | \d{{4}}[-/]\d\d? | \d\d?[-/]\d{{4}}
    | \d{{4}}[-/:\ ]?[qmw]\d\d? | \d{{4}}:\d\d? | q[1-4][-/\ ]?\d{{4}} | \d{{8}}t\d{{4,6}}
    | (\d{{1,4}}(st|nd|rd|th|\.)?[-/\ ]?)?{_MONTH}[-/\ ,]*(\d\d?(st|nd|rd|th)?[-/\ ,]+)?\d{{2,4}}
    | \d{{4}}[-\ ]{_MONTH} | \d{{4}}年\d\d?月(\d\d?日)?
    )\.?([t\ ,]+\d\d?:\d\d.*)?""",
    re.VERBOSE | re.IGNORECASE,
)


def looks_like_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text.lstrip("'")))


def _plainer(text: str, quarterly: bool) -> str:
    """Quarters, weeks and the other forms that pandas does not read, as dates that it does."""
    text = re.sub(r"(?i)^q(\d)[-/ ]?(\d{4})$", r"\2Q\1", text.lstrip("'"))
    text = re.sub("[年月]", "-", text).rstrip("-日.")
    if match := re.fullmatch(r"(?i)(\d{4})[-/: ]?([qmw:])(\d\d?)", text):
        year, unit, count = int(match[1]), match[2].lower(), int(match[3])
        if unit == "w":
            return str(pd.Timestamp.fromisocalendar(year, count, 1).date())
        return f"{year}-{3 * count - 2 if unit == 'q' or (unit == ':' and quarterly) else count:02}"
    text = re.sub(rf"(?i)^({_MONTH})[-/ ](\d\d)$", r"1 \1 20\3", text)
    return re.sub(r"(?<=\d[./]) ", "", text)


def _one_century(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Two-digit years: keep neighbours within 50 years, and the last date out of the far future."""
    years = np.unwrap(dates.year.to_numpy(float), period=100).round().astype(int)
    years -= 100 * -(-(years.max() - pd.Timestamp.now().year - 10) // 100)
    return pd.DatetimeIndex(
        [date.replace(year=year) for date, year in zip(dates, years, strict=True)]
    )


def _to_dates(texts: list[str], layout: str) -> pd.DatetimeIndex:
    """NaT where a text does not fit. Times with offsets are taken in UTC, dates as they stand."""
    with warnings.catch_warnings(action="ignore"):
        dates = pd.to_datetime(texts, format=layout, errors="coerce", utc=True)
    return pd.DatetimeIndex(dates).tz_localize(None)


def _readings(texts: list[str]) -> list[pd.DatetimeIndex]:
    quarterly = all(re.search(r":0?[1-4]$", text) for text in texts)
    plain = []
    for text in texts:
        with suppress(ValueError):  # a week that does not exist
            text = _plainer(text, quarterly) if looks_like_date(text) else ""
        plain.append(text)
    numeric = r"^(\d\d?)[-/. ](\d\d?)[-/. ](\d{4}|\d\d)(?!\d)"
    if not any(re.match(numeric, text) for text in plain):
        return [_to_dates(plain, "mixed")]
    readings = []
    for year, month, day in ((3, 1, 2), (3, 2, 1), (1, 2, 3)):

        def iso(m: re.Match[str], order: tuple[int, ...] = (year, month, day)) -> str:
            y, mm, dd = (int(m[group]) for group in order)
            return f"{y + 2000 * (y < 100)}-{mm:02}-{dd:02}" if mm <= 12 and dd <= 31 else "?"

        readings.append(_to_dates([re.sub(numeric, iso, text) for text in plain], "mixed"))
    return readings


def parse_dates(texts: list[str], layout: str | None) -> pd.DatetimeIndex:
    """NaT where a text is no date. Of 01/02/2003's readings, the one evenest is taken."""
    if layout:
        try:
            return _to_dates(texts, layout)
        except ValueError as error:
            raise InputError(f"--date-format: {error}") from None
    readings = _readings(texts)
    whole = [dates for dates in readings if not dates.hasnans]
    if not whole:
        return min(readings, key=lambda dates: dates.isna().sum())
    if not any(re.search(r"\d{4}", text) for text in texts):
        whole = [_one_century(dates) for dates in whole]
    faults = [_faults(dates) for dates in whole]
    best = [dates for dates, count in zip(whole, faults, strict=True) if count == min(faults)]
    if differ := [np.flatnonzero(dates != best[0]) for dates in best if not dates.equals(best[0])]:
        raise InputError(
            f"'{texts[differ[0][0]]}' could have the day or the month first. "
            "Say which with --date-format, such as --date-format %d/%m/%Y."
        )
    return best[0]


def _faults(dates: pd.DatetimeIndex) -> int:
    turns = min(np.sum(dates[1:] < dates[:-1]), np.sum(dates[1:] > dates[:-1]))
    return int(turns) + len(uneven_steps(dates.sort_values()))


def numbers_as_dates(values: Array, named: bool) -> pd.DatetimeIndex | None:
    """Years, 1999.25, 199901, 19990131; and, if the name says date, spreadsheet or Unix times."""
    steps, low, high = np.diff(values), values.min(), values.max()
    if not (named or (steps > 0).all() or (steps < 0).all()):
        return None
    whole, dates = (values % 1 == 0).all(), None
    if low >= 1000 and high <= 2200:
        months = np.round(values * 12)
        if np.abs(values * 12 - months).max() < 0.07:
            dates = pd.DatetimeIndex((months - 1970 * 12).astype(int).astype("datetime64[M]"))
    elif whole and (layout := {6: "%Y%m", 8: "%Y%m%d"}.get(len(str(int(low))))):
        dates = _to_dates([str(int(value)) for value in values], layout)
    elif low >= 10_000 and high <= 80_000 and (named or whole):
        dates = pd.to_datetime(values, unit="D", origin="1899-12-30").round("s")
    elif named and low >= 1e8 and high <= 1e13:
        dates = pd.to_datetime(values, unit="s" if high < 1e10 else "ms")
    if dates is None or dates.hasnans:
        return None
    return dates if named or not len(uneven_steps(dates.sort_values(), strict=True)) else None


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


def following(dates: pd.DatetimeIndex, count: int) -> pd.DatetimeIndex | None:
    """The next dates, if the calendar so far decides them."""
    steps, monthly = _steps(dates)
    if np.ptp(steps) > 0 and not (is_daily(dates) and pd.infer_freq(dates) == "B"):
        return None
    step = pd.Timedelta(seconds=steps[0]) if not np.ptp(steps) else pd.offsets.BDay()
    if monthly:
        months = int(steps[0])
        step = (
            pd.offsets.MonthEnd(months)
            if dates.is_month_end.all()
            else pd.DateOffset(months=months)
        )
    return pd.DatetimeIndex([dates[-1] + step * k for k in range(1, count + 1)], name=dates.name)


def date_text(label: object) -> str:
    """A row's date, or its number if there are no dates."""
    return (
        str(label).removesuffix(" 00:00:00") if isinstance(label, pd.Timestamp) else f"row {label}"
    )
