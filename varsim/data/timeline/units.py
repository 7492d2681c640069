"""Times that are spread over several columns, such as a year and a month, or a date and an hour."""

import re
from collections.abc import Iterator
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
WEEK_STEPS = {1, 48, 49}  # to the next week, as from 201453 or from 201452 to 201501
MONTH_END_SPREAD = 3  # days: months end on the 28th to the 31st


def time_from_units(columns: list[Column], is_stated: bool, notes: list[str]) -> Time | None:
    """Read a year with a month, a quarter or a week, and perhaps a day.

    Fiscal years and weeks of another calendar than ISO's cannot be dated, but give the order.
    """
    year = find_part(columns, YEAR) or _unnamed_year(columns)
    if year is None:
        return None
    for period in _periods_beside(year, columns):
        parts = [year, period, *_day_beside(year, period, columns)]
        time = Time(_dates(*parts), [part.column for part in parts])
        if not (is_stated or _is_convincing(time)):
            continue
        first_period = _start_of_fiscal_year(year.values, period)
        if first_period or _are_other_weeks(year, period, time):
            notes.append("Fiscal years, and weeks outside the ISO calendar, give only the order.")
            return Time(_order(parts, first_period), time.columns)
        if not (is_stated and time.stamps.hasnans):  # stated columns still give the order
            return time
    return None


def _dates(year: Part, period: Part, day: Part | None = None) -> pd.DatetimeIndex:
    if period.unit == WEEK:
        texts = [f"{y:.0f}-W{w:02.0f}" for y, w in zip(year.values, period.values, strict=True)]
        return parse_dates(texts, None, [])
    months_a_period = MONTH.highest // period.unit.highest
    months = 1 + (period.values - 1) * months_a_period
    fields = pd.DataFrame({"year": year.values, "month": months, "day": day.values if day else 1})
    return pd.DatetimeIndex(pd.to_datetime(fields, errors="coerce"))


def _order(parts: list[Part], first_period: int) -> pd.Index:
    """Numbers such as 19900731, if a year's periods from `first_period` on come before the rest."""
    year, period, *_ = parts
    order = year.values - (period.values >= first_period)
    for part in parts[1:]:
        order = 100 * order + part.values
    return pd.Index(order)


def _are_other_weeks(year: Part, period: Part, time: Time) -> bool:
    """Whether no week is skipped, and yet week 53 is not where the ISO calendar has it."""
    steps = np.diff(np.unique(_order([year, period], 0)))
    if period.unit != WEEK or not set(steps) <= WEEK_STEPS:
        return False
    dates = pd.DatetimeIndex(time.stamps.unique().sort_values())
    return dates.hasnans or len(spacing.uneven_steps(dates)) > 0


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


def _is_convincing(time: Time) -> bool:
    """Under headings such as `m` or `q`, small counts could be taken for months or quarters."""
    dates = pd.DatetimeIndex(time.stamps).dropna()
    year, period, *_ = time.columns
    if dates.year.is_unique:  # one row a year, which may state its month
        return dates.month.nunique() == 1 and spacing.are_in_order(dates)
    is_period = dates.is_monotonic_increasing or period.is_headed(headings.CYCLE)
    if is_period and year.is_headed(YEAR.words):
        return True
    is_balanced = dates.value_counts().nunique() == 1
    has_order = is_balanced or spacing.are_in_order(dates)
    return has_order and are_modern(dates) and spacing.are_mostly_even(dates)


def find_part(columns: list[Column], unit: Unit) -> Part | None:
    """The first column that has the unit's name and values in its range. Words beat hints."""
    for column in headed(columns, unit.words) + headed(columns, unit.hints):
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


def _day_beside(year: Part, period: Part, columns: list[Column]) -> list[Part]:
    """A column named `day` belongs to the date if months repeat, or if it hardly varies."""
    day = find_part(columns, DAY)
    if day is None or period.unit != MONTH:
        return []
    months_repeat = _order([year, period], 0).has_duplicates
    return [day] if months_repeat or np.ptp(day.column.numbers) <= MONTH_END_SPREAD else []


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
