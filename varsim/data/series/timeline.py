"""Which columns say when a row is."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from varsim.data.cells.numbers import is_missing
from varsim.data.dates import parsing
from varsim.data.dates.numeric import numbers_as_dates
from varsim.data.options import ReadOptions, is_none, listed
from varsim.data.series.counters import (
    FEWEST_VALUES,
    INDEX_NAME,
    counts_time,
    cycle_direction,
    is_even,
    is_year,
)
from varsim.data.series.long import find_keys
from varsim.data.series.time_units import Time, time_from_units, with_time_of_day
from varsim.data.tables.header import DATE_CELLS
from varsim.data.tables.table import Column, Table
from varsim.errors import InputError
from varsim.numerics import Array

DATED_ROWS = 50  # that are looked at to see whether a column holds written dates
FEWEST_TIMES = 3  # that can show an order
_YEAR_IN_TEXT = re.compile(r"(?<!\d)(1[89]|20)\d\d(?!\d)")


def find_time(table: Table, options: ReadOptions) -> Time:
    """Look for dates, then for a counter, and then for any sign that the rows run backwards."""
    if is_none(options.time) or (table.bare and options.time is None):
        return Time(None, [])
    candidates = table.named("time", options.time) or table.columns
    _read_dotted_periods(candidates[0])
    _keep_one_frequency(table, candidates[0], options)
    time = (
        _written_dates(table, candidates, options)
        or time_from_units(candidates)
        or _dates_in_digits(table, candidates, options)
    )
    if time is not None:
        if not time.columns[0].not_numbers:  # it could have been meant as a series
            names = " and ".join(column.called for column in time.columns)
            table.notes.append(f"Read {names} as the date, not as a series (--time changes that).")
        return time
    if len(table.columns) > 1:
        time = _counter(table, candidates, options) or _backwards_order(table, candidates)
    if time is None and options.time is not None:
        raise table.error(
            f"--time: {candidates[0].called} holds neither dates nor numbers. Give --date-format."
        )
    return time or Time(None, [])


def _read_dotted_periods(column: Column) -> None:
    """In a file with decimal commas, periods such as 2010.1 have been left as text."""
    if column.is_text and all(re.fullmatch(r"\d{4}\.\d\d?", text) for text in column.texts):
        column.values = np.array(column.texts, float)
        column.not_numbers = []


def _keep_one_frequency(table: Table, column: Column, options: ReadOptions) -> None:
    """Some offices list years, then quarters, then months in one column.

    Keep the rows of the frequency that --frequency names, or else of the one with most values.
    """
    frequencies = _frequency_of_each_row(column)
    present = [name for name, count in Counter(frequencies).items() if count > 1]
    if len(present) < 2:
        return
    rows_of = {name: np.flatnonzero(np.array(frequencies) == name) for name in present}
    values_in_row = np.zeros(len(frequencies), int)
    for other in table.columns:
        if other is not column:
            values_in_row[np.isfinite(other.values)] += 1
    chosen = options.frequency or max(present, key=lambda name: values_in_row[rows_of[name]].sum())
    if chosen not in present:
        raise table.error(f"it has no {chosen} rows. Use --frequency {' or '.join(present)}.")
    table.notes.append(
        f"The file mixes frequencies ({', '.join(present)}); kept the {chosen} rows. "
        "--frequency picks others."
    )
    table.keep_rows(rows_of[chosen])


def _frequency_of_each_row(column: Column) -> list[str]:
    """The list is empty if the rows cannot differ in frequency, or if some row shows none."""
    lengths = {len(text) for text in column.texts}
    if not column.not_numbers and len(lengths) < 2:
        return []
    frequencies = []
    for text in column.texts:
        frequency = parsing.frequency_of(text)
        if frequency is None:
            return []
        frequencies.append(frequency)
    return frequencies


def _written_dates(table: Table, candidates: list[Column], options: ReadOptions) -> Time | None:
    column = _column_of_written_dates(candidates, options)
    if column is None:
        return None
    text_of_row, distinct = pd.factorize(np.array(column.labels(), object))
    texts = list(distinct)
    try:
        dates = parsing.parse_dates(texts, options.date_format)[text_of_row]
    except InputError as error:
        raise table.error(str(error)) from None
    if dates.hasnans:
        row = int(np.argmax(dates.isna()))
        text = texts[text_of_row[row]]
        if is_missing(text):
            raise table.error("the date is missing. Fill it in.", row)
        raise table.error(f"'{text}' is not a date. Mend it, or give --date-format.", row)
    if not options.date_format and parsing.fiscal_years(texts):
        table.notes.append(
            "Read the dates as fiscal years, each dated by the year that it starts in."
        )
    if parsing.has_offsets(texts) and not parsing.is_local_daily(texts):
        table.notes.append("The times have offsets, and are shown in UTC.")
    return with_time_of_day(Time(dates, [column]), candidates)


def _column_of_written_dates(candidates: list[Column], options: ReadOptions) -> Column | None:
    """The column with the most distinct dates. With --date-format, some column is always taken."""
    dated = [column for column in candidates if _is_mostly_dates(column)]
    if dated:
        return max(dated, key=lambda column: len(set(column.texts)))
    if not options.date_format:
        return None
    named = [column for column in candidates if parsing.DATE_NAME.fullmatch(column.name)]
    return named[0] if named else candidates[0]


def _is_mostly_dates(column: Column) -> bool:
    if not column.not_numbers:
        return False
    top = column.texts[:DATED_ROWS]
    return sum(map(parsing.looks_like_date, top)) > len(top) / 2


def _dates_in_digits(table: Table, candidates: list[Column], options: ReadOptions) -> Time | None:
    """The first column of numbers that is named or placed like dates, and reads as dates."""
    if len(table.columns) == 1:
        return None
    asked = set(listed(options.columns))
    numeric = [column for column in candidates if column.is_complete]
    for column in numeric:
        named = options.time is not None or bool(parsing.DATE_NAME.fullmatch(column.name))
        placed = column.name not in asked and _is_placed_like_dates(column, numeric[0], table)
        if not (named or placed):
            continue
        distinct, value_of_row = np.unique(column.values, return_inverse=True)
        distinct_dates = numbers_as_dates(distinct, named)
        if distinct_dates is None or len(distinct) < 2:
            continue
        dates = distinct_dates[value_of_row]
        # Dates that repeat need a reason: the flag, the column's name, or a long table's keys.
        # A name is not enough for years in runs, which may stand beside unread months.
        all_differ = len(distinct) == len(dates)
        trusted = options.time is not None or (named and not is_year(column.values))
        if all_differ or trusted or find_keys(table, dates, [column]):
            return with_time_of_day(Time(dates, [column]), candidates)
    return None


def _is_placed_like_dates(column: Column, first_numeric: Column, table: Table) -> bool:
    """Dates lead a table. They are its first numbers, or they repeat as in a long table."""
    if column not in table.columns[:DATE_CELLS] or not _repeats_evenly(column.values):
        return False
    return column is first_numeric or len(np.unique(column.values)) < len(column.values)


def _repeats_evenly(values: Array) -> bool:
    """Whether at least half of the values occur equally often, as times do in any table."""
    _, counts = np.unique(values, return_counts=True)
    return len(counts) >= FEWEST_TIMES and np.mean(counts == counts.max()) >= 0.5


def _counter(table: Table, candidates: list[Column], options: ReadOptions) -> Time | None:
    """The first column of numbers that gives the rows' order. One in --columns is a series."""
    asked = set(listed(options.columns))
    for column in candidates:
        if column.name in asked or len(column.values) < FEWEST_TIMES or not column.is_complete:
            continue
        is_first = column is table.columns[0]
        in_order = counts_time(column, is_first) and not is_year(column.values)
        if options.time is not None or in_order or _is_shuffled_counter(column, table):
            table.notes.append(f"Left out {column.called}: it counts rows or time.")
            return Time(pd.Index(column.values), [column])
    return None


def _is_shuffled_counter(column: Column, table: Table) -> bool:
    """Whether a column is called a counter, and its values would run evenly if sorted."""
    if not INDEX_NAME.fullmatch(column.name):
        return False
    if not column.name and column is not table.columns[0]:
        return False
    values = column.values
    distinct = np.unique(values)
    if len(distinct) < FEWEST_VALUES or not is_even(distinct) or not _repeats_evenly(values):
        return False
    # It may repeat as in a long table, if other columns tell the rows apart.
    return len(distinct) == len(values) or bool(find_keys(table, pd.Index(values), [column]))


def _backwards_order(table: Table, candidates: list[Column]) -> Time | None:
    """Without dates, the first column of years or of a cycle may still show the rows' order."""
    for column in candidates:
        years = _years_in(column)
        steps = np.array([cycle_direction(column)]) if years is None else np.diff(years)
        falls = (steps < 0).any()
        rises = (steps > 0).any()
        if falls and rises:
            raise table.error(
                f"the years in {column.called} are out of order, but it holds no dates "
                f"that varsim knows. Give --time and --date-format, or take the rows as "
                f"they stand with --time none."
            )
        if falls:
            table.notes.append(
                f"By {column.called}, time runs backwards (--time none keeps the order)."
            )
            return Time(pd.Index(-np.arange(len(column.values))), [])
        if rises:
            break
    return None


def _years_in(column: Column) -> Array | None:
    """Each row's year, from a column of years or of labels that all mention one."""
    if is_year(column.values):
        return column.values
    if not column.is_text:
        return None
    years = []
    for text in column.texts:
        year = _YEAR_IN_TEXT.search(text)
        if year is None:
            return None
        years.append(int(year[0]))
    return np.array(years)
