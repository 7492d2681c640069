"""A study held against published values."""

from typing import Any

import numpy as np
import pandas as pd

from varsim.errors import InputError
from varsim.render.elements import Element, Heading, Paragraph, Table, percent, plain_table
from varsim.render.typeset import level_text
from varsim.study.report.claims import claims_report
from varsim.study.report.readings import readings_of
from varsim.study.report.study import title_of
from varsim.study.report.summary import cell_means
from varsim.study.report.tables import matching
from varsim.study.store.results import Results

LABELLED, MAPPED = "as labelled", "mapped"


def _names(results: Results) -> list[str]:
    return [name for name in results.manifest["published_values"][0] if name != "value"]


def comparison(results: Results) -> pd.DataFrame:
    """A row for each published value and way of pairing it. `difference` is ours/published - 1."""
    if not results.manifest.get("published"):
        raise InputError(
            f"the study in {results.folder} names no published values. Add `published:` to its "
            "config and run it again, which recomputes nothing."
        )
    names, ours = _names(results), {}
    for cell in results.cells:
        means = cell_means(cell.values, list(map(results.summary_of, results.metrics)))
        for (e, m), se in np.ndenumerate(means.se):
            settings = cell.settings | {
                "estimator": results.estimators[e],
                "metric": results.metrics[m],
            }
            ours[tuple(map(settings.get, names))] = {"mean": means.value[e, m], "mcse": se}
    pairings: dict[str, list[Any]] = {LABELLED: []}
    if mapping := results.manifest["published"]["mapping"]:
        pairings[MAPPED] = mapping["rules"]
    rows = []
    for pairing, rules in pairings.items():
        for record in results.manifest["published_values"]:
            uses = (r["use"] for r in rules if all(record[k] in v for k, v in r["where"].items()))
            target = record | next(uses, {})
            match = ours.get(tuple(target[name] for name in names), {})
            labels = {"pairing": pairing, **{name: record[name] for name in names}}
            own = {"ours": match.get("mean", np.nan), "mcse": match.get("mcse", np.nan)}
            rows.append(labels | own | {"published": record["value"]})
    frame = pd.DataFrame(rows)
    difference = (frame["ours"] - frame["published"]) / frame["published"].abs()
    return frame.assign(difference=difference.mask(frame["ours"] == frame["published"], 0.0))


def _with_rankings(frame: pd.DataFrame, results: Results) -> pd.DataFrame:
    """Count, for each value, the rivals that the source ranks it against, and how many agree.

    `gap` is how far its ratio to the cell's baseline is from the published ratio.
    """
    frame = frame.dropna(subset="ours").reset_index(drop=True)
    pairs, agreed, same_best = np.zeros((3, len(frame)))
    gaps, baseline = np.full(len(frame), np.nan), results.manifest["published"].get("baseline")
    labels = np.asarray(frame.get("estimator", results.estimators * len(frame)))
    groups = ["pairing", *(name for name in _names(results) if name != "estimator")]
    ours, theirs = frame["ours"].to_numpy(), frame["published"].to_numpy()
    for rows in frame.groupby(groups, sort=False).indices.values():
        own, other = (np.sign(np.subtract.outer(side[rows], side[rows])) for side in (ours, theirs))
        pairs[rows], agreed[rows] = np.abs(other).sum(axis=1), (own * other > 0).sum(axis=1)
        metric = frame["metric"][rows[0]] if "metric" in frame else results.metrics[0]
        sign = -1 if results.direction(metric) == "higher" else 1
        same_best[rows] = (sign * other[np.argmin(sign * ours[rows])]).max() <= 0
        bases = (
            rows[labels[rows] == baseline] if baseline else rows[[np.argmin(sign * theirs[rows])]]
        )
        for base in bases:
            with np.errstate(all="ignore"):
                gaps[rows] = np.abs(ours[rows] / ours[base] * theirs[base] / theirs[rows] - 1)
            gaps[base] = np.nan
    return frame.assign(pairs=pairs, agreed=agreed, same_best=same_best, gap=gaps)


def _gap(frame: pd.DataFrame) -> str:
    return percent(frame["gap"].median() if frame["gap"].notna().any() else np.nan)


def _agreement(frame: pd.DataFrame, rank_best: bool = True) -> list[str]:
    size, pairs = frame["difference"].abs(), frame["pairs"].sum()
    return [
        f"{len(frame):,}",
        percent(size.median()),
        percent(frame["difference"].median(), signed=True),
        *(percent((size <= limit).mean()) for limit in (0.1, 0.2)),
        _gap(frame),
        percent(frame["agreed"].sum() / pairs if pairs else np.nan),
        percent(frame["same_best"].mean() if pairs and rank_best else np.nan),
    ]


def _breakdown(frame: pd.DataFrame, names: list[str], title: str) -> Table:
    rows = [["overall", "all", *_agreement(frame)]]
    for name in sorted(names, key=lambda name: (name != "metric", name != "estimator")):
        if frame[name].nunique() > 1:
            for value, group in frame.groupby(name, sort=False):
                rows.append([name, level_text(value), *_agreement(group, name != "estimator")])
    heads = ["by", "", "values", "median", "signed", "≤10%", "≤20%", "ratios", "order", "best"]
    note = (
        "median: the median of |ours/published - 1|; signed: the same without the bars. ≤10% and "
        "≤20%: the shares that close. ratios: the median gap between our ratio to the "
        "cell's baseline and the published one. order: the share of pairs of estimators "
        "that are ranked as "
        "published. best: how often our best estimator is a published best."
    )
    return plain_table(title, heads, rows, 2, (note,), bare_groups=True)


def _closest_reading(results: Results) -> list[Element]:
    """The one whose ratios within cells are nearest to the published ones."""
    readings, sets = readings_of(results), results.manifest.get("readings") or {}
    if not readings or sets["choose_on"] is None:
        return []
    rows, sides = [], (sets["choose_on"], sets["confirm_on"])
    for reading in readings:
        frame = comparison(reading.results)
        frame = _with_rankings(frame[frame["pairing"] == LABELLED], results)
        parts = [matching(frame, {k: v for k, v in side.items() if k in frame}) for side in sides]
        both = frame.loc[parts[0].index.union(parts[1].index)]
        rows.append((parts[0]["gap"].median(), [reading.name, *map(_gap, [*parts, both])]))
    note = (
        "The median gap between our ratios within a cell and the published ones. The second row is "
        f"the closest of {len(rows) - 1} readings. It was matched after seeing the tables, so only "
        "the cells that confirm it are evidence."
    )
    shown = [rows[0][1], min(rows[1:], key=lambda row: row[0])[1]]
    names = ["reading", "chosen on", "confirmed on", "both"]
    return [plain_table("The closest reading", names, shown, notes=(note,))]


def comparison_report(results: Results) -> list[Element]:
    """Agreement with the published values, and verdicts on the claims, as far as there are any."""
    published, claims = results.manifest["published"], claims_report(results)
    if claims and not published:
        return claims
    frame = comparison(results)
    source = published["source"] or published["file"]
    report: list[Element] = [Heading(f"{title_of(results)}, against {source}")]
    report += map(Paragraph, filter(None, [results.manifest.get("note"), published["note"]]))
    if unmatched := frame[frame["pairing"] == LABELLED]["ours"].isna().sum():
        report.append(Paragraph(f"{unmatched:,} published values have no counterpart here."))
    for pairing, group in _with_rankings(frame, results).groupby("pairing", sort=False):
        if pairing == MAPPED:
            report.append(Paragraph(published["mapping"]["note"]))
        report.append(_breakdown(group, _names(results), f"Agreement, {pairing}"))
    return report + _closest_reading(results) + claims
