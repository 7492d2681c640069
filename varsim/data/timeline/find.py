"""Which columns say when a row is."""

import re

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.cells.numbers import is_missing
from varsim.data.dates import parsing
from varsim.data.dates.spacing import ranks_of
from varsim.data.options import ReadOptions, is_none
from varsim.data.tables.picking import called, headed, named_in, of_numbers, without
from varsim.data.tables.table import Column, Table
from varsim.data.timeline import counters
from varsim.data.timeline.digits import time_from_digits
from varsim.data.timeline.frequencies import keep_one_frequency
from varsim.data.timeline.keys import is_time_of_units
from varsim.data.timeline.stamps import Time
from varsim.data.timeline.units import time_from_units, with_time_of_day
from varsim.errors import InputError
from varsim.wording import flag

DATED_ROWS = 50  # that are looked at to see whether a column holds written dates
_YEAR_IN_TEXT = r"(?<!\d)((?:1[89]|20)\d\d)(?!\d)"
_FULL_HOUR = re.compile(r"(?m)^\d\d?\.00\.\d\d$")  # 18.00.00. Other such times look like dates
_DATE_OR_PART = f"{headings.DATE}|{headings.STAMP}|{headings.CYCLE}"


def find_time(table: Table, options: ReadOptions) -> Time:
    """Take the time that --time states. Or else look for dates, a counter, and a calendar."""
    if is_none(options.time):
        return Time.of_rows(table)
    if options.time is not None:
        return _stated_time(table, options)
    candidates = without(table.columns, named_in(table.columns, options.long))
    # A column that --columns names as a series may still give the dates, if it is called so.
    series = of_numbers(named_in(candidates, options.series_named))
    others = without(candidates, series)
    dated = others + headed(series, _DATE_OR_PART)
    return (
        _dates(table, dated, options)
        or _counter(table, others, options)
        or _calendar_order(table, others)
    )


def _stated_time(table: Table, options: ReadOptions) -> Time:
    """All the columns named are the time. If they make no date, they still give the order."""
    stated = table.named("time", options.time)
    no_dates = Time(pd.Index(np.zeros(len(stated[0].values))), [])  # so all rows are at one time
    dates = _dates(table, stated, options) or no_dates
    others = [_order_in(column, table) for column in without(stated, dates.columns)]
    order = pd.MultiIndex.from_arrays([dates.stamps, *others])
    if order.nunique() == dates.stamps.nunique():  # the other columns add nothing
        return Time(dates.stamps, stated)
    return Time(pd.Index(ranks_of(order)), stated)


def _order_in(column: Column, table: Table) -> pd.Index:
    if column.is_text:
        raise table.error(
            f"{flag('time')}: {column.called} holds neither numbers nor times that varsim knows. "
            f"Put the time in one column, and give {flag('date_format')}."
        )
    return _require_times(Time(pd.Index(column.values), [column]), table).stamps


def _require_times(time: Time, table: Table) -> Time:
    if not time.stamps.hasnans:
        return time
    row = int(np.argmax(time.stamps.isna()))
    cells = " ".join(column.labels()[row] for column in time.columns).strip()
    if is_missing(cells):
        raise table.error("the date is missing. Fill it in, or delete the row.", row)
    remedy = f"Mend it, delete the row, or give {flag('date_format')}."
    raise table.error(f"'{cells}' is not a date. {remedy}", row)


def _dates(table: Table, candidates: list[Column], options: ReadOptions) -> Time | None:
    """Dates as text, in several columns, or in digits."""
    is_stated = options.time is not None
    keep_one_frequency(table, candidates, options)
    time = (
        _written_dates(table, candidates, options)
        or time_from_units(candidates, is_stated, table.notes)
        or time_from_digits(table, candidates, is_stated)
    )
    if time is None:
        return None
    time = with_time_of_day(_require_times(time, table), candidates)
    if not time.columns[0].is_text:  # it could have been meant as a series
        undo = flag("time", "none")
        table.notes.append(f"Read {called(time.columns)} as the date ({undo} changes that).")
    return time


def _written_dates(table: Table, candidates: list[Column], options: ReadOptions) -> Time | None:
    """The column with the most distinct dates. With --date-format, some column is always taken."""
    dated = list(filter(_is_mostly_dates, candidates))
    dated.sort(key=lambda column: len(set(column.texts)), reverse=True)
    if options.date_format:
        dated += headed(candidates, headings.DATE) + candidates
    if not dated:
        return None
    text_of_row, distinct = pd.factorize(np.array(dated[0].labels(), object))
    try:
        dates = parsing.parse_dates(list(distinct), options.date_format, table.notes)
    except InputError as error:
        raise table.error(str(error)) from None
    return Time(dates[text_of_row], dated[:1])


def _is_mostly_dates(column: Column) -> bool:
    top = column.texts[:DATED_ROWS]
    if not column.not_numbers or _FULL_HOUR.search("\n".join(top)):
        return False
    return sum(map(parsing.looks_like_date, top)) > len(top) / 2


def _counter(table: Table, candidates: list[Column], options: ReadOptions) -> Time | None:
    """A column that counts time. It may repeat as in a long table, if others tell rows apart."""
    for column in filter(counters.counts_time, candidates):
        time = Time(pd.Index(column.values).where(np.isfinite(column.values)), [column])
        if time.stamps.dropna().is_unique or is_time_of_units(time, table, options):
            undo = flag("time", "none")
            table.notes.append(f"Took {column.called} as the time ({undo} makes it a series).")
            return _require_times(time, table)
    return None


def _calendar_order(table: Table, candidates: list[Column]) -> Time:
    """Without dates, the first column of years or of months may still show the rows' order."""
    for column in candidates:
        direction = counters.calendar_direction(column) or _direction_of_labels(column, table)
        if direction < 0:
            keep = flag("time", "none")
            table.notes.append(f"By {column.called}, time runs backwards ({keep} keeps the order).")
        if direction != 0:
            return Time.of_rows(table, direction)
    return Time.of_rows(table)


def _direction_of_labels(column: Column, table: Table) -> int:
    """Labels that all differ, and mention year after year, are dates in an unknown form."""
    if not column.is_text or len(set(column.texts)) < len(column.texts):
        return 0
    years = pd.Series(column.texts).str.extract(_YEAR_IN_TEXT)[0].astype(float).to_numpy()
    if set(np.diff(np.unique(years))) != {1}:  # as is so if some label has no year
        return 0
    directions = set(np.sign(np.diff(years))) - {0}
    if len(directions) > 1:
        raise table.error(
            f"the years in {column.called} are out of order, but it holds no dates that varsim "
            f"knows. Give {flag('time')} and {flag('date_format')}, or take the rows as they stand "
            f"with {flag('time', 'none')}."
        )
    return int(directions.pop())
