"""Pivoting a long table, which has a row for each time and series."""

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.cells.numbers import MAX_CELLS, too_many_cells
from varsim.data.options import ReadOptions
from varsim.data.series.gaps import FEWEST_ROWS
from varsim.data.tables.picking import called, headed, named_in, names_of, of_numbers, without
from varsim.data.tables.table import Column, Table
from varsim.data.timeline.keys import (
    could_be_key,
    keys_beside,
    names_units,
    repeated_rows,
    series_named_by,
)
from varsim.data.timeline.stamps import Time
from varsim.numerics import Array
from varsim.wording import counted, flag, some


def widened(
    table: Table, time: Time, left_out: list[Column], options: ReadOptions
) -> tuple[pd.Index, list[Column]]:
    """The times, and the columns that are neither time nor `left_out`, pivoted if need be."""
    keys = keys_beside(Time(time.stamps, time.columns + left_out), table, options)
    if keys:
        return _pivoted(table, time, keys, left_out)
    others = without(table.columns, time.columns + left_out)
    if options.long is None and not time.could_be_shared:
        unnamed = without(others, named_in(others, options.exog_names))
        _ask_if_stacked(table, unnamed, has_counter=bool(time.columns))
    return time.stamps, others


def _ask_if_stacked(table: Table, columns: list[Column], has_counter: bool) -> None:
    """Without times in common, names that come in runs or take turns may mean a long table.

    That is a question if the heading names units, unless the column could as well be a regime or a
    cycle. Otherwise it is a note. Beside a counter, only such a heading gets even the note.
    """
    units = headed(columns, headings.KEY)
    for column in filter(could_be_key, units if has_counter else columns):
        series_of_row, names = series_named_by([column])
        in_turns = np.array_equal(series_of_row, np.arange(len(series_of_row)) % len(names))
        in_runs = np.count_nonzero(np.diff(series_of_row)) == len(names) - 1
        if names_units(column):
            could_be_stacked = in_runs or in_turns
        else:  # any sawtooth takes turns, and a dummy for an event has two runs
            could_be_stacked = in_runs and set(column.numbers) != {0, 1}
        if not could_be_stacked or np.median(np.bincount(series_of_row)) < FEWEST_ROWS:
            continue
        doubt = f"{column.called} could name {len(names)} series stacked in one table"
        pivot = flag("long", table.name_in_flag(column))
        is_plain = column.is_text or (in_runs and not column.is_headed("state"))
        if is_plain and column in units and not has_counter:
            raise table.error(f"{doubt}. If so, give {pivot}; if not, {flag('long', 'none')}.")
        table.notes.append(f"The rows are taken as one sample, but {doubt}. If so, give {pivot}.")


def _pivoted(
    table: Table, time: Time, keys: list[Column], left_out: list[Column]
) -> tuple[pd.Index, list[Column]]:
    """The distinct times, and a column for each measured column and each value of the keys."""
    series_of_row, names = series_named_by(keys)
    stamps = time.stamps
    if not time.could_be_shared:  # each series' own first row is then the first time
        stamps = pd.Index(pd.Series(stamps).groupby(series_of_row).rank())
    time_of_row, times = pd.factorize(stamps, sort=True)
    repeats = repeated_rows(stamps, series_of_row)
    if repeats.any():
        row = int(repeats.argmax())
        name = names[series_of_row[row]]
        raise table.error(f"{name} has this time twice. Name more columns in {flag('long')}.", row)
    others = without(table.columns, time.columns + keys)
    measured = [column for column in of_numbers(others) if _is_measured(column, series_of_row)]
    if len(measured) * len(names) * len(times) > MAX_CELLS:
        raise too_many_cells(f"pivoted, {table.source}")

    rows = np.full((len(names), len(times)), -1)  # -1 where a series lacks a time
    rows[series_of_row, time_of_row] = np.arange(len(series_of_row))
    columns = []
    # Counters are among the measured columns, so the series' names do not depend on finding them.
    for column in without(measured, left_out):
        column.require_numbers(table)
        for name, own_rows in zip(names, rows, strict=True):
            series = column.take(own_rows)
            series.name = name if len(measured) == 1 else f"{column.name} {name}"
            series.family = column.name
            columns.append(series)
    table.notes.append(
        f"The table is long; pivoted it by {called(keys)} into {counted(len(columns), 'series')} "
        f"({flag('long')} changes that)."
    )
    labels = without(others, measured + left_out)
    if labels:
        table.notes.append(f"Left out {some(names_of(labels))}: text, or constant in each series.")
    return times, columns


def _is_measured(column: Column, series_of_row: Array) -> bool:
    """Whether a column has numbers that vary within some series, unlike a country's code."""
    if column.not_numbers:  # a mistyped number, which is to be reported
        return True
    return pd.Series(column.values).groupby(series_of_row).nunique().max() > 1
