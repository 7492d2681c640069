"""What a table's layout asks for, and the notes that say how to read the table."""

import math
from collections import defaultdict
from typing import Any

from varsim.render import elements as el
from varsim.render.elements import Entry
from varsim.render.typeset import joined
from varsim.study.config.presentation import TableLayout
from varsim.study.report.names import Names
from varsim.study.report.summary import Lineup
from varsim.study.statistics.means import ENOUGH_REPLICATIONS
from varsim.study.store.manifest import StoredMetric
from varsim.study.store.results import Results
from varsim.wording import counted

Row = dict[str, Any]  # of the summary, by column

MARK_MEANINGS = {
    el.TIED: "cannot be told from the best.",
    el.EXTREME: "driven by a few extreme replications; see the medians.",
    el.FAILURES: "and a count: that many failed, and are left out of its own score.",
}
OTHER_AVERAGES = {"rms": "Root mean squares", "median": "Medians"}
MAX_FAIR_RATIOS = 3  # More sentences than this would crowd the notes.


def lineup_of(results: Results, layout: TableLayout) -> Lineup:
    """The estimators that a table compares. A baseline that is told the truth does not compete."""
    rivals = dict.fromkeys(str(label) for label in layout.where.get("estimator", []))
    references = list(layout.references)
    if layout.baseline and layout.baseline in results.infeasible:
        references.append(layout.baseline)
    return Lineup(tuple(rivals), tuple(references), layout.baseline)


def is_ratio(row: Row, layout: TableLayout) -> bool:
    """Whether a row is shown as a ratio. The row that the ratios are to shows its own score."""
    is_denominator = row["estimator"] == layout.baseline if layout.baseline else row["best"]
    return layout.shows_ratios and not is_denominator and math.isfinite(row["relative"])


def table_notes(
    results: Results,
    layout: TableLayout,
    rows: list[Row],
    entries: list[Entry],
    statistic: str,
    by_family: bool,
) -> list[str]:
    """A key to the table, and then the config's own note. `by_family` is how it names metrics."""
    names = Names(results)
    shown = [results.metric(label) for label in dict.fromkeys(row["metric"] for row in rows)]
    if all(metric.summary == "median" for metric in shown):
        statistic = "median"
    sentences = [
        _what_is_shown(rows, layout, statistic),
        *(other_averages(shown, names, by_family) if statistic == "mean" else []),
        *(_untold_options(shown, names) if by_family else []),
        _what_ratios_are_to(layout, names),
        el.BEST_LEGEND if any(entry.bold for entry in entries) else "",
        _references(results, layout, names),
        *_shared_inference(results, rows, names),
        _own_bounds(results, rows, names),
        *_marks(entries),
        *_cautions(rows),
        *_fair_ratios(rows, layout, names),
        _unstable_fits(rows),
    ]
    notes = [joined(" ", sentences)]  # This leaves out the sentences that are empty.
    if results.manifest.note:
        notes.append(results.manifest.note)
    return notes


def _attempted(row: Row) -> int:
    return row["replications"] + row["failed"] + row["skipped"]


def _extent(counts: list[int]) -> str:
    """`100`, or `80 to 100`."""
    ends = sorted({min(counts), max(counts)})
    return " to ".join(f"{count:,}" for count in ends)


def _what_is_shown(rows: list[Row], layout: TableLayout, statistic: str) -> str:
    text = f"{statistic.title()}s of {_extent([_attempted(row) for row in rows])} replications"
    if layout.errors:
        return f"{text} ± Monte Carlo standard error."
    return joined(" ", [f"{text}.", _largest_error(rows, layout, statistic)])


def _largest_error(rows: list[Row], layout: TableLayout, statistic: str) -> str:
    """The largest of the errors that are not printed."""
    errors = []
    ordinary_errors = []
    for row in rows:
        se = row["relative_mcse"] if is_ratio(row, layout) else row["se"]
        if math.isfinite(se):
            errors.append(se)
            if not row["extreme"]:
                ordinary_errors.append(se)
    if not errors:
        return ""
    largest = max(errors)
    two_digits = float(f"{largest:.2g}")  # Printed again, 120 is not written as 1.2e+02.
    text = f"The largest Monte Carlo standard error is {two_digits:g}"
    largest_ordinary = max(ordinary_errors, default=0)
    if statistic == "mean" and 0 < largest_ordinary < largest:
        text += f", or {largest_ordinary:.2g} without those marked {el.EXTREME}"
    return f"{text}."


def other_averages(metrics: list[StoredMetric], names: Names, by_family: bool) -> list[str]:
    """Which of the metrics are not shown as means. A family is named if all its members agree."""
    sentences = []
    for summary, words in OTHER_AVERAGES.items():
        differing = {metric.family for metric in metrics if metric.summary != summary}
        labels = [
            metric.family if by_family and metric.family not in differing else metric.label
            for metric in metrics
            if metric.summary == summary
        ]
        if labels:
            listed = joined(", ", map(names, dict.fromkeys(labels)))
            sentences.append(joined("", [f"{words} for ", listed, "."]))
    return sentences


def _untold_options(metrics: list[StoredMetric], names: Names) -> list[str]:
    untold = {metric.family: metric.untold for metric in metrics if metric.untold}
    return [joined("", [names(family), f" has {untold[family]}."]) for family in untold]


def _what_ratios_are_to(layout: TableLayout, names: Names) -> str:
    if layout.baseline:
        baseline = names(layout.baseline)
        return joined("", ["Ratios to ", baseline, ", whose own score is in brackets."])
    if layout.shows_ratios:
        return "Ratios to the best, with paired errors; the best's own score is in brackets."
    return ""


def _references(results: Results, layout: TableLayout, names: Names) -> str:
    references = dict.fromkeys(lineup_of(results, layout).references)
    if not references:
        return ""
    if references.keys() >= set(results.estimators):
        return "No entry is marked best."
    verb = "does" if len(references) == 1 else "do"
    return joined(" ", [joined(", ", map(names, references)), f"{verb} not compete."])


def _shared_inference(results: Results, rows: list[Row], names: Names) -> list[str]:
    """varsim's intervals and tests do not come from the estimator's own fit."""
    judged = [row for row in rows if results.metric(row["metric"]).scores_inference]
    labels = {row["estimator"] for row in judged if row["replications"]}
    by_method = defaultdict(list)
    for estimator in results.manifest.estimators:
        if estimator.label in labels and estimator.inference:
            by_method[estimator.inference].append(estimator)
    sentences = []
    for method, estimators in by_method.items():
        has_plugin = any("function" in estimator.options for estimator in estimators)
        if len(estimators) > 1 or has_plugin:
            who = joined(", ", [names(estimator.label) for estimator in estimators])
            verb = "share one method of inference," if len(estimators) > 1 else "is scored on"
            what = f"varsim's {method} intervals and tests"
            what += ", where a plug-in returns none" if has_plugin else ""
            depends = "These depend on the data and the order, not on the fit."
            sentences.append(joined(" ", [who, verb, f"{what}.", depends]))
    return sentences


def _own_bounds(results: Results, rows: list[Row], names: Names) -> str:
    """varsim cannot tell at what level a plug-in's `lower` and `upper` were made."""
    options = {row["metric"]: results.metric(row["metric"]).nominal_option for row in rows}
    labels = {row["estimator"] for row in rows if options[row["metric"]] and row["replications"]}
    estimators = results.manifest.estimators
    plugins = [own.label for own in estimators if own.label in labels and "function" in own.options]
    if not plugins:
        return ""
    nominal = " or ".join(dict.fromkeys(filter(None, options.values())))
    caveat = f"returns lower and upper bounds, they are scored as they are, whatever the {nominal}."
    return joined(" ", ["If", joined(" or ", map(names, plugins)), caveat])


def _marks(entries: list[Entry]) -> list[str]:
    used = "".join(entry.marks for entry in entries)
    return [f"{mark} {meaning}" for mark, meaning in MARK_MEANINGS.items() if mark in used]


def _cautions(rows: list[Row]) -> list[str]:
    cautions = []
    compared = [row for row in rows if row["relative_n"] > 0]
    shared = [row["relative_n"] for row in compared]
    if any(row["relative_n"] < _attempted(row) for row in compared):
        cautions.append(
            f"Ratios, the best and ~ rest on the {_extent(shared)} replications that rivals "
            "share, and not on their own scores."
        )
    skipped = [row["skipped"] for row in rows if row["replications"] and row["skipped"]]
    if skipped:
        cautions.append(
            f"{_extent(skipped)} replications were skipped for {counted(len(skipped), 'score')} "
            "shown, and the rest may not be typical."
        )
    counts = shared or [_attempted(row) for row in rows]
    if min(counts) < ENOUGH_REPLICATIONS:
        cautions.append(
            f"Fewer than {ENOUGH_REPLICATIONS} replications are too few to tell: "
            "errors and ~ are rough."
        )
    return cautions


def _fair_ratios(rows: list[Row], layout: TableLayout, names: Names) -> list[str]:
    """A score without its failures can look better than it is, so give its ratio to the best."""
    if layout.shows_ratios:
        return []
    flattered = [row for row in rows if row["failed"] and row["relative_n"] and not row["best"]]
    if len(flattered) > MAX_FAIR_RATIOS:
        return ["A table with `cells: relative` shows that comparison."]
    sentences = []
    for row in flattered:
        ratio = f"scores {el.number(row['relative'])} times the best."
        sentences.append(joined(" ", ["There,", names(row["estimator"]), ratio]))
    return sentences


def _unstable_fits(rows: list[Row]) -> str:
    """A fit has a row for each metric, and is counted once."""
    counts = {(row["cell"], row["estimator"]): row["unstable"] for row in rows}
    unstable = sum(counts.values())
    return f"Includes {counted(unstable, 'unstable fit')}." if unstable else ""
