"""Verdicts on a config's claims: holds, fails or unclear.

A claim bounds a set of ratios of mean scores, and says what share of them must be in bounds. It
holds if that share has its whole 95% interval in bounds, fails if too few could be in bounds even
at the favourable end of their intervals, and is otherwise unclear.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from varsim.arrays import Array
from varsim.inference import means as st
from varsim.report.elements import Element, Heading, Paragraph, percent
from varsim.store.results import Results

Claim = dict[str, Any]


@dataclass(frozen=True)
class Verdict:
    word: str
    ratios: Array
    inside: int  # ratios whose interval is within the bounds
    outside: int  # ratios whose interval misses them


def _ratios(results: Results, claim: Claim) -> Iterator[st.Estimates]:
    means = [st.estimate(cell.values) for cell in results.cells]
    names = [*results.axes, "estimator", "metric"]
    places = {
        (*(cell.settings.get(axis) for axis in results.axes), estimator, metric): (c, e, m)
        for c, cell in enumerate(results.cells)
        for e, estimator in enumerate(results.estimators)
        for m, metric in enumerate(results.metrics)
    }
    for key, (c, e, m) in places.items():
        row = dict(zip(names, key, strict=True))
        if not all(row[name] in values for name, values in claim["where"].items()):
            continue
        top = means[c].pick((e, m))
        if claim["to"] == "best":
            best = st.best_of(means[c].value[:, m], results.direction(results.metrics[m]))
            if best is not None and all(row[name] in v for name, v in claim["of"].items()):
                yield st.ratio(top, means[c].pick((best, m)))
            continue
        for of, to in zip(*(_each(claim[side]) for side in ("of", "to")), strict=True):
            other = places.get(tuple((row | to).values()))
            if other and all(row[name] == value for name, value in of.items()):
                yield st.ratio(top, means[other[0]].pick(other[1:]), paired=other[0] == c)


def _each(side: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(side, values, strict=True)) for values in zip(*side.values(), strict=True)]


def judge(results: Results, claim: Claim) -> Verdict:
    estimates = list(_ratios(results, claim))
    ratios = np.array([ratio.value for ratio in estimates])
    reach = np.array([st.margin(ratio.se, ratio.size) for ratio in estimates])
    low = -np.inf if claim["at_least"] is None else claim["at_least"]
    high = np.inf if claim["at_most"] is None else claim["at_most"]
    inside = int(np.sum((ratios - reach >= low) & (ratios + reach <= high)))
    outside = int(np.sum((ratios + reach < low) | (ratios - reach > high)))
    needed = claim["share"] * len(ratios) - 1e-9
    word = "holds" if inside and inside >= needed else "unclear"
    return Verdict("fails" if len(ratios) - outside < needed else word, ratios, inside, outside)


def _criterion(claim: Claim) -> str:
    keys = [key for key in ("at_least", "at_most") if claim[key] is not None]
    bounds = " and ".join(f"{key.replace('_', ' ')} {claim[key]:g}" for key in keys)
    return f"{100 * claim['share']:g}% of the ratios are {bounds}"


def claims_report(results: Results) -> list[Element]:
    report: list[Element] = []
    for claim in results.manifest.get("claims", []):
        verdict = judge(results, claim)
        figure = "No ratio could be computed."
        if (count := len(verdict.ratios)) and np.isfinite(verdict.ratios).any():
            figure = (
                f"Of {count}, {percent(verdict.inside / count)} clearly are and "
                f"{percent(verdict.outside / count)} clearly are not; "
                f"the median is {np.nanmedian(verdict.ratios):.3f}."
            )
        text = f"{verdict.word.upper()}: {claim['text']} Criterion: {_criterion(claim)}. {figure}"
        report.append(Paragraph(text))
    return [Heading("Claims"), *report] if report else []
