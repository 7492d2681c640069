"""Times that are spread over several columns, such as a year and a month, or a date and an hour."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.dates import spacing
from varsim.data.dates.numeric import FIRST_YEAR, NEARLY_ALL, are_modern
from varsim.data.dates.parsing import MONTHS, parse_dates
from varsim.data.headings import DAY, HOUR, MINUTE, MONTH, QUARTER, WEEK, YEAR, Unit
from varsim.data.notes import Note, NoteKind
from varsim.data.tables.picking import headed, of_text, without
from varsim.data.tables.table import Column
from varsim.data.timeline.counters import are_years_in_runs
from varsim.data.timeline.stamps import Time
from varsim.numerics import Array


class Part(NamedTuple):
    """A column that holds one unit of the time, such as the month."""

    unit: Unit
    column: Column
    values: Array  # whole numbers in the unit's range, or NaN in a stray row


class _Reading(NamedTuple):
    """The dates that some parts stand for under one calendar, and what to note if it is taken."""

    columns: list[Column]
    dates: pd.DatetimeIndex
    remarks: list[str]

    def faults(self) -> int:
        distinct = self.dates.dropna().unique().sort_values()
        return self.dates.isna().sum() + len(spacing.uneven_steps(distinct))


TOTAL_MONTH = 13  # under which some offices list a year's total or mean
_NUMBERED_MONTHS = {f"m{k}": k for k in range(1, TOTAL_MONTH + 1)}
_WRITTEN_PERIODS = {
    QUARTER: {"q1": 1, "q2": 2, "q3": 3, "q4": 4},
    MONTH: MONTHS | _NUMBERED_MONTHS | dict.fromkeys(["annual", "year", "total"], TOTAL_MONTH),
}
_CLOCK = r"(?i)(?P<hour>\d+)[:.h](?P<minute>\d+)[:.]?(?P<second>[\d.]+)? ?(?P<half>[ap](?=m))?"
_CLOCK_START = re.compile(r"\d\d?([:h]\d\d|\.\d\d\.\d\d$)")  # 18:30, 18h30 or 18.30.00
FEWEST_IN_A_RUN = 3  # rows of one year, on average. Quarters have four, and shuffled rows under two
WHOLE_CYCLE = 0.9  # of a unit's values, such as 28 days or 48 weeks
FEWEST_WEEKS = 52  # in a year
MONTH_END_SPREAD = 3  # days: months end on the 28th to the 31st


def time_from_units(columns: list[Column], is_stated: bool, notes: list[str]) -> Time | None:
    """Read a year with a month, a quarter or a week, and perhaps a day."""
    year = find_part(columns, YEAR) or _unnamed_year(columns)
    if year is None:
        return None
    readings = []
    for period in _periods_beside(year, columns):
        day = _day_beside(year, period, columns)
        reading = min(_readings(year, period, day), key=_Reading.faults)
        if is_stated:  # such columns still give the order if they make no dates
            is_time = not reading.dates.hasnans
        else:
            is_time = _are_convincing(reading.dates.dropna(), year, period)
        if is_time:
            readings.append(reading)
    if not readings:
        return None
    finest = max(readings, key=lambda reading: (reading.dates.nunique(), -reading.faults()))
    notes += [Note(remark, NoteKind.OWN_CALENDAR) for remark in finest.remarks]
    return Time(finest.dates, finest.columns)


def _readings(year: Part, period: Part, day: Part | None) -> Iterator[_Reading]:
    """The dates under each calendar that the parts could follow, the likeliest first.

    A leap day or a week 53 may fit only a later one.
    """
    columns = [part.column for part in filter(None, [year, period, day])]
    calendar_years: list[tuple[Array, list[str]]] = [(year.values, [])]
    first_period = _start_of_fiscal_year(year.values, period)
    if first_period:
        years = year.values - (period.values >= first_period)
        fiscal = f"Took {year.column.called} for fiscal years, named by the year they"
        calendar_years = [(years, [f"{fiscal} end in."]), (years + 1, [f"{fiscal} start in."])]
    for years, remarks in calendar_years:
        yield _Reading(columns, _dates(years, period, day), remarks)
    if period.unit == WEEK:
        years, remarks = calendar_years[0]
        counted = "The weeks are not ISO's, so they are dated seven days apart from the first."
        yield _Reading(columns, _counted_weeks(years, period.values), [*remarks, counted])


def _dates(years: Array, period: Part, day: Part | None) -> pd.DatetimeIndex:
    if period.unit == WEEK:
        texts = [f"{y:.0f}-W{w:02.0f}" for y, w in zip(years, period.values, strict=True)]
        return parse_dates(texts, None, [])
    months_a_period = MONTH.highest // period.unit.highest
    months = 1 + (period.values - 1) * months_a_period
    fields = pd.DataFrame({"year": years, "month": months, "day": day.values if day else 1})
    return pd.DatetimeIndex(pd.to_datetime(fields, errors="coerce"))


def _counted_weeks(years: Array, weeks: Array) -> pd.DatetimeIndex:
    """Count on from the first year's ISO week 1. A year has a week 53 only if the table says so."""
    first_year = int(np.nanmin(years))
    long_years = np.unique(years[weeks > FEWEST_WEEKS])
    weeks_before = FEWEST_WEEKS * (years - first_year) + np.searchsorted(long_years, years)
    start = np.datetime64(date.fromisocalendar(first_year, 1, 1))
    return pd.DatetimeIndex(start + (weeks_before + weeks - 1) * np.timedelta64(7, "D"))


def _start_of_fiscal_year(years: Array, period: Part) -> int:
    """The first period if years span a New Year, and mostly change as from June to July; or 0."""
    periods = period.values
    year_steps = np.diff(years)
    period_steps = np.abs(np.diff(periods))
    spans_new_year = period_steps[year_steps == 0] >= period.unit.highest / 2 + 1
    changes = np.abs(year_steps) == 1
    later_periods = np.maximum(periods[1:], periods[:-1])[changes & (period_steps == 1)]
    counts = np.bincount(later_periods.astype(int), minlength=1)
    are_in_runs = np.count_nonzero(year_steps) <= len(years) / FEWEST_IN_A_RUN
    is_fiscal = are_in_runs and spans_new_year.any() and counts.max() > changes.sum() / 2
    return int(counts.argmax()) if is_fiscal else 0


def _are_convincing(dates: pd.DatetimeIndex, year: Part, period: Part) -> bool:
    """Under headings such as `m` or `q`, small counts could be taken for months or quarters."""
    if pd.Index(year.values).is_unique:  # one row a year, which may state its month
        return len(set(period.values)) == 1 and spacing.are_in_order(dates)
    always_rise = dates.is_unique and dates.is_monotonic_increasing
    is_period = always_rise or period.column.is_headed(headings.CYCLE)
    if is_period and year.column.is_headed(YEAR.words):
        return True
    is_balanced = dates.value_counts().nunique() == 1
    has_order = is_balanced or spacing.are_in_order(dates)
    return has_order and are_modern(dates) and spacing.are_mostly_even(dates)


def find_part(columns: list[Column], unit: Unit) -> Part | None:
    """The first column that has the unit's name and values in its range. Words beat letters.

    A heading that only mentions the unit will do if the values go through its whole cycle.
    """
    whole_cycles = [column for column in headed(columns, unit.mention) if _has_all(column, unit)]
    for column in headed(columns, unit.words) + headed(columns, unit.letters) + whole_cycles:
        values = numbers_in(column, unit)
        is_valid = values.between(unit.lowest, unit.highest) & (values % 1 == 0)
        if is_valid.mean() >= NEARLY_ALL:
            return Part(unit, column, values.where(is_valid).to_numpy(float))
    return None


def _has_all(column: Column, unit: Unit) -> bool:
    return numbers_in(column, unit).nunique() >= WHOLE_CYCLE * unit.highest


def numbers_in(column: Column, unit: Unit) -> pd.Series:
    """A column's numbers. `Q1`, `M03` and months' names count too."""
    values = pd.Series(column.values)
    if unit == YEAR:
        return values.ffill()  # it may be written only in its first row
    if column.is_text:
        texts = pd.Series(column.texts).str.lower().str.rstrip(".")
        texts = texts.str.replace(r"^([mq])0", r"\1", regex=True)
        return texts.map(_WRITTEN_PERIODS.get(unit, {})).astype(float)
    return values


def _unnamed_year(columns: list[Column]) -> Part | None:
    """Years under an unknown heading, unless another column is called the date and could be it."""
    called_date = headed(columns, headings.DATE)
    rivals = [column for column in called_date if (column.values >= FIRST_YEAR).all()]
    for column in rivals or columns:
        if are_years_in_runs(column.numbers):
            return Part(YEAR, column, column.values)
    return None


def _periods_beside(year: Part, columns: list[Column]) -> Iterator[Part]:
    """The columns named for a part of the year, and then its neighbours with all such parts."""
    named = [find_part(columns, unit) for unit in (MONTH, QUARTER, WEEK)]
    yield from filter(None, named)
    place = columns.index(year.column)
    after = columns[place + 1 : place + 2]
    before = columns[:place][-1:]
    # Four firms are numbered as quarters are. But they are called so, or each has a run of years.
    years_are_in_runs = np.mean(np.diff(year.values) == 0) > 1 / 2
    for column, unit in product(after + before, (QUARTER, MONTH)):
        periods = numbers_in(column, unit)
        is_named = column.is_text or column.is_headed(headings.CYCLE)
        is_period = is_named or (years_are_in_runs and not column.is_headed(headings.KEY))
        if is_period and set(periods.dropna()) == set(range(1, unit.highest + 1)):
            yield Part(unit, column, periods.to_numpy(float))


def _day_beside(year: Part, period: Part, columns: list[Column]) -> Part | None:
    """A column named `day` belongs to the date if months repeat, or if it hardly varies."""
    day = find_part(columns, DAY)
    if day is None or period.unit != MONTH:
        return None
    months_repeat = pd.Index(12 * year.values + period.values).has_duplicates
    return day if months_repeat or np.ptp(day.column.numbers) <= MONTH_END_SPREAD else None


def with_time_of_day(time: Time, columns: list[Column]) -> Time:
    """While dates repeat, add a column of clock times, or columns of hours and of minutes."""
    for column, since in _parts_of_day(without(columns, time.columns)):
        later = time.stamps + since
        # In a long table, dates repeat anyway, and `hours` or `min` may be a series.
        is_certain = column.is_text or column.is_headed(headings.CYCLE)
        is_time = is_certain or spacing.are_mostly_even(later)
        if time.stamps.has_duplicates and is_time and not later.hasnans:
            time = Time(later, [*time.columns, column])
    return time


def _parts_of_day(columns: list[Column]) -> list[tuple[Column, pd.TimedeltaIndex]]:
    """Each column, and the time that it adds."""
    for column in of_text(columns):
        if all(map(_CLOCK_START.match, column.texts)):
            return [(column, _since_midnight(column.texts))]
    hour = find_part(columns, HOUR)
    if hour is None:
        return []
    first_hour = 1 if hour.values.max() == HOUR.highest else 0  # some number each hour by its end
    parts = [(hour.column, pd.to_timedelta(hour.values - first_hour, "hour"))]
    minute = find_part(columns, MINUTE)
    if minute:
        parts.append((minute.column, pd.to_timedelta(minute.values, "minute")))
    return parts


def _since_midnight(texts: list[str]) -> pd.TimedeltaIndex:
    """Read times such as 18:30, 18:30:15 and 6:30 PM."""
    clock = pd.Series(texts).str.extract(_CLOCK)
    hours = pd.to_numeric(clock["hour"]).fillna(0)
    minutes = pd.to_numeric(clock["minute"]).fillna(0)
    seconds = pd.to_numeric(clock["second"]).fillna(0)
    hours = hours.mask(clock["half"].notna(), hours % 12)
    hours = hours.mask(clock["half"].isin(["p", "P"]), hours + 12)
    return pd.to_timedelta((3600 * hours + 60 * minutes + seconds).to_numpy(), "s")
