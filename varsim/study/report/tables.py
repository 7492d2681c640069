"""Performance tables, laid out as a config's `tables:` section says."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from varsim.errors import InputError, suggest
from varsim.render import elements as el
from varsim.render.elements import Entry, Table
from varsim.render.typeset import joined
from varsim.study.report.names import Names
from varsim.study.report.notes import Row, field_of, is_ratio, is_relative, notes
from varsim.study.report.summary import summarise
from varsim.study.store.results import Results


def matching(frame: pd.DataFrame, where: dict[str, list[Any]]) -> pd.DataFrame:
    for name, values in where.items():
        frame = frame[frame[name].isin(values)]
    return frame


def performance_tables(
    results: Results, statistic: str, only: str | None = None, errors: bool = False
) -> list[Table]:
    """With `errors`, they are printed whatever the layouts say."""
    layouts = results.manifest["tables"] or [{}]
    if only is not None:
        names = [layout["name"] for layout in layouts if layout.get("name")]
        if only not in names:
            hint = suggest(only, names) if names else "Name tables in the config's `tables:`."
            raise InputError(f"the study has no table '{only}'. {hint}")
        layouts = [layout for layout in layouts if layout["name"] == only]
    tables: list[Table] = []
    for layout in layouts:
        layout = layout | {"errors": True} if errors else layout
        summary = summarise(results, statistic, field_of(results, layout))
        if len(results.estimators) == 1 and not is_relative(layout):  # no contest
            summary = summary.assign(best=False, tied=False, relative_n=0)
        rows = matching(summary, layout.get("where", {})).to_dict("records")
        tables += _tables(results, layout, rows, statistic) if rows else []
    return tables


def _sides(results: Results, layout: Row) -> tuple[list[str], list[str], list[str]]:
    """The names along the rows, along the columns, and those that split the table."""
    rows, columns, axes = layout.get("rows"), layout.get("columns"), results.axes
    if not columns:
        common = [axis for axis in axes if all(axis in cell.settings for cell in results.cells)]
        free = [axis for axis in common if axis not in (rows or [])]
        columns = free[-1:] or ["estimator" if "metric" in (rows or []) else "metric"]
    if not rows:
        rows = [name for name in [*axes, "estimator"] if name not in columns] or ["metric"]
    return rows, columns, [n for n in ["metric", *axes, "estimator"] if n not in rows + columns]


def _groups(rows: list[Row], names: list[str]) -> list[tuple[Any, ...]]:
    """The combinations that occur, each name's values in the config's order."""
    keys = list(dict.fromkeys(tuple(row[name] for name in names) for row in rows))
    orders = [list(dict.fromkeys(key[i] for key in keys)) for i in range(len(names))]
    return sorted(keys, key=lambda key: [o.index(v) for o, v in zip(orders, key, strict=True)])


def _tables(results: Results, layout: Row, summary: list[Row], statistic: str) -> Iterator[Table]:
    (down, across, split), names = _sides(results, layout), Names(results)
    summary = [row | {a: None for a in results.axes if row[a] != row[a]} for row in summary]
    parts = _groups(summary, split)
    for part in parts:
        rows = [row for row in summary if tuple(row[name] for name in split) == part]
        found = {(tuple(r[n] for n in down), tuple(r[n] for n in across)): r for r in rows}
        stubs, heads = _groups(rows, down), _groups(rows, across)
        entries = [[_entry(found.get((s, h)), layout, statistic) for h in heads] for s in stubs]
        which, title = names.cell(zip(split, part, strict=True)), layout.get("title") or ""
        label = layout.get("name") or results.manifest["name"]
        yield Table(
            title=joined(": ", [title, which if len(parts) > 1 or not title else ""])
            or f"{'Relative' if is_relative(layout) else 'Absolute'} scores",
            stub_names=list(map(names, down)),
            stubs=[tuple(map(names, stub)) for stub in stubs],
            heads=[tuple(map(names.setting, across, head)) for head in heads],
            entries=entries,
            notes=notes(results, layout, rows, entries, statistic),
            label=f"{label} {which}" if len(parts) > 1 else label,
        )


def _entry(row: Row | None, layout: Row, statistic: str) -> Entry:
    if row is None:
        return Entry("")
    if not row["replications"]:
        return Entry("failed" if row["failed"] else "skipped" if row["skipped"] else "-")
    relative, as_ratio, digits = is_relative(layout), is_ratio(row, layout), layout.get("digits")
    value, se = (
        (row["relative"], row["relative_mcse"]) if as_ratio else (row["estimate"], row["se"])
    )
    text, errors = el.number(value, digits), layout.get("errors", True)
    places = el.decimals(value) if digits is None else digits + 1
    error = f"{se:.0e}" if "e" in text and math.isfinite(se) else el.uncertainty(se, places)
    marks = [
        el.TIED * (row["tied"] and not row["best"]),
        el.EXTREME * (row["extreme"] and statistic == "mean"),
        f"{el.FAILURES}{row['failed']}" * bool(row["failed"]),
    ]
    behind = abs(math.log(row["relative"])) if row["relative"] > 0 else 0.0
    return Entry(
        value=f"[{text}]" if relative and not as_ratio else text,
        se=error if errors else "",
        marks="".join(marks),
        bold=row["best"] and (not relative or not errors or bool(layout.get("baseline"))),
        shade=0.0 if layout.get("baseline") else min(math.sqrt(behind / math.log(3)), 1.0),
    )
