"""Times that are spread over several columns, such as a year and a month, or a date and an hour."""

import re
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.dates import spacing
from varsim.data.dates.numeric import FIRST_YEAR, NEARLY_ALL, are_modern
from varsim.data.dates.parsing import MONTHS, parse_dates
from varsim.data.headings import DAY, HOUR, MINUTE, MONTH, QUARTER, WEEK, YEAR, Unit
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


TOTAL_MONTH = 13  # under which some offices list a year's total or mean
_NUMBERED_MONTHS = {f"m{k}": k for k in range(1, TOTAL_MONTH + 1)}
_WRITTEN_PERIODS = {
    QUARTER: {"q1": 1, "q2": 2, "q3": 3, "q4": 4},
    MONTH: MONTHS | _NUMBERED_MONTHS | dict.fromkeys(["annual", "year", "total"], TOTAL_MONTH),
}
_CLOCK = r"(?i)(?P<hour>\d+)[:.h](?P<minute>\d+)[:.]?(?P<second>[\d.]+)? ?(?P<half>[ap](?=m))?"
_CLOCK_START = re.compile(r"\d\d?([:h]\d\d|\.\d\d\.\d\d$)")  # 18:30, 18h30 or 18.30.00
FEWEST_IN_A_RUN = 3  # rows of one year, on average. Quarters have four, and shuffled rows under two
MONTH_END_SPREAD = 3  # days: months end on the 28th to the 31st


def time_from_units(columns: list[Column], is_stated: bool, notes: list[str]) -> Time | None:
    """Read a year with a month, a quarter or a week, and perhaps a day."""
    year = find_part(columns, YEAR) or _unnamed_year(columns)
    if year is None:
        return None
    period = _period_beside(year.column, columns)
    if period is None:
        return None
    day = find_part(columns, DAY)
    time = _dated(year, period, day)
    remarks = []
    first_period = _start_of_fiscal_year(year.values, period)
    if first_period:
        time, name = _fiscal(year, period, day, first_period)
        remarks = [f"Took {year.column.called} for fiscal years, named by the year they {name} in."]
    # Stated columns that make no dates still give the order.
    if not (pd.notna(time.stamps).all() if is_stated else _is_convincing(time)):
        return None
    notes += remarks
    return time


def _dated(year: Part, period: Part, day: Part | None) -> Time:
    if period.unit == WEEK:
        return _weekly(year, period)
    if period.unit == QUARTER:
        return Time(_dates(year.values, 3 * period.values - 2), [year.column, period.column])
    return _monthly(year, period, day)


def _start_of_fiscal_year(years: Array, period: Part) -> int | None:
    """The first period, if the years span a New Year and mostly change as from June to July."""
    periods = period.values
    year_steps = np.diff(years)
    period_steps = np.abs(np.diff(periods))
    spans_new_year = period_steps[year_steps == 0] >= period.unit.highest / 2 + 1
    changes = np.abs(year_steps) == 1
    later_periods = np.maximum(periods[1:], periods[:-1])[changes & (period_steps == 1)]
    counts = np.bincount(later_periods.astype(int), minlength=1)
    are_in_runs = np.count_nonzero(year_steps) <= len(years) / FEWEST_IN_A_RUN
    is_fiscal = are_in_runs and spans_new_year.any() and counts.max() > changes.sum() / 2
    return int(counts.argmax()) if is_fiscal else None


def _fiscal(year: Part, period: Part, day: Part | None, first_period: int) -> tuple[Time, str]:
    """The dates, and whether a year is named by its `end`, or by its `start` if only that fits."""
    years = year.values - (period.values >= first_period)
    by_end = _dated(year._replace(values=years), period, day)
    by_start = _dated(year._replace(values=years + 1), period, day)
    if _faults(by_start) < _faults(by_end):  # a leap day or a week 53 decides
        return by_start, "start"
    return by_end, "end"


def _faults(time: Time) -> int:
    dates = pd.DatetimeIndex(time.stamps)
    return dates.isna().sum() + len(spacing.uneven_steps(dates.dropna().unique().sort_values()))


def _is_convincing(time: Time) -> bool:
    """Under headings such as `m` or `q`, small counts could be taken for months or quarters."""
    dates = pd.DatetimeIndex(time.stamps).dropna()
    year, period, *_ = time.columns
    always_rise = dates.is_unique and dates.is_monotonic_increasing
    is_period = always_rise or period.is_headed(headings.CYCLE)
    if is_period and year.is_headed(YEAR.words) and dates.year.has_duplicates:
        return True
    is_balanced = dates.value_counts().nunique() == 1
    has_order = is_balanced or spacing.are_in_order(dates)
    return has_order and are_modern(dates) and spacing.are_mostly_even(dates)


def find_part(columns: list[Column], unit: Unit) -> Part | None:
    """The first column that has the unit's name and values in its range. Words beat letters."""
    for column in headed(columns, unit.words) + headed(columns, unit.letters):
        values = numbers_in(column, unit)
        is_valid = values.between(unit.lowest, unit.highest) & (values % 1 == 0)
        if is_valid.mean() >= NEARLY_ALL:
            return Part(unit, column, values.where(is_valid).to_numpy(float))
    return None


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


def _period_beside(year: Column, columns: list[Column]) -> Part | None:
    """A column named for a part of the year. Or else one next to the year with all its periods."""
    for unit in (MONTH, QUARTER, WEEK):
        named = find_part(columns, unit)
        if named:
            return named
    place = columns.index(year)
    after = columns[place + 1 : place + 2]
    before = columns[:place][-1:]
    for column, unit in product(after + before, (QUARTER, MONTH)):
        periods = numbers_in(column, unit)
        if set(periods.dropna()) == set(range(1, unit.highest + 1)):
            return Part(unit, column, periods.to_numpy(float))
    return None


def _monthly(year: Part, month: Part, day: Part | None) -> Time:
    """A column named `day` belongs to the date if months repeat, or if it hardly varies."""
    months_repeat = pd.Series(12 * year.values + month.values).duplicated().any()
    if day and (months_repeat or np.ptp(day.column.numbers) <= MONTH_END_SPREAD):
        dates = _dates(year.values, month.values, day.values)
        return Time(dates, [year.column, month.column, day.column])
    return Time(_dates(year.values, month.values), [year.column, month.column])


def _weekly(year: Part, week: Part) -> Time:
    texts = [f"{y:.0f}-W{w:02.0f}" for y, w in zip(year.values, week.values, strict=True)]
    return Time(parse_dates(texts, None, []), [year.column, week.column])


def _dates(years: Array, months: Array, days: Array | int = 1) -> pd.DatetimeIndex:
    fields = pd.DataFrame({"year": years, "month": months, "day": days})
    return pd.DatetimeIndex(pd.to_datetime(fields, errors="coerce"))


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
