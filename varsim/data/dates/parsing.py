"""Dates that are written as text, such as 1990Q2, 31/01/1990 or `janvier 1990`."""

import math
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import uneven_steps
from varsim.data.notes import Note, NoteKind, failing_as
from varsim.errors import InputError
from varsim.wording import flag

# Each month in English, and then in German, French, Spanish, Italian, Portuguese and Dutch.
_MONTH_NAMES = [
    "january januar jänner jän janvier janv enero ene gennaio gen janeiro januari",
    "february februar février févr fév fevrier febrero febbraio fevereiro fev februari",
    "march märz mär mrz maerz mars marzo março maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag maio mei",
    "june juni juin junio giugno giu junho",
    "july juli juillet juil julio luglio lug julho",
    "august août aout agosto ago augustus",
    "september sept septembre septiembre settembre set setembro",
    "october oktober okt octobre octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december dezember dez décembre déc decembre diciembre dic dicembre dezembro",
]


# From a name in lower case, or its first three letters in English, to 1, ..., 12.
MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in [names[:3], *names.split()]
}
_ENGLISH_MONTHS = {name: _MONTH_NAMES[number - 1][:3] for name, number in MONTHS.items()}

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
# A weekday, if any; a date or a period, in one of many forms; and a time of day, if any.
_DATE = re.compile(
    rf"""(\w{{3,9}},?\ )?(
      \d{{1,4}}([-/.]\ ?|\ )\d{{1,2}}([-/.]\ ?|\ )\d{{1,4}} | \d{{4}}[-/]\d\d? | \d\d?[-/]\d{{4}}
    | \d{{4}}[-/:\ ]?[qmwhs]\d\d? | \d{{4}}:\d\d? | fy\ ?\d{{4}}([-/]\d\d)?
    | \d{{4}}[-/]\d{{4}} | q[1-4][-/\ ]?\d{{4}} | \d{{8}}t\d{{4,6}}
    | (\d{{1,4}}(st|nd|rd|th|\.)?[-/\ ]?)?{_MONTH}[-/\ ,]*(\d\d?(st|nd|rd|th)?[-/\ ,]+)?\d{{2,4}}
    | \d{{4}}[-\ ]?{_MONTH} | \d{{4}}年\d\d?月(\d\d?日)?
    )\.?([t\ ,]+\d\d?:\d\d.*)?""",
    re.VERBOSE | re.IGNORECASE,
)
_OFFSET = re.compile(r"(?m)(?<=:\d\d) ?[-+]\d\d:?\d\d$")  # from UTC, as in 12:00+09:00
_TIME_OF_DAY = re.compile(r"(?m)^.*?(\d\d?:\d\d)")
_END_OF_INTERVAL = r"(?<=\d) (-|–|to) \d.{5,}$|(?<=\d\d-\d\d)/\d{4}-.*"
_ZONE_NAME = r" \([A-Z/]+\)$"  # as in (CET/CEST)
_NUMBERED_PERIOD = re.compile(r"(?i)(\d{4})[-/: ]?([qmw:])(\d\d?)")  # 1990Q2, 1990M4, 1990:4
_FISCAL_YEAR = re.compile(r"(?i)(?:fy ?)?(\d{4})[-/–](\d\d|\d{4})")
_FREQUENCIES = {
    "annual": re.compile(r"(?i)\d{4}([-/ ]?m?13)?"),  # month 13 is the whole year
    "quarterly": re.compile(r"(?i)\d{4}[-/ ]?q\d|q\d[-/ ]?\d{4}"),
    "monthly": re.compile(
        rf"(?i)\d{{4}}([-/ ]?m?(0[1-9]|1[0-2])|m[1-9]|[- ]?{_MONTH})|{_MONTH}[- ]\d{{4}}"
    ),
}
# A date such as 01/02/2003 does not say which number is which. These are the places of the year,
# the month and the day in the American order, the European order, and with the year first.
_THREE_NUMBERS = re.compile(r"^(\d\d?)[-/. ](\d\d?)[-/. ](\d{4}|\d\d)(?!\d)")
_ORDERS = [(3, 1, 2), (3, 2, 1), (1, 2, 3)]

LONGEST_DATE = 79  # characters; a longer text is not tried against the patterns
OFFSET_ROWS = 400  # searched for an offset from UTC: over a year of days, so both seasons
FUTURE_YEARS = 10  # how far ahead a two-digit year may lie before it is put a century back

Rewrites = list[tuple[re.Pattern[str], str | Callable[[re.Match[str]], str]]]


def looks_like_date(text: str) -> bool:
    return len(text) <= LONGEST_DATE and bool(_DATE.fullmatch(_tidy(text)))


def _tidy(text: str) -> str:
    return _rewritten(text, _TIDYING)


def _rewritten(text: str, rules: Rewrites) -> str:
    for pattern, replacement in rules:
        text = pattern.sub(replacement, text)
    return text


def _in_english(word: re.Match[str]) -> str:
    return _ENGLISH_MONTHS.get(word[0].lower(), word[0])


# These leave the start of an interval, with months in English and quarters in the usual form.
_TIDYING: Rewrites = [
    (re.compile(f"^'+|{_END_OF_INTERVAL}|{_ZONE_NAME}"), ""),  # ' is Excel's mark of a text cell
    (re.compile(" de "), " "),  # enero de 1990
    (re.compile(r"(?i)^([1-4])[qt][-/ ]?(\d{4})$"), r"\2Q\1"),  # 2T1990
    (re.compile(r"(?i)(?<=^\d{4})[-/ ]?t(?=[1-4]$)"), "Q"),  # 1990-T2
    (re.compile(r"[^\W\d_]{3,}"), _in_english),
]
# And these rewrite the forms that pandas does not read.
_FOR_PANDAS: Rewrites = [
    (re.compile(r"(?i)^q(\d)[-/ ]?(\d{4})$"), r"\2Q\1"),  # Q2 1990
    (re.compile(r"(?i)^fy ?(\d{4})$"), r"\1-01"),  # FY1990
    (re.compile(r"(?i)(?<=^\d{4})[-/ ]?[hs]1$"), "-01"),  # 1990H1
    (re.compile(r"(?i)(?<=^\d{4})[-/ ]?[hs]2$"), "-07"),
    (re.compile("[月日.]+$"), ""),  # 1990年4月
    (re.compile("[年月]"), "-"),
    (re.compile(rf"(?i)^({_MONTH})[-/ ](\d\d)$"), r"1 \1 20\3"),  # Apr-90
    (re.compile(rf"(?i)^(\d{{4}})({_MONTH})$"), r"\2 \1"),  # 1990Apr
    (re.compile(r"(?<=\d[./]) "), ""),  # 1. 4. 1990
]


def frequency_of(text: str) -> str:
    """The frequency that a period's form shows, as 1990Q2 does, or else the empty text."""
    tidy = _tidy(text)
    return next((name for name, form in _FREQUENCIES.items() if form.fullmatch(tidy)), "")


def _is_shifted_to_utc(texts: list[str]) -> bool:
    """Whether some time has an offset other than zero, and the times of day differ.

    Daily times stay local, so that they keep their day.
    """
    offsets = "".join(_OFFSET.findall("\n".join(texts[:OFFSET_ROWS])))
    if not offsets.strip(" +-:0"):
        return False
    return len(set(_TIME_OF_DAY.findall("\n".join(texts)))) > 1


def has_offset(text: str) -> bool:
    return bool(_OFFSET.search(text))


def lacks_zone(text: str) -> bool:
    """Whether a text is a date that ends in a time of day, with no offset or zone after it."""
    return looks_like_date(text) and bool(re.search(r"[ T]\d\d?:\d\d(:[\d.]+)?( ?[AP]M)?$", text))


def fiscal_years(texts: list[str]) -> list[str]:
    """The first year of each text if all are like 1980-81, or else an empty list."""
    years = []
    for text in texts:
        match = _FISCAL_YEAR.fullmatch(text)
        if not match or (int(match[1]) + 1) % 100 != int(match[2]) % 100:
            return []
        years.append(match[1])
    return years


def parse_dates(texts: list[str], layout: str | None, notes: list[str]) -> pd.DatetimeIndex:
    """The dates, with NaT where a text is no date. `layout` is the value of --date-format.

    If the texts could have the day or the month first, the more regular dates are taken.
    """
    in_utc = _is_shifted_to_utc(texts)
    if in_utc:
        notes.append(Note("The times have offsets, and are shown in UTC.", NoteKind.IN_UTC))
    if layout:
        with failing_as(flag("date_format"), ValueError):
            return to_dates(texts, layout)
    years = fiscal_years(texts)
    if years:
        notes.append("Read the dates as fiscal years, each dated by the year that it starts in.")
        return to_dates(years, "%Y")
    candidates = _candidates(texts if in_utc else [_OFFSET.sub("", text) for text in texts])
    complete = [dates for dates in candidates if not dates.hasnans]
    if not complete:
        return min(candidates, key=lambda dates: dates.isna().sum())
    if not any(re.search(r"\d{4}", text) for text in texts):
        complete = [_with_centuries(dates) for dates in complete]
    return _most_regular(complete, texts)


def to_dates(texts: list[str], layout: str) -> pd.DatetimeIndex:
    """Parse with pandas, giving NaT where a text does not fit. Offsets lead to UTC."""
    with warnings.catch_warnings(action="ignore"):
        dates = pd.to_datetime(texts, format=layout, errors="coerce", utc=True)
    return pd.DatetimeIndex(dates).tz_localize(None)


def _candidates(texts: list[str]) -> list[pd.DatetimeIndex]:
    """The dates under each order of day, month and year that the texts could have."""
    colon_is_quarter = all(re.search(r":0?[1-4]$", text) for text in texts)
    plain = [_for_pandas(text, colon_is_quarter) for text in texts]
    if not any(map(_THREE_NUMBERS.match, plain)):
        return [to_dates(plain, "mixed")]
    return [to_dates(_with_year_first(plain, order), "mixed") for order in _ORDERS]


def _with_year_first(texts: list[str], order: tuple[int, int, int]) -> list[str]:
    rewrite = partial(_year_first, order=order)
    return [_THREE_NUMBERS.sub(rewrite, text) for text in texts]


def _for_pandas(text: str, colon_is_quarter: bool) -> str:
    if not looks_like_date(text):
        return ""
    text = _rewritten(_tidy(text), _FOR_PANDAS)
    period = _NUMBERED_PERIOD.fullmatch(text)
    return _start_of_period(period, colon_is_quarter) if period else text


def _start_of_period(match: re.Match[str], colon_is_quarter: bool) -> str:
    year = int(match[1])
    unit = match[2].lower()
    number = int(match[3])
    if unit == "w":
        with suppress(ValueError):
            return str(pd.Timestamp.fromisocalendar(year, number, 1).date())
        return ""  # the week does not exist
    if unit == "q" or (unit == ":" and colon_is_quarter):
        return f"{year}-{3 * number - 2:02}"
    return f"{year}-{number:02}"


def _year_first(match: re.Match[str], order: tuple[int, int, int]) -> str:
    year, month, day = (int(match[place]) for place in order)
    if month > 12 or day > 31:
        return "?"  # pandas would swap the day and the month to make them fit
    if year < 100:
        year += 2000  # `_with_centuries` corrects this
    return f"{year}-{month:02}-{day:02}"


def _with_centuries(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Choose the centuries of two-digit years.

    Neighbouring dates are put within 50 years of each other. Then all are moved by whole
    centuries, to end as late as they can without reaching into the far future.
    """
    years = np.unwrap(dates.year.to_numpy(float), period=100).round().astype(int)
    latest_allowed = pd.Timestamp.now().year + FUTURE_YEARS
    years -= 100 * math.ceil((years.max() - latest_allowed) / 100)
    return pd.DatetimeIndex(
        [date.replace(year=year) for date, year in zip(dates, years, strict=True)]
    )


def _most_regular(candidates: list[pd.DatetimeIndex], texts: list[str]) -> pd.DatetimeIndex:
    """The candidate with the fewest irregular steps. A tie between different dates is an error."""
    counts = [_irregular_steps(dates) for dates in candidates]
    best = candidates[counts.index(min(counts))]
    for dates, count in zip(candidates, counts, strict=True):
        if count == min(counts) and not dates.equals(best):
            row = np.flatnonzero(dates != best)[0]
            raise InputError(
                f"'{texts[row]}' could have the day or the month first. Say which with "
                f"{flag('date_format', _layout(texts[row], '%d', '%m'))} or "
                f"{flag('date_format', _layout(texts[row], '%m', '%d'))}."
            )
    return best


def _layout(text: str, first: str, second: str) -> str:
    """The text with a code in place of each number, as in %d.%m.%y %H:%M."""
    year = "%Y" if re.search(r"\d{4}", text) else "%y"
    codes = iter([first, second, year, "%H", "%M", "%S"])
    return re.sub(r"\d+", lambda _: next(codes, "%f"), text)


def _irregular_steps(dates: pd.DatetimeIndex) -> int:
    """The number of steps against the usual direction, plus the number of uneven steps."""
    backwards = np.sum(dates[1:] < dates[:-1])
    forwards = np.sum(dates[1:] > dates[:-1])
    return int(min(backwards, forwards)) + len(uneven_steps(dates.sort_values()))
