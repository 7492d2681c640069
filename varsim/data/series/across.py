"""Tables whose time runs across, with a row for each series."""

from itertools import combinations

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.dates.numeric import are_modern
from varsim.data.dates.periods import are_periods, as_periods, could_be_period
from varsim.data.dates.spacing import date_text
from varsim.data.options import ReadOptions
from varsim.data.tables.names import joined
from varsim.data.tables.picking import named_in, names_of, of_numbers, of_text, without
from varsim.data.tables.table import Column, Table
from varsim.data.timeline import counters
from varsim.wording import counted, flag

DATED_ROWS = 30  # that are looked at to see whether a column holds dates too
MOST_LABELS = 8  # every combination of labels is tried, so their number is bounded


def with_time_down(table: Table, options: ReadOptions) -> Table:
    """Transpose the table if --orientation says so, or if the headings are its only time."""
    if options.orientation == "down":
        return table
    dates = as_periods(names_of(table.columns))
    if dates is None:
        periods = of_numbers(table.columns)
    else:
        periods = [column for column in table.columns if could_be_period(column.name)]
    labels = without(table.columns, periods)
    if options.orientation == "across" and periods:
        return _transposed(table, periods, labels, dates)
    if dates is None:
        return table
    if _runs_across(dates, periods[0], labels, options):
        return _transposed(table, periods, labels, dates)
    table.notes.append(
        "The headings could be dates, but time is taken to run down. If it runs across, give "
        f"{flag('orientation', 'across')}."
    )
    return table


def _runs_across(
    dates: pd.DatetimeIndex,
    period: Column,
    labels: list[Column],
    options: ReadOptions,
) -> bool:
    """Headings in bare digits may number the series. They are dates if the rows have names."""
    if named_in(labels, options.time) or any(map(_holds_time, labels)):
        return False
    if not period.name.replace(".", "").isdigit():
        return True
    names = list(filter(_names_rows, labels))
    rows = len(period.values)
    tell_rows_apart = len(set(_row_names(names, rows))) > rows / 2
    return are_modern(dates) and tell_rows_apart


def _holds_time(column: Column) -> bool:
    is_counter = not column.index and counters.counts_time(column)
    return is_counter or are_periods(column.labels()[:DATED_ROWS])


def _names_rows(column: Column) -> bool:
    """Whether a column could name the rows, in words or by codes such as districts or ages."""
    return column.is_text or column.is_headed(f"{headings.KEY}|age.*") or column.index == "named"


def _transposed(
    table: Table, periods: list[Column], labels: list[Column], dates: pd.DatetimeIndex | None
) -> Table:
    for column in periods:
        column.require_numbers(table)
    values = np.array([column.values for column in periods]).T
    names = _row_names(of_text(labels) or labels, len(values))
    columns = [Column(name, row) for name, row in zip(names, values, strict=True)]
    if dates is not None:
        columns.insert(0, Column.from_texts("date", list(map(date_text, dates)), "."))
    table.notes.append(
        f"Time runs across, so each of the {counted(len(values), 'row')} is a series "
        f"({flag('orientation', 'down')} changes that)."
    )
    return Table(table.source, columns, None, table.notes, table.missing_codes, table.bare)


def _row_names(columns: list[Column], count: int) -> list[str]:
    """Join the fewest labels that tell the `count` rows apart, or else all that vary."""
    labels = [label for column in columns for label in _unpacked_labels(column)]
    varying = [label for label in labels if len(set(label)) > 1]
    labels = varying[:MOST_LABELS] or labels[:1]
    names = [""] * count
    for size in range(1, len(labels) + 1):
        for chosen in combinations(labels, size):
            names = joined(chosen)
            if len(set(names)) == count:
                return names
    return names


def _unpacked_labels(column: Column) -> list[list[str]]:
    """Eurostat packs several labels in one column, under a heading such as `unit,geo`."""
    count = len(column.name.split(","))
    rows = [label.split(",") for label in column.labels()]
    if any(len(row) != count for row in rows):
        return [column.labels()]
    return [list(label) for label in zip(*rows, strict=True)]
