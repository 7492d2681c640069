"""Dates as people write them."""

import re
import warnings
from contextlib import suppress
from itertools import takewhile

import numpy as np
import pandas as pd

from varsim.data.dates.months import MONTH_NAMES, MONTHS
from varsim.data.dates.spacing import uneven_steps
from varsim.errors import InputError
from varsim.numerics import Array

DATE_NAME = re.compile(
    r"(?i)(.*[ _]|sas|obs|cal)?(date|datum|fecha|dt)|date.*|time([ "
    r"_]?(stamp|period))?|period|y(ea)?r"
    r"|jahr|ann[ée]e|a[ñn]o|yyyy(mm(dd)?|q)?"
)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"""(\w{{3,9}},?\ )?(
      \d{{1,4}}([-/.]\ ?|\ )\d{{1,2}}([-/.]\ ?|\ )\d{{1,4}} | \d{{4}}[-/]\d\d? | \d\d?[-/]\d{{4}}
    | \d{{4}}[-/:\ ]?[qmwhs]\d\d? | \d{{4}}:\d\d? | fy\ ?\d{{4}}([-/]\d\d)?
    | \d{{4}}[-/]\d{{4}} | q[1-4][-/\ ]?\d{{4}} | \d{{8}}t\d{{4,6}}
    | (\d{{1,4}}(st|nd|rd|th|\.)?[-/\ ]?)?{_MONTH}[-/\ ,]*(\d\d?(st|nd|rd|th)?[-/\ ,]+)?\d{{2,4}}
    | \d{{4}}[-\ ]{_MONTH} | \d{{4}}年\d\d?月(\d\d?日)?
    )\.?([t\ ,]+\d\d?:\d\d.*)?""",
    re.VERBOSE | re.IGNORECASE,
)
_OFFSET = re.compile(r"(?<=:\d\d) ?[-+]\d\d:?\d\d$")


def looks_like_date(text: str) -> bool:
    return len(text) < 80 and bool(_DATE.fullmatch(_tidy(text)))


def _english(word: re.Match[str]) -> str:
    number = MONTHS.get(word[0].lower())
    return MONTH_NAMES[number - 1][:3] if number else word[0]


def _tidy(text: str) -> str:
    """The start of an interval, with months in English and quarters in the usual form."""
    text = re.sub(
        r"(?<=\d) (-|–|to) \d.{5,}$|(?<=\d\d-\d\d)/\d{4}-.*| \([A-Z/]+\)$", "", text.lstrip("'")
    )
    text = re.sub(r"(?i)^([1-4])[qt][-/ ]?(\d{4})$", r"\2Q\1", text.replace(" de ", " "))
    return re.sub(r"[^\W\d_]{3,}", _english, text)


def period_text(name: str) -> str:
    """A heading without what the World Bank and R put around a year."""
    return re.sub(r"^(X|YR|[Yy]_?)(?=\d{4})| \[YR\d+\]$|(?<=^\d{4})\.0$", "", name)


def as_periods(names: list[str]) -> pd.DatetimeIndex | None:
    """The dates that headings stand for, if they are a run of different ones."""
    texts = list(map(period_text, names))
    if len(set(texts)) < max(len(texts), 5):
        return None
    dates = None
    if all(map(looks_like_date, texts)):
        with suppress(InputError):
            dates = parse_dates(texts, None)
    elif all(re.fullmatch(r"\d{4,8}(\.\d+)?", text) for text in texts):
        dates = numbers_as_dates(np.array(texts, float), False, serials=False)
    return None if dates is None or dates.hasnans else dates


def are_periods(names: list[str]) -> bool:
    return as_periods(names) is not None


def frequency_of(text: str) -> str | None:
    """Of a period that says so itself."""
    if re.fullmatch(r"\d{4}", text):
        return "annual"
    if re.fullmatch(r"(?i)\d{4}[-/ ]?q\d|q\d[-/ ]?\d{4}", text):
        return "quarterly"
    monthly = re.fullmatch(
        rf"(?i)\d{{4}}([-/ ]?m?\d\d|[- ]{_MONTH})|{_MONTH}[- ]\d{{4}}", _tidy(text)
    )
    return "monthly" if monthly else None


def _plainer(text: str, quarterly: bool) -> str:
    """Quarters, weeks and the other forms that pandas does not read, as dates that it does."""
    text = re.sub(r"(?i)^q(\d)[-/ ]?(\d{4})$", r"\2Q\1", _tidy(text))
    text = re.sub(r"(?i)^fy ?(\d{4})$", r"\1-01", text)
    text = re.sub(
        r"(?i)^(\d{4})[-/ ]?[hs]([12])$", lambda m: f"{m[1]}-{6 * int(m[2]) - 5:02}", text
    )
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


def has_offsets(texts: list[str]) -> bool:
    return bool(texts and (found := _OFFSET.search(texts[0])) and found[0].strip(" +-:0"))


def is_local_daily(texts: list[str]) -> bool:
    if not any(map(_OFFSET.search, texts[:400])):
        return False
    return len({tuple(re.findall(r"\d\d?:\d\d", text)[:1]) for text in texts}) == 1


def _to_dates(texts: list[str], layout: str) -> pd.DatetimeIndex:
    """NaT where a text does not fit. Times with offsets are taken in UTC; daily ones stay local."""
    if layout == "mixed" and is_local_daily(texts):
        texts = [_OFFSET.sub("", text) for text in texts]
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


def fiscal_years(texts: list[str]) -> list[str]:
    """The first years, if all are like 1980-81."""
    spans = (re.fullmatch(r"(?i)(?:fy ?)?(\d{4})[-/–](\d\d|\d{4})", text) for text in texts)
    years = [
        m[1] for m in takewhile(lambda m: m and (int(m[1]) + 1 - int(m[2])) % 100 == 0, spans) if m
    ]
    return years if len(years) == len(texts) else []


def parse_dates(texts: list[str], layout: str | None) -> pd.DatetimeIndex:
    """NaT where a text is no date. Of 01/02/2003's readings, the one evenest is taken."""
    if layout:
        try:
            return _to_dates(texts, layout)
        except ValueError as error:
            raise InputError(f"--date-format: {error}") from None
    if years := fiscal_years(texts):
        return _to_dates(years, "%Y")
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


def _year_and_part(values: Array) -> Array | None:
    """Months since the year 0, for quarters such as 2010.1 or 20101 and months such as 2010.01."""
    for factor, digits, parts in ((10, 10, 4), (1, 10, 4), (100, 100, 12)):
        if (np.abs(values) < 1e7).all() and np.allclose(
            stamps := values * factor, stamps.round(), 0, 1e-4
        ):
            year, part = np.divmod(stamps.round().astype(int), digits)
            if ((year >= 1000) & (year <= 2200) & (part >= 1) & (part <= parts)).all() and np.ptp(
                part
            ) == parts - 1:
                return 12 * year + (part - 1) * (12 // parts)
    return None


def numbers_as_dates(values: Array, named: bool, serials: bool = True) -> pd.DatetimeIndex | None:
    """Years, 1999.25, 1999.1, 19991, 199901, 19990131; and spreadsheet or Unix times."""
    steps, low, high = np.diff(values), values.min(), values.max()
    if not (named or (steps > 0).all() or (steps < 0).all()):
        return None
    whole, dates = (values % 1 == 0).all(), None
    if (months := _year_and_part(values)) is not None:
        dates = pd.DatetimeIndex((months - 1970 * 12).astype("datetime64[M]"))
    elif low >= 1000 and high <= 2200:
        months = np.round(values * 12)
        if np.abs(values * 12 - months).max() < 0.07:
            dates = pd.DatetimeIndex((months - 1970 * 12).astype(int).astype("datetime64[M]"))
    elif whole and (layout := {6: "%Y%m", 8: "%Y%m%d"}.get(len(str(int(low))))):
        dates = _to_dates([str(int(value)) for value in values], layout)
    elif serials and low >= 10_000 and high <= 80_000 and (named or whole):
        dates = pd.to_datetime(values, unit="D", origin="1899-12-30").round("s")
    elif named and low >= 1e8 and high <= 1e13:
        dates = pd.to_datetime(values, unit="s" if high < 1e10 else "ms")
    if dates is None or dates.hasnans:
        return None
    return dates if named or not len(uneven_steps(dates.sort_values(), strict=True)) else None
