"""Tables whose time runs across, with a row for each series."""

from itertools import combinations

import numpy as np
import pandas as pd

from varsim.data.dates.parsing import looks_like_date
from varsim.data.dates.periods import are_periods, as_periods, period_text
from varsim.data.dates.spacing import date_text
from varsim.data.options import ReadOptions
from varsim.data.tables.table import Column, Table
from varsim.wording import counted

DATED_ROWS = 30  # that are looked at to see whether a column holds dates too
MOST_LABELS = 8  # every combination of labels is tried, so their number is bounded


def with_time_down(table: Table, options: ReadOptions) -> Table:
    """Transpose the table if --orientation says so, or if the headings are dates and no column."""
    headed = [column for column in table.columns if _could_be_period(column.name)]
    dates = None
    if len(headed) > len(table.columns) / 2:
        dates = as_periods([column.name for column in headed])
    if options.orientation == "down":
        return table
    if dates is not None:
        periods = headed
    elif options.orientation == "across":
        periods = [column for column in table.columns if not column.is_text]
    else:
        return table
    is_period = set(periods)
    labels = [column for column in table.columns if column not in is_period]
    if options.orientation is None and any(map(_holds_dates, labels)):
        table.notes.append(
            "Both the headings and a column hold dates. Took time to run down; if it runs across, "
            "give --orientation across."
        )
        return table
    return _transposed(table, periods, labels, dates)


def _could_be_period(name: str) -> bool:
    return period_text(name)[:4].isdigit() or looks_like_date(name)


def _holds_dates(column: Column) -> bool:
    return are_periods(column.labels()[:DATED_ROWS])


def _transposed(
    table: Table, periods: list[Column], labels: list[Column], dates: pd.DatetimeIndex | None
) -> Table:
    for column in periods:
        column.require_numbers(table)
    values = np.array([column.values for column in periods]).T
    text_labels = [column for column in labels if column.is_text]
    names = _row_names(text_labels or labels, len(values))
    columns = [Column(name, row) for name, row in zip(names, values, strict=True)]
    if dates is not None:
        columns.insert(0, Column.from_texts("date", list(map(date_text, dates)), "."))
    table.notes.append(
        f"Time runs across, so each of the {counted(len(values), 'row')} is a series "
        "(--orientation down changes that)."
    )
    return Table(table.source, columns, None, table.notes, table.remarks, table.bare)


def _row_names(columns: list[Column], count: int) -> list[str]:
    """Join the fewest labels that tell the `count` rows apart, or else all that vary."""
    labels = []
    for column in columns:
        labels += _unpacked_labels(column)
    varying = [label for label in labels if len(set(label)) > 1]
    labels = varying[:MOST_LABELS] or labels[:1]
    for size in range(1, len(labels) + 1):
        for chosen in combinations(labels, size):
            rows = list(zip(*chosen, strict=True))
            if len(set(rows)) == count or size == len(labels):
                return [" ".join(row) for row in rows]
    return [""] * count


def _unpacked_labels(column: Column) -> list[list[str]]:
    """Eurostat packs several labels in one column, under a heading such as `unit,geo`."""
    count = len(column.name.split(","))
    rows = [label.split(",") for label in column.labels()]
    if any(len(row) != count for row in rows):
        return [column.labels()]
    return [list(label) for label in zip(*rows, strict=True)]
