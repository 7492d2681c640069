"""What a table's layout asks for, and the notes that say how to read the table."""

import math
from collections.abc import Iterator
from typing import Any

from varsim.render import elements as el
from varsim.render.elements import Entry
from varsim.render.typeset import joined
from varsim.study.report.names import Names
from varsim.study.report.summary import Field
from varsim.study.statistics.means import ENOUGH
from varsim.study.store.results import Results
from varsim.wording import counted

Row = dict[str, Any]


def field_of(results: Results, layout: Row) -> Field:
    baseline, rivals = layout.get("baseline"), layout.get("where", {}).get("estimator", ())
    references = [*layout.get("references", []), *(e for e in results.infeasible if e == baseline)]
    return Field(tuple(dict.fromkeys(rivals)), tuple(references), baseline)


def is_relative(layout: Row) -> bool:
    return layout.get("cells") == "relative" or bool(layout.get("baseline"))


def is_ratio(row: Row, layout: Row) -> bool:
    anchor = row["estimator"] == layout["baseline"] if layout.get("baseline") else row["best"]
    return is_relative(layout) and not anchor and math.isfinite(row["relative"])


def notes(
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
    elif is_relative(layout):
        key.append("Ratios to the best, with paired errors; the best's own score is in brackets.")
    if any(entry.bold for entry in flat):
        key.append(el.BEST_KEY)
    if references := field_of(results, layout).references:
        key += [joined(", ", map(names, dict.fromkeys(references))), "does not compete."]
    meanings = {
        el.TIED: " cannot be told from the best.",
        el.EXTREME: " driven by a few extreme replications; see the medians.",
        el.FAILURES: " and a count: that many failed, and are left out of its own score.",
    }
    key += [mark + text for mark, text in meanings.items() if any(mark in e.marks for e in flat)]
    key += _cautions([row for row in rows if row["relative_n"]], counts)
    key += [] if is_relative(layout) else _fair_ratios(rows, names)
    fits = {(row["cell"], row["estimator"]): row for row in rows}.values()
    if unstable := sum(row["unstable"] for row in fits):
        key.append(f"Includes {counted(unstable, 'unstable fit')}.")
    return [joined(" ", key), *filter(None, [results.manifest.get("note")])]


def _fair_ratios(rows: list[Row], names: Names) -> list[str]:
    """A score without the failures can look better than it is."""
    hit = [row for row in rows if row["failed"] and not row["best"] and row["relative_n"]]
    if len(hit) > 3:
        return ["A table with `cells: relative` shows that comparison."]
    return [
        joined(
            " ",
            [
                "There,",
                names(row["estimator"]),
                f"scores {el.number(row['relative'])} times the best.",
            ],
        )
        for row in hit
    ]


def _extent(counts: list[int]) -> str:
    return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))


def _largest(rows: list[Row], layout: Row, statistic: str) -> str:
    """The largest of the errors that are not printed."""
    errors = [
        (row["relative_mcse" if is_ratio(row, layout) else "se"], row["extreme"]) for row in rows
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
