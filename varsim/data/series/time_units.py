"""Times that are spread over several columns, such as a year and a month, or a date and an hour."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from varsim.data.dates import spacing
from varsim.data.dates.numeric import FIRST_YEAR, LAST_YEAR, NEARLY_ALL, are_modern
from varsim.data.dates.parsing import DATE_NAMES, MONTHS, parse_dates
from varsim.data.series import headings
from varsim.data.series.counters import are_years_in_runs
from varsim.data.tables.picking import headed, of_text, without
from varsim.data.tables.table import Column
from varsim.numerics import Array


@dataclass
class Time:
    """When each row is, and the columns that say so."""

    stamps: pd.Index | None  # dates; or numbers that give the order; or None if nothing does
    columns: list[Column]

    @cached_property
    def ranks(self) -> Array:
        """Each row's place among the distinct times, from 0."""
        return np.unique(np.asarray(self.stamps), return_inverse=True)[1]


class _Unit(NamedTuple):
    names: str  # a pattern for the name of its column
    lowest: int
    highest: int


class _UnitColumn(NamedTuple):
    column: Column
    values: Array  # whole numbers in the unit's range, or NaN in a stray row


_UNITS = {
    "year": _Unit(headings.YEAR, FIRST_YEAR, LAST_YEAR),
    "quarter": _Unit(f"{headings.QUARTER}|q", 1, 4),
    "month": _Unit(f"{headings.MONTH}|mo|m|mm|period", 1, 12),
    "week": _Unit(headings.WEEK, 1, 53),
    "day": _Unit("day|dd|tag|jour|d[ií]a", 1, 31),
    "hour": _Unit(f"{headings.HOUR}|hour.*|hr|he|hh", 0, 24),
    "minute": _Unit("minute|min", 0, 59),
}
TOTAL_MONTH = 13  # under which some offices list a year's total or mean
_NUMBERED_MONTHS = {f"m{k}": k for k in range(1, TOTAL_MONTH + 1)}
_WRITTEN_PERIODS = {
    "quarter": {"q1": 1, "q2": 2, "q3": 3, "q4": 4},
    "month": MONTHS | _NUMBERED_MONTHS | dict.fromkeys(["annual", "year", "total"], TOTAL_MONTH),
}
_CLOCK = r"(?i)(?P<hour>\d+)[:.h](?P<minute>\d+)[:.]?(?P<second>[\d.]+)? ?(?P<half>[ap](?=m))?"
_CLOCK_START = re.compile(r"\d\d?([:h]\d\d|\.\d\d\.\d\d$)")  # 18:30, 18h30 or 18.30.00
MONTH_END_SPREAD = 3  # days: months end on the 28th to the 31st


def time_from_units(columns: list[Column], is_stated: bool) -> Time | None:
    """Read a year with a month, a quarter or a week, and perhaps a day."""
    units = unit_columns(columns)
    year = units.get("year") or _unnamed_year(columns)
    if year is None:
        return None
    if not units.keys() & {"month", "quarter", "week"}:
        units = _unnamed_period(columns, year.column) | units
    if "month" in units:
        time = _monthly(year, units["month"], units.get("day"))
    elif "quarter" in units:
        quarter = units["quarter"]
        time = Time(_dates(year.values, 3 * quarter.values - 2), [year.column, quarter.column])
    elif "week" in units:
        time = _weekly(year, units["week"])
    else:
        return None
    if is_stated:  # columns that make no dates still give the order
        return None if pd.DatetimeIndex(time.stamps).hasnans else time
    return time if _is_convincing(time) else None


def _is_convincing(time: Time) -> bool:
    """Under headings such as `m` or `q`, small counts could be taken for months or quarters."""
    dates = pd.DatetimeIndex(time.stamps).dropna()
    year, period, *_ = time.columns
    is_spelt_out = year.is_headed(headings.YEAR) and period.is_headed(headings.CYCLE)
    if is_spelt_out and dates.year.has_duplicates:
        return True
    is_balanced = dates.value_counts().nunique() == 1
    has_order = is_balanced or spacing.are_in_order(dates)
    return has_order and are_modern(dates) and spacing.are_mostly_even(dates)


def unit_columns(columns: list[Column]) -> dict[str, _UnitColumn]:
    """For each unit, the first column that has its name and values in its range."""
    found = {}
    for name, unit in _UNITS.items():
        for column in headed(columns, unit.names):
            values = _values_in(column, name)
            if np.isfinite(values).mean() >= NEARLY_ALL:
                found[name] = _UnitColumn(column, values)
                break
    return found


def numbers_in(column: Column, unit: str) -> pd.Series:
    """A column's numbers. `Q1`, `M03` and months' names count too."""
    values = pd.Series(column.values)
    if unit == "year":
        return values.ffill()  # it may be written only in its first row
    if column.is_text:
        texts = pd.Series(column.texts).str.lower().str.rstrip(".")
        texts = texts.str.replace(r"^([mq])0", r"\1", regex=True)
        return texts.map(_WRITTEN_PERIODS.get(unit, {})).astype(float)
    return values


def _values_in(column: Column, unit: str) -> Array:
    """NaN where a cell is no whole number in the unit's range."""
    values = numbers_in(column, unit)
    in_range = values.between(_UNITS[unit].lowest, _UNITS[unit].highest)
    return values.where(in_range & (values % 1 == 0)).to_numpy(float)


def _unnamed_year(columns: list[Column]) -> _UnitColumn | None:
    """Years under an unknown heading, unless another column is called the date and could be it."""
    called_date = headed(columns, DATE_NAMES)
    rivals = [column for column in called_date if (column.values >= FIRST_YEAR).all()]
    for column in rivals or columns:
        if are_years_in_runs(column.numbers):
            return _UnitColumn(column, column.values)
    return None


def _unnamed_period(columns: list[Column], year: Column) -> dict[str, _UnitColumn]:
    """The column after or before the year, if it holds all four quarters or all twelve months."""
    place = columns.index(year)
    after = columns[place + 1 : place + 2]
    before = columns[:place][-1:]
    for column in after + before:
        for unit in ("quarter", "month"):
            periods = numbers_in(column, unit)
            if set(periods.dropna()) == set(range(1, _UNITS[unit].highest + 1)):
                return {unit: _UnitColumn(column, periods.to_numpy(float))}
    return {}


def _monthly(year: _UnitColumn, month: _UnitColumn, day: _UnitColumn | None) -> Time:
    """A column named `day` belongs to the date if months repeat, or if it hardly varies."""
    months_repeat = pd.Series(12 * year.values + month.values).duplicated().any()
    if day is not None and (months_repeat or np.ptp(day.column.numbers) <= MONTH_END_SPREAD):
        dates = _dates(year.values, month.values, day.values)
        return Time(dates, [year.column, month.column, day.column])
    return Time(_dates(year.values, month.values), [year.column, month.column])


def _weekly(year: _UnitColumn, week: _UnitColumn) -> Time:
    texts = [f"{y:.0f}-W{w:02.0f}" for y, w in zip(year.values, week.values, strict=True)]
    return Time(parse_dates(texts, None, []), [year.column, week.column])


def _dates(years: Array, months: Array, days: Array | int = 1) -> pd.DatetimeIndex:
    fields = pd.DataFrame({"year": years, "month": months, "day": days})
    return pd.DatetimeIndex(pd.to_datetime(fields, errors="coerce"))


def with_time_of_day(time: Time, columns: list[Column]) -> Time:
    """While dates repeat, add a column of clock times, or columns of hours and of minutes."""
    for column, since, is_certain in _parts_of_day(without(columns, time.columns)):
        assert time.stamps is not None
        later = time.stamps + since
        # In a long table, dates repeat anyway, and `hours` or `min` may be a series.
        is_time = is_certain or spacing.are_mostly_even(later)
        if time.stamps.has_duplicates and is_time and not later.hasnans:
            time = Time(later, [*time.columns, column])
    return time


def _parts_of_day(columns: list[Column]) -> list[tuple[Column, pd.TimedeltaIndex, bool]]:
    """Each column, the time that it adds, and whether it can be nothing else."""
    for column in of_text(columns):
        if all(map(_CLOCK_START.match, column.texts)):
            return [(column, _since_midnight(column.texts), True)]
    units = unit_columns(columns)
    parts = []
    for unit in ("hour", "minute"):
        if unit not in units:
            break
        column, values = units[unit]
        if unit == "hour" and values.max() == 24:  # each hour is numbered by its end
            values = values - 1
        parts.append((column, pd.to_timedelta(values, unit), column.is_headed(headings.CYCLE)))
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
