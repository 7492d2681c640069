"""Which columns say when a row is."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsim.data.cells.numbers import is_missing
from varsim.data.dates import parsing as dt
from varsim.data.dates.months import MONTHS
from varsim.data.options import ReadOptions, is_none, listed
from varsim.data.series.counters import INDEX_NAME, counts_time, cycle_direction, is_even, is_year
from varsim.data.series.reshape import identifiers
from varsim.data.tables.table import Column, Table
from varsim.errors import InputError
from varsim.numerics import Array

_PARTS = {
    "year": "year|yr|yyyy|jahr|ann[ée]e|a[ñn]o",
    "quarter": "quarter|qtr|q|quartal|trimestre",
    "month": "month|mon|mo|m|mm|monat|mois|mes|period",
    "week": "week|wk|woche",
    "day": "day|dd|tag|jour|d[ií]a",
    "hour": "hour.*|hr|he|hh|stunde|heure|hora",
    "minute": "minute|min",
}
_RANGES = {"quarter": (1, 4), "month": (1, 12), "week": (1, 53), "day": (1, 31), "hour": (0, 24)}


@dataclass
class Time:
    """Each row's date; or a number, or None, if the table has no dates."""

    stamps: pd.Index | None
    columns: list[Column]


def find_time(table: Table, options: ReadOptions) -> Time:
    if is_none(options.time) or (table.bare and options.time is None):
        return Time(None, [])
    asked = set(listed(options.columns))
    free = table.named("time", options.time) or table.columns
    if free[0].is_text and all(re.fullmatch(r"\d{4}\.\d\d?", text) for text in free[0].texts):
        free[0].values, free[0].not_numbers = (
            np.array(free[0].texts, float),
            [],
        )  # 2010.1 beside 0,5
    _one_frequency(table, free[0], options)
    time = (
        _written(table, free, options) or _from_parts(free) or _numeric(table, free, options, asked)
    )
    if time and not time.columns[0].not_numbers:
        names = " and ".join(column.called for column in time.columns)
        table.notes.append(f"Read {names} as the date, not as a series (--time changes that).")
    time = (
        time
        or _counter(table, [c for c in free if c.name not in asked], options)
        or _labelled(table, free)
    )
    if options.time is not None and not time:
        raise table.error(
            f"--time: {free[0].called} holds neither dates nor numbers. Give --date-format."
        )
    return time or Time(None, [])


def _one_frequency(table: Table, column: Column, options: ReadOptions) -> None:
    """Some offices list years, then quarters, then months in one column."""
    if not column.not_numbers and len({len(text) for text in column.texts}) < 2:
        return
    kinds = [dt.frequency_of(text) for text in column.texts[:1]]
    kinds = [dt.frequency_of(text) for text in column.texts] if any(kinds) else []
    present = [kind for kind in dict.fromkeys(kinds) if kind and kinds.count(kind) > 1]
    if len(present) < 2 or None in kinds:
        return
    filled = sum(np.isfinite(c.values) * 1 for c in table.columns if c is not column)
    chosen = options.frequency or max(
        present, key=lambda k: np.sum(filled * (np.array(kinds) == k))
    )
    if chosen not in present:
        raise table.error(f"it has no {chosen} rows. Use --frequency {' or '.join(present)}.")
    table.notes.append(
        f"The file mixes frequencies ({', '.join(present)}); kept the {chosen} rows. "
        "--frequency picks others."
    )
    table.keep_rows(np.flatnonzero(np.array(kinds) == chosen))


def _mostly_dates(column: Column) -> bool:
    top = column.texts[:50]
    return bool(column.not_numbers) and 2 * sum(map(dt.looks_like_date, top)) > len(top)


def _written(table: Table, columns: list[Column], options: ReadOptions) -> Time | None:
    dated = sorted(filter(_mostly_dates, columns), key=lambda c: -len(set(c.texts)))
    if options.date_format:
        dated = dated or [c for c in columns if dt.DATE_NAME.fullmatch(c.name)] or columns
    if not dated:
        return None
    codes, texts = pd.factorize(np.array(dated[0].labels(), object))
    try:
        dates = dt.parse_dates(list(texts), options.date_format)[codes]
    except InputError as error:
        raise table.error(str(error)) from None
    if dates.hasnans:
        row = int(np.argmax(dates.isna()))
        if is_missing(text := texts[codes[row]]):
            raise table.error("the date is missing. Fill it in.", row)
        raise table.error(f"'{text}' is not a date. Mend it, or give --date-format.", row)
    if not options.date_format and dt.fiscal_years(list(texts)):
        table.notes.append(
            "Read the dates as fiscal years, each dated by the year that it starts in."
        )
    if dt.has_offsets(list(texts)) and not dt.is_local_daily(list(texts)):
        table.notes.append("The times have offsets, and are shown in UTC.")
    return _with_clock(Time(dates, dated[:1]), columns)


def _with_clock(time: Time, columns: list[Column]) -> Time:
    """If dates repeat, add a column of times, or of hours and perhaps minutes."""
    if time.stamps is None or not time.stamps.has_duplicates:
        return time
    columns = [column for column in columns if column not in time.columns]
    for column in columns:
        if column.not_numbers and all(re.match(r"\d\d?:\d\d", text) for text in column.texts):
            clock = pd.Series(column.texts).str.extract(r"(?i)(\d+):(\d+):?([\d.]+)? ?([ap](?=m))?")
            hour, minute, second = (pd.to_numeric(clock[i]).fillna(0) for i in range(3))
            hour = hour.where(clock[3].isna(), hour % 12 + 12 * clock[3].isin(["p", "P"]))
            seconds = (3600 * hour + 60 * minute + second).to_numpy()
            return Time(time.stamps + pd.to_timedelta(seconds, "s"), [*time.columns, column])
    if "hour" not in (parts := _named_parts(columns)):
        return time
    hours = parts["hour"][1]
    minutes = 60 * (hours - (hours.max() == 24)) + (parts["minute"][1] if "minute" in parts else 0)
    used = [parts[name][0] for name in ("hour", "minute") if name in parts]
    return Time(time.stamps + pd.to_timedelta(minutes, "m"), [*time.columns, *used])


def _part_values(column: Column, part: str) -> Array | None:
    """A column as whole numbers in the part's range: also `Q1`, `M03` or a month's name."""
    values = pd.Series(column.values)
    if column.is_text and part in ("month", "quarter"):
        texts = pd.Series(column.texts).str.lower().str.rstrip(".")
        values = pd.to_numeric(texts.str.extract(rf"^{part[0]}(\d\d?)$")[0])
        values = values.fillna(texts.map(MONTHS)) if part == "month" else values
    values = values.ffill() if part == "year" else values  # written once for each year
    low, high = _RANGES.get(part, (1000, 2200) if part == "year" else (0, 59))
    return values.to_numpy(float) if (values.between(low, high) & (values % 1 == 0)).all() else None


def _named_parts(columns: list[Column]) -> dict[str, tuple[Column, Array]]:
    return {
        part: (column, values)
        for part, names in _PARTS.items()
        for column in columns[::-1]
        if re.fullmatch(names, column.name, re.IGNORECASE)
        if (values := _part_values(column, part)) is not None
    }


def _from_parts(columns: list[Column]) -> Time | None:
    """A year with a quarter, a month or a week, and perhaps a day and a time."""
    parts = _named_parts(columns)
    years = [(c, c.values) for c in columns if is_year(c.values)]
    if "year" not in parts and not years:
        return None
    year = parts.get("year") or years[0]
    place = columns.index(year[0])
    for column in columns[place + 1 : place + 2] + columns[max(place - 1, 0) : place]:
        for part in ("quarter", "month") if not parts.keys() & {"quarter", "month", "week"} else ():
            values = _part_values(column, part)
            if values is not None and set(values) == set(range(1, _RANGES[part][1] + 1)):
                parts.setdefault(part, (column, values))
                break
    if not (main := next((part for part in ("month", "quarter", "week") if part in parts), None)):
        return None
    used, count = [year[0], parts[main][0]], parts[main][1]
    if main == "week":
        texts = [f"{y:.0f}-W{w:02.0f}" for y, w in zip(year[1], count, strict=True)]
        dates = dt.parse_dates(texts, None)
    else:
        fields = {"year": year[1], "month": count if main == "month" else 3 * count - 2, "day": 1}
        daily = main == "month" and "day" in parts
        if daily and (
            pd.Series(12 * year[1] + count).duplicated().any() or np.ptp(parts["day"][1]) <= 3
        ):
            fields["day"] = parts["day"][1]
            used.append(parts["day"][0])
        dates = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(fields), errors="coerce"))
    if dates.hasnans:
        return None
    return _with_clock(Time(dates, used), columns)


def _repeats_evenly(values: Array) -> bool:
    """As times do in a long table: a whole run, each about as often as the others."""
    counts = np.unique(values, return_counts=True)[1]
    return len(counts) > 2 and np.mean(counts == counts.max()) >= 0.5


def _numeric(
    table: Table, columns: list[Column], options: ReadOptions, asked: set[str]
) -> Time | None:
    numeric = [column for column in columns if np.isfinite(column.values).all()]
    for column in numeric if len(table.columns) > 1 else []:
        named = options.time is not None or bool(dt.DATE_NAME.fullmatch(column.name))
        distinct, codes = np.unique(column.values, return_inverse=True)
        leading = column in table.columns[:3] and _repeats_evenly(column.values)
        if named or (
            leading
            and column.name not in asked
            and (column is numeric[0] or len(distinct) < len(codes))
        ):
            dates = dt.numbers_as_dates(distinct, named)
            if dates is None or len(distinct) < 2:
                continue
            sure = (
                options.time is not None
                or len(distinct) == len(codes)
                or (named and not is_year(column.values))
            )
            if sure or identifiers(table, dates[codes], [column]):
                return _with_clock(Time(dates[codes], [column]), columns)
    return None


def _counter(table: Table, columns: list[Column], options: ReadOptions) -> Time | None:
    """A column of numbers that gives the rows' order."""
    for column in columns if len(table.columns) > 1 else []:
        values, first = column.values, column is table.columns[0]
        if len(values) < 3 or not np.isfinite(values).all():
            continue
        called = bool(column.name or first) and bool(INDEX_NAME.fullmatch(column.name))
        distinct = np.unique(values)
        shuffled = called and len(distinct) > 5 and is_even(distinct) and _repeats_evenly(values)
        if len(distinct) < len(values):  # as in a long table, if something else tells rows apart
            shuffled = shuffled and bool(identifiers(table, pd.Index(values), [column]))
        if (
            options.time is not None
            or shuffled
            or (counts_time(column, first) and not is_year(values))
        ):
            table.notes.append(f"Left out {column.called}: it counts rows or time.")
            return Time(pd.Index(values), [column])
    return None


def _labelled(table: Table, columns: list[Column]) -> Time | None:
    """Without dates, years and cycles may still show the rows to be out of order."""
    rows = np.arange(len(columns[0].values))
    for column in columns if len(table.columns) > 1 else []:
        found = [
            re.search(r"(?<!\d)(1[89]|20)\d\d(?!\d)", text)
            for text in column.texts
            if column.is_text
        ]
        years = np.array([int(m[0]) for m in found if m]) if found and all(found) else None
        years = column.values if is_year(column.values) else years
        steps = np.diff(years) if years is not None else np.array([cycle_direction(column)])
        if (steps < 0).any() and (steps > 0).any():
            raise table.error(
                f"the years in {column.called} are out of order, but it holds no dates "
                f"that varsim knows. Give --time and --date-format, or take the rows as "
                f"they stand with --time none."
            )
        if (steps < 0).any():
            table.notes.append(
                f"By {column.called}, time runs backwards (--time none keeps the order)."
            )
            return Time(pd.Index(-rows), [])
        if (steps > 0).any():
            break
    return None
