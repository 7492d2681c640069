"""Performance tables, laid out as a config's `tables:` section says."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from varsim.blocks import show
from varsim.errors import InputError, suggest
from varsim.report import elements as el
from varsim.report.elements import Entry, Table
from varsim.report.summary import summarise
from varsim.store.results import Results
from varsim.wording import counted

Row = dict[str, Any]


def level_text(value: Any) -> str:
    return "" if value is None or value != value else show(value)


def named(name: str, value: Any) -> str:
    """`d=10`; text speaks for itself."""
    return value if isinstance(value, str) else level_text(value) and f"{name}={level_text(value)}"


def matching(frame: pd.DataFrame, where: dict[str, list[Any]]) -> pd.DataFrame:
    for name, values in where.items():
        frame = frame[frame[name].isin(values)]
    return frame


def performance_tables(results: Results, statistic: str, only: str | None = None) -> list[Table]:
    layouts = results.manifest["tables"] or [{}]
    if only is not None:
        names = [layout["name"] for layout in layouts if layout.get("name")]
        if only not in names:
            hint = suggest(only, names) if names else "Name tables in the config's `tables:`."
            raise InputError(f"the study has no table '{only}'. {hint}")
        layouts = [layout for layout in layouts if layout["name"] == only]
    summaries: dict[tuple[str, ...], pd.DataFrame] = {}
    tables: list[Table] = []
    for layout in layouts:
        where = layout.get("where", {})
        if (rivals := tuple(dict.fromkeys(where.get("estimator", ())))) not in summaries:
            summaries[rivals] = summarise(results, statistic, list(rivals))
        rows = matching(summaries[rivals], where).to_dict("records")
        tables += _tables(results, layout, rows, statistic) if rows else []
    return tables


def _sides(results: Results, layout: Row) -> tuple[list[str], list[str], list[str]]:
    """The names along the rows, along the columns, and those that split the table."""
    rows, columns, axes = layout.get("rows"), layout.get("columns"), results.axes
    if not columns:
        free = [axis for axis in axes if axis not in (rows or [])]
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
    down, across, split = _sides(results, layout)
    summary = [row | {a: None for a in results.axes if row[a] != row[a]} for row in summary]
    parts = _groups(summary, split)
    for part in parts:
        rows = [row for row in summary if tuple(row[name] for name in split) == part]
        found = {(tuple(r[n] for n in down), tuple(r[n] for n in across)): r for r in rows}
        stubs, heads = _groups(rows, down), _groups(rows, across)
        entries = [[_entry(found.get((s, h)), layout, statistic) for h in heads] for s in stubs]
        which = ", ".join(filter(None, map(named, split, part)))
        title = layout.get("title")
        yield Table(
            title=": ".join(filter(None, [title, which if len(parts) > 1 or not title else ""]))
            or f"{layout.get('cells', 'absolute').title()} scores",
            stub_names=down,
            stubs=[tuple(map(level_text, stub)) for stub in stubs],
            heads=[tuple(map(named, across, head)) for head in heads],
            entries=entries,
            notes=_notes(results, layout, rows, entries, statistic),
        )


def _entry(row: Row | None, layout: Row, statistic: str) -> Entry:
    if row is None:
        return Entry("")
    if not row["replications"]:
        return Entry("failed" if row["failed"] else "skipped" if row["skipped"] else "-")
    relative, digits = layout.get("cells") == "relative", layout.get("digits")
    as_ratio = relative and not row["best"] and math.isfinite(row["relative"])
    value, se = (
        (row["relative"], row["relative_mcse"]) if as_ratio else (row["estimate"], row["se"])
    )
    text = el.number(value, digits)
    places = el.decimals(value) if digits is None else digits + 1
    marks = [
        el.TIED * (row["tied"] and not row["best"]),
        el.EXTREME * (row["extreme"] and statistic == "mean"),
        el.FAILURES * bool(row["failed"]),
    ]
    behind = abs(math.log(row["relative"])) if row["relative"] > 0 else 0.0
    return Entry(
        value=f"[{text}]" if relative and not as_ratio else text,
        se=f"{se:.0e}" if "e" in text and math.isfinite(se) else el.uncertainty(se, places),
        marks="".join(marks),
        bold=row["best"] and not relative,
        shade=min(math.sqrt(behind / math.log(3)), 1.0),
    )


def _notes(
    results: Results, layout: Row, rows: list[Row], entries: list[list[Entry]], statistic: str
) -> list[str]:
    counts = [row["replications"] + row["failed"] + row["skipped"] for row in rows]
    extent = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    marks = {mark for line in entries for entry in line for mark in entry.marks}
    key = [f"{statistic.title()}s of {extent} replications ± Monte Carlo standard error."]
    if layout.get("cells") == "relative":
        key.append("Ratios to the best, with paired errors; the best's own score is in brackets.")
    elif any(row["best"] for row in rows):
        key.append("The best is in bold.")
    meanings = {
        el.TIED: "cannot be told from the best.",
        el.EXTREME: "driven by a few extreme replications; see the medians.",
        el.FAILURES: "leaves out failed replications.",
    }
    key += [f"{mark} {meaning}" for mark, meaning in meanings.items() if mark in marks]
    fits = {(row["cell"], row["estimator"]): row for row in rows}.values()
    if unstable := sum(row["unstable"] for row in fits):
        key.append(f"Includes {counted(unstable, 'unstable fit')}.")
    return [" ".join(key), *filter(None, [results.manifest.get("note")])]
