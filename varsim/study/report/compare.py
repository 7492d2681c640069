"""A study held against published values."""

from typing import Any

import numpy as np
import pandas as pd

from varsim.numerics import Array
from varsim.render.elements import Element, Heading, Paragraph, Table, percent, plain_table
from varsim.render.typeset import ABSENT, level_text
from varsim.study.config.where import selected_rows
from varsim.study.report.cautions import caution_paragraphs
from varsim.study.report.claims import claims_report
from varsim.study.report.differences import Pairing, comparison, place_names, published_section
from varsim.study.report.names import title_of
from varsim.study.report.readings import readings_of
from varsim.study.statistics.rivals import best_of
from varsim.study.store.results import Results
from varsim.wording import counted

AGREEMENT_NOTE = (
    "median: the median of |ours/published - 1|; signed: the same without the bars. ≤10% and "
    "≤20%: the shares that close. ratios: the median gap between our ratio to the cell's baseline "
    "and the published one. order: the share of pairs of estimators that are ranked as "
    "published. best: how often our best estimator is a published best."
)
BEYOND_NOTE = "beyond: how many differences are beyond Monte Carlo error."


def comparison_report(results: Results) -> list[Element]:
    """Agreement with the published values, and verdicts on the claims, as far as there are any."""
    claims = claims_report(results)
    if claims and results.manifest.published is None:
        return [*caution_paragraphs(results), *claims]
    published = published_section(results)
    frame = comparison(results)
    source = published.source or published.file
    report: list[Element] = [Heading(f"{title_of(results)}, against {source}")]
    report += caution_paragraphs(results)
    report += [Paragraph(note) for note in (results.manifest.note, published.note) if note]
    unmatched = _as_labelled(frame)["ours"].isna().sum()
    if unmatched > 0:
        report.append(Paragraph(f"{unmatched:,} published values have no counterpart here."))
    for pairing, rows in _with_rankings(frame, results).groupby("pairing", sort=False):
        if published.mapping and pairing == Pairing.MAPPED:
            report.append(Paragraph(published.mapping.note))
        report.append(Paragraph(_about_errors(rows)))
        if "metric" in rows:
            rows = rows.assign(metric=families_of(results, rows["metric"]))
        report.append(_agreement_table(rows, place_names(results), f"Agreement, {pairing}"))
    return report + _closest_reading(results) + claims


def _about_errors(frame: pd.DataFrame) -> str:
    judged = frame[frame["mcse"].notna()]
    if judged.empty:
        return "There are too few replications to judge the differences."
    text = (
        f"{judged['beyond'].sum():,} of {counted(len(judged), 'difference')} "
        f"{'is' if judged['beyond'].sum() == 1 else 'are'} beyond Monte Carlo error. "
        "If the two studies were the same, about 5% would be."
    )
    without = judged["published_se"].isna().sum() if "published_se" in frame else len(judged)
    if without:
        verb = "comes" if without == 1 else "come"
        text += (
            f" {counted(without, 'published value')} {verb} without an error. Only ours is "
            "counted there, so the count may be too high."
        )
    return text


def families_of(results: Results, labels: pd.Series) -> pd.Series:
    families = {metric.label: metric.family for metric in results.manifest.metrics}
    return labels.map(lambda label: families.get(label) or label)


def _as_labelled(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[frame["pairing"] == Pairing.LABELLED.value]


def _with_rankings(frame: pd.DataFrame, results: Results) -> pd.DataFrame:
    """The rows that we have a mean for, compared with the rivals in their cell and metric.

    The new columns are:

    - `pairs`: how many rivals the source ranks above or below this estimator;
    - `agreed`: how many of those we rank the same way;
    - `same_best`: whether our best estimator there is a published best;
    - `gap`: how far our ratio to the baseline is from the published ratio, relatively.
    """
    frame = frame.dropna(subset="ours").reset_index(drop=True)
    all_ours = frame["ours"].to_numpy()
    all_theirs = frame["published"].to_numpy()
    estimators = _labels(frame, "estimator", results.estimators)
    metrics = _labels(frame, "metric", results.metrics)
    baseline = published_section(results).baseline
    pairs = np.zeros(len(frame))
    agreed = np.zeros(len(frame))
    same_best = np.zeros(len(frame))
    gaps = np.full(len(frame), np.nan)

    contest = ["pairing", *(name for name in place_names(results) if name != "estimator")]
    for rows in frame.groupby(contest, sort=False).indices.values():
        ours = all_ours[rows]
        theirs = all_theirs[rows]
        our_order = np.sign(np.subtract.outer(ours, ours))
        their_order = np.sign(np.subtract.outer(theirs, theirs))
        pairs[rows] = np.abs(their_order).sum(axis=1)
        agreed[rows] = (our_order * their_order > 0).sum(axis=1)

        better = results.metric(metrics[rows[0]]).better
        direction = "lower" if better == "neither" else better
        our_best = best_of(ours, direction)
        their_best = best_of(theirs, direction)
        same_best[rows] = theirs[our_best] == theirs[their_best]
        if not baseline:
            gaps[rows] = _ratio_gaps(ours, theirs, their_best)
        elif baseline in estimators[rows]:
            gaps[rows] = _ratio_gaps(ours, theirs, list(estimators[rows]).index(baseline))
    return frame.assign(pairs=pairs, agreed=agreed, same_best=same_best, gap=gaps)


def _labels(frame: pd.DataFrame, column: str, labels: list[str]) -> Array:
    """Each row's estimator or metric. The file needs no such column if the study has only one."""
    if column in frame:
        return frame[column].to_numpy()
    return np.full(len(frame), labels[0], object)


def _ratio_gaps(ours: Array, theirs: Array, base: Any) -> Array:
    """|our ratio / their ratio - 1| for the ratios to the value at `base`. That one has none."""
    with np.errstate(all="ignore"):
        gaps = np.abs(ours / ours[base] * theirs[base] / theirs - 1)
    gaps[base] = np.nan
    return gaps


def _median_gap(frame: pd.DataFrame) -> float:
    return frame["gap"].median() if frame["gap"].notna().any() else np.nan


def _agreement(frame: pd.DataFrame, with_best: bool = True) -> list[str]:
    """A row of the table that AGREEMENT_NOTE explains."""
    distance = frame["difference"].abs()
    pairs = frame["pairs"].sum()
    same_order = frame["agreed"].sum() / pairs if pairs > 0 else np.nan
    same_best = frame["same_best"].mean() if pairs > 0 and with_best else np.nan
    return [
        f"{len(frame):,}",
        percent(distance.median()),
        percent(frame["difference"].median(), signed=True),
        percent((distance <= 0.1).mean()),
        percent((distance <= 0.2).mean()),
        percent(_median_gap(frame)),
        percent(same_order),
        percent(same_best),
        *([f"{frame['beyond'].sum():,}"] if "published_se" in frame else []),
    ]


def _agreement_table(frame: pd.DataFrame, names: list[str], title: str) -> Table:
    """Agreement overall, and then by metric, by estimator and by each axis."""
    first = [name for name in ("metric", "estimator") if name in names]
    axes = [name for name in names if name not in first]
    rows = [["overall", "all", *_agreement(frame)]]
    for name in first + axes:
        if frame[name].nunique() > 1:
            for level, group in frame.groupby(name, sort=False):
                agreement = _agreement(group, with_best=name != "estimator")
                rows.append([name, level_text(level) or ABSENT, *agreement])
    heads = ["by", "", "values", "median", "signed", "≤10%", "≤20%", "ratios", "order", "best"]
    note = AGREEMENT_NOTE
    if "published_se" in frame:
        heads.append("beyond")
        note += f" {BEYOND_NOTE}"
    return plain_table(title, heads, rows, stubs=2, notes=(note,), bare_groups=True)


def _closest_reading(results: Results) -> list[Element]:
    """The defaults, and the reading whose ratios within cells are nearest to the published ones."""
    readings = readings_of(results).found
    section = results.manifest.readings
    if not readings or section is None or section.choose_on is None:
        return []
    rows = []
    distances = []
    for reading in readings:
        frame = _with_rankings(_as_labelled(comparison(reading.results)), results)
        choosing = selected_rows(section.choose_on, frame)
        confirming = selected_rows(section.confirm_on, frame)
        both = frame.loc[choosing.index.union(confirming.index)]
        gaps = [_median_gap(choosing), _median_gap(confirming), _median_gap(both)]
        rows.append([reading.name, *map(percent, gaps)])
        distances.append(gaps[0])
    closest = min(range(1, len(readings)), key=lambda position: distances[position])
    note = (
        "The median gap between our ratios within a cell and the published ones. The second row is "
        f"the closest of {len(readings) - 1} readings. It was matched after seeing the tables, so "
        "only the cells that confirm it are evidence."
    )
    names = ["reading", "chosen on", "confirmed on", "both"]
    return [plain_table("The closest reading", names, [rows[0], rows[closest]], notes=(note,))]
