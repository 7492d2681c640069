"""Performance tables, laid out as a config's `tables:` section says."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from varsim.errors import InputError, suggest
from varsim.inference.means import ENOUGH
from varsim.report import elements as el
from varsim.report.elements import Entry, Table
from varsim.report.names import Names, joined
from varsim.report.summary import Field, summarise
from varsim.store.results import Results
from varsim.wording import counted

Row = dict[str, Any]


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
        summary = summarise(results, statistic, _field(results, layout))
        if len(results.estimators) == 1 and not _is_relative(layout):  # no contest
            summary = summary.assign(best=False, tied=False, relative_n=0)
        rows = matching(summary, layout.get("where", {})).to_dict("records")
        tables += _tables(results, layout, rows, statistic) if rows else []
    return tables


def _field(results: Results, layout: Row) -> Field:
    baseline, rivals = layout.get("baseline"), layout.get("where", {}).get("estimator", ())
    references = [*layout.get("references", []), *(e for e in results.infeasible if e == baseline)]
    return Field(tuple(dict.fromkeys(rivals)), tuple(references), baseline)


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
            or f"{'Relative' if _is_relative(layout) else 'Absolute'} scores",
            stub_names=list(map(names, down)),
            stubs=[tuple(map(names, stub)) for stub in stubs],
            heads=[tuple(map(names.setting, across, head)) for head in heads],
            entries=entries,
            notes=_notes(results, layout, rows, entries, statistic),
            label=f"{label} {which}" if len(parts) > 1 else label,
        )


def _is_relative(layout: Row) -> bool:
    return layout.get("cells") == "relative" or bool(layout.get("baseline"))


def _is_ratio(row: Row, layout: Row) -> bool:
    anchor = row["estimator"] == layout["baseline"] if layout.get("baseline") else row["best"]
    return _is_relative(layout) and not anchor and math.isfinite(row["relative"])


def _entry(row: Row | None, layout: Row, statistic: str) -> Entry:
    if row is None:
        return Entry("")
    if not row["replications"]:
        return Entry("failed" if row["failed"] else "skipped" if row["skipped"] else "-")
    relative, as_ratio, digits = _is_relative(layout), _is_ratio(row, layout), layout.get("digits")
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


def _notes(
    results: Results, layout: Row, rows: list[Row], entries: list[list[Entry]], statistic: str
) -> list[str]:
    counts = [row["replications"] + row["failed"] + row["skipped"] for row in rows]
    flat, names = [entry for line in entries for entry in line], Names(results)
    errors = (
        " ± Monte Carlo standard error."
        if layout.get("errors", True)
        else _largest(rows, layout, statistic)
    )
    key = [f"{statistic.title()}s of {_extent(counts)} replications{errors}"]
    metrics = dict.fromkeys(row["metric"] for row in rows)
    if statistic == "mean" and (roots := [m for m in metrics if results.summary_of(m) == "rms"]):
        key += ["Root mean squares for", joined("", [joined(", ", map(names, roots)), "."])]
    if baseline := layout.get("baseline"):
        key += ["Ratios to", joined("", [names(baseline), ", whose own score is in brackets."])]
    elif _is_relative(layout):
        key.append("Ratios to the best, with paired errors; the best's own score is in brackets.")
    if any(entry.bold for entry in flat):
        key.append("The best is in bold.")
    if references := _field(results, layout).references:
        key += [joined(", ", map(names, dict.fromkeys(references))), "does not compete."]
    meanings = {
        el.TIED: " cannot be told from the best.",
        el.EXTREME: " driven by a few extreme replications; see the medians.",
        el.FAILURES: " and a count: that many failed, and are left out of its own score.",
    }
    key += [mark + text for mark, text in meanings.items() if any(mark in e.marks for e in flat)]
    key += _cautions([row for row in rows if row["relative_n"]], counts)
    fits = {(row["cell"], row["estimator"]): row for row in rows}.values()
    if unstable := sum(row["unstable"] for row in fits):
        key.append(f"Includes {counted(unstable, 'unstable fit')}.")
    return [joined(" ", key), *filter(None, [results.manifest.get("note")])]


def _extent(counts: list[int]) -> str:
    return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))


def _largest(rows: list[Row], layout: Row, statistic: str) -> str:
    """The largest of the errors that are not printed."""
    errors = [
        (row["relative_mcse" if _is_ratio(row, layout) else "se"], row["extreme"]) for row in rows
    ]
    if not (errors := [pair for pair in errors if math.isfinite(pair[0])]):
        return "."
    largest, calm = max(errors)[0], max((se for se, extreme in errors if not extreme), default=0)
    aside = f", or {calm:.2g} without those marked {el.EXTREME}" * (
        0 < calm < largest and statistic == "mean"
    )
    return f". The largest Monte Carlo standard error is {float(f'{largest:.2g}'):g}{aside}."


def _cautions(compared: list[Row], counts: list[int]) -> Iterator[str]:
    shared = [row["relative_n"] for row in compared]
    if any(
        row["relative_n"] < row["replications"] + row["failed"] + row["skipped"] for row in compared
    ):
        yield (
            f"Ratios, the best and ~ rest on the {_extent(shared)} replications that rivals "
            f"share, and not on their own scores."
        )
    if min(shared or counts) < ENOUGH:
        yield f"Fewer than {ENOUGH} replications are too few to tell: errors and ~ are rough."
