"""Times that are spread over several columns, such as a year and a month, or a date and an hour."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from varsim.data.dates.numeric import FIRST_YEAR, LAST_YEAR
from varsim.data.dates.parsing import MONTHS, parse_dates
from varsim.data.series.counters import is_year
from varsim.data.tables.table import Column
from varsim.numerics import Array


@dataclass
class Time:
    """When each row is, and the columns that say so."""

    stamps: pd.Index | None  # dates; or numbers that give the order; or None if nothing does
    columns: list[Column]


class _Unit(NamedTuple):
    names: str  # a pattern for the name of its column
    lowest: int
    highest: int


class _UnitColumn(NamedTuple):
    column: Column
    values: Array  # whole numbers in the unit's range


_UNITS = {
    "year": _Unit("year|yr|yyyy|jahr|ann[ée]e|a[ñn]o", FIRST_YEAR, LAST_YEAR),
    "quarter": _Unit("quarter|qtr|q|quartal|trimestre", 1, 4),
    "month": _Unit("month|mon|mo|m|mm|monat|mois|mes|period", 1, 12),
    "week": _Unit("week|wk|woche", 1, 53),
    "day": _Unit("day|dd|tag|jour|d[ií]a", 1, 31),
    "hour": _Unit("hour.*|hr|he|hh|stunde|heure|hora", 0, 24),
    "minute": _Unit("minute|min", 0, 59),
}
_CLOCK = r"(?i)(?P<hour>\d+):(?P<minute>\d+):?(?P<second>[\d.]+)? ?(?P<half>[ap](?=m))?"
MONTH_END_SPREAD = 3  # days: months end on the 28th to the 31st


def time_from_units(columns: list[Column]) -> Time | None:
    """Read a year with a month, a quarter or a week, and perhaps a day and a time of day."""
    units = _named_units(columns)
    year = units.get("year") or _unnamed_year(columns)
    if year is None:
        return None
    if not units.keys() & {"month", "quarter", "week"}:
        units.update(_unnamed_period(columns, year.column))
    if "month" in units:
        time = _monthly(year, units["month"], units.get("day"))
    elif "quarter" in units:
        quarter = units["quarter"]
        time = Time(_dates(year.values, 3 * quarter.values - 2), [year.column, quarter.column])
    elif "week" in units:
        time = _weekly(year, units["week"])
    else:
        return None
    if time.stamps is None or time.stamps.hasnans:
        return None
    return with_time_of_day(time, columns)


def _named_units(columns: list[Column]) -> dict[str, _UnitColumn]:
    """For each unit, the first column that has its name and values in its range."""
    found = {}
    for name, unit in _UNITS.items():
        for column in columns:
            if not re.fullmatch(unit.names, column.name, re.IGNORECASE):
                continue
            values = _values_in(column, name)
            if values is not None:
                found[name] = _UnitColumn(column, values)
                break
    return found


def _values_in(column: Column, unit: str) -> Array | None:
    """A column as whole numbers in the unit's range. `Q1`, `M03` and months' names count too."""
    values = pd.Series(column.values)
    if column.is_text and unit in ("month", "quarter"):
        texts = pd.Series(column.texts).str.lower().str.rstrip(".")
        initial = unit[0]
        values = pd.to_numeric(texts.str.extract(rf"^{initial}(\d\d?)$")[0])
        if unit == "month":
            values = values.fillna(texts.map(MONTHS))
    if unit == "year":
        values = values.ffill()  # it may be written only in its first row
    in_range = values.between(_UNITS[unit].lowest, _UNITS[unit].highest)
    if (in_range & (values % 1 == 0)).all():
        return values.to_numpy(float)
    return None


def _unnamed_year(columns: list[Column]) -> _UnitColumn | None:
    for column in columns:
        if is_year(column.values):
            return _UnitColumn(column, column.values)
    return None


def _unnamed_period(columns: list[Column], year: Column) -> dict[str, _UnitColumn]:
    """The column after or before the year, if it holds all four quarters or all twelve months."""
    place = columns.index(year)
    for neighbour in (place + 1, place - 1):
        if not 0 <= neighbour < len(columns):
            continue
        for unit in ("quarter", "month"):
            values = _values_in(columns[neighbour], unit)
            if values is not None and len(set(values)) == _UNITS[unit].highest:
                return {unit: _UnitColumn(columns[neighbour], values)}
    return {}


def _monthly(year: _UnitColumn, month: _UnitColumn, day: _UnitColumn | None) -> Time:
    """A column named `day` belongs to the date if months repeat, or if it hardly varies."""
    if day is not None:
        months_repeat = pd.Series(12 * year.values + month.values).duplicated().any()
        if months_repeat or np.ptp(day.values) <= MONTH_END_SPREAD:
            dates = _dates(year.values, month.values, day.values)
            return Time(dates, [year.column, month.column, day.column])
    return Time(_dates(year.values, month.values), [year.column, month.column])


def _weekly(year: _UnitColumn, week: _UnitColumn) -> Time:
    texts = [f"{y:.0f}-W{w:02.0f}" for y, w in zip(year.values, week.values, strict=True)]
    return Time(parse_dates(texts, None), [year.column, week.column])


def _dates(years: Array, months: Array, days: Array | int = 1) -> pd.DatetimeIndex:
    fields = pd.DataFrame({"year": years, "month": months, "day": days})
    return pd.DatetimeIndex(pd.to_datetime(fields, errors="coerce"))


def with_time_of_day(time: Time, columns: list[Column]) -> Time:
    """If dates repeat, add a column of clock times, or columns of hours and perhaps minutes."""
    if time.stamps is None or not time.stamps.has_duplicates:
        return time
    others = [column for column in columns if column not in time.columns]
    for column in others:
        if column.not_numbers and all(re.match(r"\d\d?:\d\d", text) for text in column.texts):
            return Time(time.stamps + _since_midnight(column.texts), [*time.columns, column])
    units = _named_units(others)
    if "hour" not in units:
        return time
    hours = units["hour"].values
    if hours.max() == 24:  # each hour is numbered by its end
        hours = hours - 1
    minutes = 60 * hours
    used = [*time.columns, units["hour"].column]
    if "minute" in units:
        minutes = minutes + units["minute"].values
        used.append(units["minute"].column)
    return Time(time.stamps + pd.to_timedelta(minutes, "m"), used)


def _since_midnight(texts: list[str]) -> pd.TimedeltaIndex:
    """Read times such as 18:30, 18:30:15 and 6:30 PM."""
    clock = pd.Series(texts).str.extract(_CLOCK)
    hours = pd.to_numeric(clock["hour"]).fillna(0)
    minutes = pd.to_numeric(clock["minute"]).fillna(0)
    seconds = pd.to_numeric(clock["second"]).fillna(0)
    hours = hours.mask(clock["half"].notna(), hours % 12)
    hours = hours.mask(clock["half"].isin(["p", "P"]), hours + 12)
    return pd.to_timedelta((3600 * hours + 60 * minutes + seconds).to_numpy(), "s")
