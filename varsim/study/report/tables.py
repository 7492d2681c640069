"""Performance tables, laid out as a config's `tables:` section says."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from varsim.errors import InputError, suggest
from varsim.render import elements as el
from varsim.render.elements import Entry, Table
from varsim.render.typeset import joined
from varsim.study.config.presentation import TableLayout
from varsim.study.config.where import selected_rows
from varsim.study.report.names import Names
from varsim.study.report.summary import FAMILY, summarise
from varsim.study.report.table_notes import Row, is_ratio, lineup_of, table_notes
from varsim.study.store.results import Results

# An entry this many times the best is shaded darkest. A larger ratio would tell more of the poor
# estimators apart, and fewer of the good ones.
DARKEST_RATIO = 3


class _Sides(NamedTuple):
    """Where the axes, `estimator` and `metric` go."""

    rows: list[str]
    columns: list[str]
    split: list[str]  # Each combination of these has a table of its own.


def performance_tables(
    results: Results, statistic: str, name: str | None = None, force_errors: bool = False
) -> list[Table]:
    """The tables of every layout, or of the one with this name.

    With `force_errors`, standard errors are printed whatever the layouts say.
    """
    tables: list[Table] = []
    for layout in _layouts(results, name):
        if force_errors:
            layout = layout.but(errors=True)
        rows = _summary_rows(results, layout, statistic)
        tables += _tables(results, layout, rows, statistic)
    return tables


def _layouts(results: Results, name: str | None) -> list[TableLayout]:
    layouts = results.manifest.tables or [TableLayout()]
    if name is None:
        return layouts
    names = [layout.name for layout in layouts if layout.name]
    if name not in names:
        hint = suggest(name, names) if names else "Name tables in the config's `tables:`."
        raise InputError(f"the study has no table '{name}'. {hint}")
    return [layout for layout in layouts if layout.name == name]


def _summary_rows(results: Results, layout: TableLayout, statistic: str) -> list[Row]:
    summary = summarise(results, statistic, lineup_of(results, layout))
    if len(results.estimators) == 1 and not layout.shows_ratios:  # There is nobody to beat.
        summary = summary.assign(best=False, tied=False, relative_n=0)
    rows = selected_rows(layout.where, summary).to_dict("records")
    for row in rows:
        for axis in [*results.axes, *results.metric_axes]:
            # A cell that lacks an axis may have NaN there, which would not equal itself in a key.
            if isinstance(row[axis], float) and math.isnan(row[axis]):
                row[axis] = None
    return rows


def _sides(results: Results, layout: TableLayout) -> _Sides:
    axes = results.axes
    rows = layout.rows or []
    columns = layout.columns or [_default_column(results, rows)]
    if not rows:
        rows = [name for name in [*axes, "estimator"] if name not in columns] or ["metric"]
    split = [name for name in ["metric", *axes, "estimator"] if name not in rows + columns]
    other_settings = [axis for axis in results.metric_axes if axis not in rows + columns]
    if other_settings == results.metric_axes:
        return _Sides(rows, columns, split)
    # With one of their axes laid out, metrics go by their families.
    sides = rows, columns, split + other_settings
    return _Sides(*([FAMILY if name == "metric" else name for name in side] for side in sides))


def _default_column(results: Results, rows: list[str]) -> str:
    """The last axis that every cell has and the rows do not use, or else the metric."""
    for axis in reversed(results.axes):
        if axis not in rows and all(axis in cell.settings for cell in results.cells):
            return axis
    return "estimator" if "metric" in rows else "metric"


def _levels(row: Row, names: list[str]) -> tuple[Any, ...]:
    return tuple(row[name] for name in names)


def _combinations(rows: list[Row], names: list[str]) -> list[tuple[Any, ...]]:
    """The combinations of levels that occur, with each name's levels in the config's order."""
    combinations = list(dict.fromkeys(_levels(row, names) for row in rows))
    orders = [list(dict.fromkeys(levels)) for levels in zip(*combinations, strict=True)]

    def ranks(combination: tuple[Any, ...]) -> list[int]:
        return [order.index(level) for order, level in zip(orders, combination, strict=True)]

    return sorted(combinations, key=ranks)


def _tables(
    results: Results, layout: TableLayout, all_rows: list[Row], statistic: str
) -> Iterator[Table]:
    sides = _sides(results, layout)
    names = Names(results)
    splits = _combinations(all_rows, sides.split)
    is_split = len(splits) > 1
    label = layout.name or results.manifest.name
    for split in splits:
        rows = [row for row in all_rows if _levels(row, sides.split) == split]
        row_at = {(_levels(row, sides.rows), _levels(row, sides.columns)): row for row in rows}
        stubs = _combinations(rows, sides.rows)
        heads = _combinations(rows, sides.columns)
        entries = []
        for stub in stubs:
            entries.append([_entry(row_at.get((stub, head)), layout, statistic) for head in heads])
        all_entries = [entry for line in entries for entry in line]
        subject = names.cell(zip(sides.split, split, strict=True))
        by_family = FAMILY in sides.rows + sides.columns + sides.split
        yield Table(
            title=_title(layout, subject, is_split),
            stub_names=[names("metric" if name == FAMILY else name) for name in sides.rows],
            stubs=[tuple(map(names, stub)) for stub in stubs],
            heads=[tuple(map(names.setting, sides.columns, head)) for head in heads],
            entries=entries,
            notes=table_notes(results, layout, rows, all_entries, statistic, by_family),
            label=f"{label} {subject}" if is_split else label,
        )


def _title(layout: TableLayout, subject: str, is_split: bool) -> str:
    """`subject` names what all entries of the table have in common, such as their metric."""
    if layout.title:
        return joined(": ", [layout.title, subject if is_split else ""])
    if subject:
        return subject
    return "Relative scores" if layout.shows_ratios else "Absolute scores"


def _entry(row: Row | None, layout: TableLayout, statistic: str) -> Entry:
    if row is None:
        return Entry("")
    if row["replications"] == 0:
        return Entry(_why_no_score(row))
    as_ratio = is_ratio(row, layout)
    value = row["relative"] if as_ratio else row["estimate"]
    se = row["relative_mcse"] if as_ratio else row["se"]
    text = el.number(value, layout.digits)
    # Among ratios to the best that show their errors, its brackets already set the best apart.
    best_stands_out = layout.shows_ratios and layout.errors and not layout.baseline
    return Entry(
        value=f"[{text}]" if layout.shows_ratios and not as_ratio else text,
        se=_error_text(value, se, layout.digits) if layout.errors else "",
        marks=_marks(row, statistic),
        bold=row["best"] and not best_stands_out,
        shade=0.0 if layout.baseline else _shade(row["relative"]),
    )


def _why_no_score(row: Row) -> str:
    if row["failed"]:
        return "failed"
    return "skipped" if row["skipped"] else "-"


def _error_text(value: float, se: float, digits: int | None) -> str:
    """The standard error in the notation of its value."""
    has_exponent = "e" in el.number(value, digits)
    if has_exponent and math.isfinite(se):
        return f"{se:.0e}"
    places = el.decimals(value) if digits is None else digits + 1
    return el.uncertainty(se, places)


def _marks(row: Row, statistic: str) -> str:
    marks = ""
    if row["tied"] and not row["best"]:
        marks += el.TIED
    if row["extreme"] and statistic == "mean":
        marks += el.EXTREME
    if row["failed"]:
        marks += f"{el.FAILURES}{row['failed']}"
    return marks


def _shade(ratio: float) -> float:
    """From 0 for the best to 1. The square root spreads out the ratios that are near to 1."""
    behind = abs(math.log(ratio)) if ratio > 0 else 0.0
    return min(math.sqrt(behind / math.log(DARKEST_RATIO)), 1.0)
