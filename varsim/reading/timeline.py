"""Telling the columns that count time from those that are series, and putting rows in order."""

import re

import numpy as np
import pandas as pd

from varsim.errors import InputError
from varsim.reading import dates as dt
from varsim.reading.grid import cell_text
from varsim.reading.numbers import is_missing
from varsim.reading.options import ReadOptions
from varsim.reading.table import Column, Table
from varsim.wording import counted

_DATE_NAME = re.compile(
    r"(?i)(.*[ _]|sas|obs)?(date|datum|fecha)|date.*|time(stamp)?|period|y(ea)?r"
)
_INDEX_NAME = re.compile(r"(?i)|#|t|id|obs|no\.?|row|index|unnamed: ?0|x|week|month|quarter|day")
_PARTS = {"quarter": 4, "qtr": 4, "q": 4, "month": 12, "mon": 12, "m": 12, "day": 31}


def split_off_time(table: Table, options: ReadOptions) -> tuple[pd.Index, list[Column]]:
    """The rows' dates, or numbers, and the other columns. One named in --columns is a series."""
    asked = set(options.columns or ())
    free = [c for c in table.columns if c.not_numbers or c.name not in asked]
    dates, used = _written_dates(table, free, options) or _numeric_dates(table, free) or (None, [])
    if used and not used[0].not_numbers:
        table.notes.append(f"Read {' and '.join(map(_called, used))} as the date, not as a series.")
    counters = [c for c in free if _counts_rows(c, c is table.columns[0]) and not _among(c, used)]
    if counters and len(counters) + len(used) < len(table.columns):
        table.notes.append(f"Left out {', '.join(map(_called, counters))}: it counts rows or time.")
        used = used + counters
    numbers = pd.RangeIndex(1, len(table.columns[0].values) + 1, name="row")
    if dates is None and counters and (np.diff(counters[0].values) < 0).all():
        numbers = numbers[::-1]
    rest = [column for column in table.columns if not _among(column, used)]
    return (numbers if dates is None else dates.rename("date")), rest


def _among(column: Column, columns: list[Column]) -> bool:
    return any(column is other for other in columns)


def _called(column: Column) -> str:
    return f"'{column.name}'" if column.name else "an unnamed column"


def _written_dates(
    table: Table, columns: list[Column], options: ReadOptions
) -> tuple[pd.DatetimeIndex, list[Column]] | None:
    dated = [
        c for c in columns if 2 * sum(map(dt.looks_like_date, c.texts[:50])) > len(c.texts[:50])
    ]
    if options.date_format:
        dated = dated or [c for c in columns if _DATE_NAME.fullmatch(c.name)] or columns
    if not dated:
        return None
    texts = dated[0].texts or [
        cell_text(value).removesuffix(".0") for value in dated[0].values.tolist()
    ]
    try:
        dates = dt.parse_dates(texts, options.date_format)
    except InputError as error:
        raise table.error(str(error)) from None
    if dates.hasnans:
        row = int(np.argmax(dates.isna()))
        if is_missing(texts[row]):
            raise table.error("the date is missing. Fill it in.", row)
        raise table.error(f"'{texts[row]}' is not a date. Mend it, or give --date-format.", row)
    return dates, dated[:1]


def _is_year(values: np.ndarray) -> bool:
    """Whole years that repeat, as beside a column of months."""
    steps = set(np.diff(values))
    return bool(values.min() >= 1000 and values.max() <= 2200) and steps in ({0, 1}, {0, -1})


def _numeric_dates(
    table: Table, columns: list[Column]
) -> tuple[pd.DatetimeIndex, list[Column]] | None:
    numeric = [column for column in columns if np.isfinite(column.values).all()]
    for position, column in enumerate(numeric if len(table.columns) > 1 else []):
        if _is_year(column.values):
            if found := _from_parts(column, numeric, numeric[position + 1 : position + 2]):
                return found
        elif (named := bool(_DATE_NAME.fullmatch(column.name))) or column is table.columns[0]:
            dates = dt.numbers_as_dates(column.values, named)
            if dates is not None:
                return dates, [column]
    return None


def _from_parts(
    year: Column, columns: list[Column], neighbour: list[Column]
) -> tuple[pd.DatetimeIndex, list[Column]] | None:
    """A year with a quarter or a month, and perhaps a day."""
    parts = {_PARTS[c.name.lower()]: c for c in columns if c.name.lower() in _PARTS}
    for column in neighbour if not parts else []:
        parts = {top: column for top in (4, 12) if set(column.values) == set(range(1, top + 1))}
    if not parts.keys() & {4, 12}:
        return None
    month = parts[12].values if 12 in parts else 3 * parts[4].values - 2
    fields = {"year": year.values, "month": month, "day": parts[31].values if 31 in parts else 1}
    dates = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(fields), errors="coerce"))
    return None if dates.hasnans else (dates, [year, *parts.values()])


def _counts_rows(column: Column, first: bool) -> bool:
    values, steps = column.values, np.diff(column.values)
    if len(values) < 3 or not np.isfinite(values).all():
        return False
    one_way, whole = (steps > 0).all() or (steps < 0).all(), (values % 1 == 0).all()
    named = bool(_DATE_NAME.fullmatch(column.name))
    if one_way and (np.ptp(steps) <= 1e-9 * abs(steps[0]) or named):
        return True
    nearly = first and np.mean(np.abs(steps) == 1) > 0.9
    indexed = (
        one_way and whole and (nearly or bool(column.name and _INDEX_NAME.fullmatch(column.name)))
    )
    calendar = whole and len(column.name) > 2 and values.max() <= _PARTS.get(column.name.lower(), 0)
    return bool(indexed or _is_year(values) or (calendar and values.min() >= 1))


def in_time_order(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    if frame.index.has_duplicates:
        row = int(np.argmax(frame.index.duplicated()))
        problem = f"{dt.date_text(frame.index[row])} comes twice. Keep one row for each date"
        raise table.error(f"{problem}, with a column for each series.", row)
    if not frame.index.is_monotonic_increasing:
        newest_first = frame.index.is_monotonic_decreasing
        table.notes.append(
            f"Rows were {'newest first' if newest_first else 'out of order'}; sorted them."
        )
    return frame.sort_index()


def check_spacing(index: pd.Index, table: Table, options: ReadOptions) -> None:
    if not isinstance(index, pd.DatetimeIndex):
        return
    if len(uneven := dt.uneven_steps(index)):
        first, second = map(dt.date_text, index[uneven[0] : uneven[0] + 2])
        problem = (
            f"dates are unevenly spaced in {counted(len(uneven), 'place')}, "
            f"first from {first} to {second}"
        )
        if not options.allow_irregular:
            remedy = "Cut that off with --start or --end, or take rows as consecutive with"
            raise table.error(f"{problem}. {remedy} --allow-irregular.")
        table.notes.append(f"The {problem}; rows are taken as consecutive.")
    elif dt.is_daily(index) and len(set(index.day_of_week)) < 7:
        table.notes.append("Dates skip weekends or holidays; rows are taken as consecutive.")
