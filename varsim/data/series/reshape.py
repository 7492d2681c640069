"""Tables whose time runs across, and long ones with a row for each time and series."""

from itertools import combinations

import numpy as np
import pandas as pd

from varsim.data.cells.numbers import MAX_CELLS, too_many_cells
from varsim.data.dates import parsing as dt
from varsim.data.dates.months import MONTHS
from varsim.data.dates.spacing import date_text
from varsim.data.options import ReadOptions, is_none
from varsim.data.series.counters import CALENDAR_NAME
from varsim.data.tables.table import Column, Table
from varsim.numerics import Array
from varsim.wording import counted

_SEASONS = {"q1", "q2", "q3", "q4", "mon", "tue", "wed", "thu", "fri", "sat", "sun"}


def with_time_down(table: Table, options: ReadOptions) -> Table:
    """Transposed, if the headings are dates and no column is."""
    headed = [
        c
        for c in table.columns
        if dt.period_text(c.name)[:4].isdigit() or dt.looks_like_date(c.name)
    ]
    stamps = (
        dt.as_periods([c.name for c in headed]) if 2 * len(headed) > len(table.columns) else None
    )
    dated = stamps is not None
    if options.orientation == "down" or not (dated or options.orientation == "across"):
        return table
    periods = headed if dated else [column for column in table.columns if not column.is_text]
    taken = set(periods)
    labels = [column for column in table.columns if column not in taken]
    if options.orientation is None and any(dt.are_periods(c.labels()[:30]) for c in labels):
        table.notes.append(
            "Both the headings and a column hold dates. Took time to run down; if it runs across, "
            "give --orientation across."
        )
        return table
    for column in periods:
        column.require_numbers(table)
    values = np.array([column.values for column in periods]).T
    names = _row_names([c for c in labels if c.is_text] or labels, len(values))
    columns = [Column(name, row) for name, row in zip(names, values, strict=True)]
    if stamps is not None:
        columns.insert(0, Column.from_texts("date", list(map(date_text, stamps)), "."))
    table.notes.append(
        f"Time runs across, so each of the {counted(len(values), 'row')} is a series "
        "(--orientation down changes that)."
    )
    return Table(table.source, columns, None, table.notes, table.remarks, table.bare)


def _row_names(columns: list[Column], count: int) -> list[str]:
    """From the fewest label columns that tell the rows apart. Eurostat packs several in one."""
    levels: list[list[str]] = []
    for column in columns:
        pieces = [label.split(",") for label in column.labels()]
        packed = all(len(piece) == column.name.count(",") + 1 for piece in pieces)
        levels += map(list, zip(*pieces, strict=True)) if packed else [column.labels()]
    levels = [level for level in levels if len(set(level)) > 1][:8] or levels[:1]
    for size in range(1, len(levels) + 1):
        for chosen in combinations(levels, size):
            if len(set(rows := list(zip(*chosen, strict=True)))) == count or size == len(levels):
                return list(map(" ".join, rows))
    return [""] * count


def _codes(columns: list[Column]) -> tuple[Array, list[str]]:
    codes, names = pd.factorize(
        np.array(list(map(" ".join, zip(*(c.labels() for c in columns), strict=True))), object)
    )
    return codes, list(names)


def _is_calendar(column: Column) -> bool:
    """Months or the like split a time, even if we cannot read them. They are no series."""
    labels = [label.lower().rstrip(".") for label in column.texts[:50] if column.is_text]
    known = sum(label in MONTHS or label[:3] in _SEASONS for label in labels)
    return bool(CALENDAR_NAME.fullmatch(column.name)) or known > 0.8 * len(labels) > 0


def identifiers(table: Table, stamps: pd.Index, used: list[Column]) -> list[Column]:
    """The fewest columns that, with the time, tell rows apart in a panel that is mostly filled."""
    times, distinct = pd.factorize(stamps)
    if len(distinct) > 0.75 * len(stamps):
        return []
    others = [c for c in table.columns if c not in used and (c.is_text or c.is_whole)]
    others = [c for c in others if not _is_calendar(c)]
    others = [c for c in others if 1 < len(set(c.labels())) <= len(stamps) / 3]
    others = sorted(others, key=lambda column: not column.is_text)[:8]
    for size in (1, 2, 3):
        for chosen in map(list, combinations(others, size)):
            codes, names = _codes(chosen)
            filled = len(stamps) / len(names) / len(distinct) >= (
                0.2 if chosen[-1].is_text else 0.6
            )
            if filled and pd.Index(times * len(names) + codes).is_unique:
                return chosen
    return []


def _refuse_stacked_series(table: Table) -> None:
    """Without a time, a column of names in turn or in blocks suggests a long table."""
    for column in (column for column in table.columns if column.is_text):
        codes, names = _codes([column])
        counts, turns = np.bincount(codes), np.count_nonzero(np.diff(codes))
        in_turn = np.array_equal(codes, np.arange(len(codes)) % len(names))
        regular = np.ptp(counts) == 0 and (in_turn or turns == len(names) - 1)
        if len(names) > 1 and counts[0] >= 9 and regular and not _is_calendar(column):
            name = column.name or table.columns.index(column) + 1
            raise table.error(
                f"{column.called} could name {len(names)} series stacked in one table, or "
                f"be a mere label. Say which with --long '{name}' or --long none."
            )


def widened(
    table: Table, stamps: pd.Index | None, used: list[Column], options: ReadOptions
) -> tuple[pd.Index | None, list[Column]]:
    """The times and the columns beside them, pivoted if the table is long."""
    rest = [column for column in table.columns if column not in used]
    if is_none(options.long):
        return stamps, rest
    keys = table.named("long", options.long)
    if stamps is None and not keys:
        _refuse_stacked_series(table)
    if not (keys := keys or (identifiers(table, stamps, used) if stamps is not None else [])):
        return stamps, rest
    codes, names = _codes(keys)
    stamps = pd.Index(pd.Series(codes).groupby(codes).cumcount()) if stamps is None else stamps
    times, distinct = pd.factorize(stamps, sort=True)
    if (twice := pd.Index(times * len(names) + codes).duplicated()).any():
        problem = (
            f"{names[codes[twice.argmax()]]} has this time twice. Name more columns in --long."
        )
        raise table.error(problem, int(twice.argmax()))
    measured = [c for c in rest if c not in keys and not c.is_text and _varies(c, codes)]
    if len(measured) * len(names) * len(distinct) > MAX_CELLS:
        raise too_many_cells(f"pivoted, {table.source}")
    rows = np.full((len(names), len(distinct)), -1)
    rows[codes, times] = np.arange(len(codes))
    columns = []
    for column in measured:
        column.require_numbers(table)
        for name, own in zip(names, rows, strict=True):
            columns.append(column.take(own))
            columns[-1].name = name if len(measured) == 1 else f"{column.name} {name}"
            columns[-1].family = column.name
    by = " and ".join(key.called for key in keys)
    table.notes.append(
        f"The table is long; pivoted it by {by} into {counted(len(columns), 'series')} "
        f"(--long changes that)."
    )
    return distinct, columns


def _varies(column: Column, codes: Array) -> bool:
    """Within some series, unlike a country's number."""
    return bool(column.not_numbers) or pd.Series(column.values).groupby(codes).nunique().max() > 1
