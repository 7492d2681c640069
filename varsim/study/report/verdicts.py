"""Judging one claim.

A claim bounds a set of ratios of mean scores, and says what share of them must be in bounds. It
holds if that share has its whole 95% interval in bounds, fails if too few could be in bounds even
at the favourable end of their intervals, and is otherwise unclear.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from varsim.numerics import Array
from varsim.study.config.presentation import Claim
from varsim.study.config.where import Filter, selects
from varsim.study.statistics import means
from varsim.study.statistics.averages import average
from varsim.study.statistics.rivals import best_of, on_shared_replications
from varsim.study.store.results import Results

# These allow for rounding, so that an exact ratio on a bound is in bounds, and so that a share of
# the ratios that should be a whole number of them is one.
RATIO_ROUNDING = 1e-12
COUNT_ROUNDING = 1e-9


class Verdict(Enum):
    """The values are what reports print."""

    HOLDS = "holds"
    FAILS = "fails"
    UNCLEAR = "unclear"
    DEPENDS = "depends on the reading"


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    ratios: Array
    inside: int  # ratios whose interval is within the bounds
    outside: int  # ratios whose interval misses them


class _Interval(NamedTuple):
    middle: float
    margin: float  # half its width


class _Place(NamedTuple):
    """What a mean score is of."""

    cell: tuple[Any, ...]  # the levels of the axes
    estimator: str
    metric: str

    @classmethod
    def of(cls, axes: list[str], values: dict[str, Any]) -> "_Place":
        return cls(tuple(values[axis] for axis in axes), values["estimator"], values["metric"])

    def values(self, axes: list[str]) -> dict[str, Any]:
        values = dict(zip(axes, self.cell, strict=True))
        return values | {"estimator": self.estimator, "metric": self.metric}


Scores = dict[_Place, Array]  # by replication
Pair = tuple[_Place, _Place]  # a numerator and a denominator
Ratios = dict[Hashable, means.Estimates]


def judge(results: Results, claim: Claim, published: bool = False) -> Judgement:
    """Judge a claim on the study's scores, or on its `published` values."""
    scores = _published_scores(results) if published else _own_scores(results)
    return _judgement(
        claim, [_interval(ratio) for ratio in _ratios(results, scores, claim).values()]
    )


def judge_by_change(
    variants: list[Results], control: Results, full: Results, claim: Claim
) -> list[Judgement]:
    """Judge small studies, given a `control` with their random numbers and a `full` study of that.

    A ratio is estimated as the full study's, plus the paired change from control to variant.
    If the change is the noisier, the variant's own ratio is used.
    """
    if not variants:
        return []
    of_control, of_full, *of_variants = (
        _ratios(results, _own_scores(results), claim) for results in (control, full, *variants)
    )
    return [_judgement(claim, _by_change(ratios, of_control, of_full)) for ratios in of_variants]


def _by_change(of_variant: Ratios, of_control: Ratios, of_full: Ratios) -> list[_Interval]:
    intervals = []
    for name, ratio in of_variant.items():
        candidates = [_interval(ratio)]
        if name in of_control and name in of_full:
            base = of_control[name]
            size = np.minimum(ratio.size, base.size)
            change = _interval(
                means.Estimates(ratio.value - base.value, ratio.terms - base.terms, size)
            )
            known = _interval(of_full[name])
            margin = math.hypot(known.margin, change.margin)
            candidates.append(_Interval(known.middle + change.middle, margin))
        intervals.append(min(candidates, key=lambda interval: interval.margin))
    return intervals


def _ratios(results: Results, scores: Scores, claim: Claim) -> Ratios:
    """By names that are the same in every study. The best estimator may not be."""
    if claim.to == "best":
        pairs = _pairs_with_best(results, scores, claim)
        return {top: _ratio(results, scores, top, bottom) for top, bottom in pairs}
    pairs = _named_pairs(results, scores, claim, claim.to)
    return {pair: _ratio(results, scores, *pair) for pair in pairs}


def _interval(ratio: means.Estimates) -> _Interval:
    return _Interval(float(ratio.value), float(means.margin(ratio.wide_se, ratio.size)))


def _judgement(claim: Claim, intervals: list[_Interval]) -> Judgement:
    ratios = np.array([interval.middle for interval in intervals])
    margins = np.array([interval.margin for interval in intervals]) - RATIO_ROUNDING
    low = -np.inf if claim.at_least is None else claim.at_least
    high = np.inf if claim.at_most is None else claim.at_most
    inside = int(np.sum((ratios - margins >= low) & (ratios + margins <= high)))
    outside = int(np.sum((ratios + margins < low) | (ratios - margins > high)))
    needed = claim.share * len(ratios) - COUNT_ROUNDING
    if len(ratios) - outside < needed:
        verdict = Verdict.FAILS
    elif inside > 0 and inside >= needed:
        verdict = Verdict.HOLDS
    else:
        verdict = Verdict.UNCLEAR
    return Judgement(verdict, ratios, inside, outside)


def _own_scores(results: Results) -> Scores:
    scores = {}
    for cell in results.cells:
        levels = tuple(cell.settings.get(axis) for axis in results.axes)
        for row, estimator in enumerate(results.estimators):
            for column, metric in enumerate(results.metrics):
                scores[_Place(levels, estimator, metric)] = cell.values[row, column]
    return scores


def _published_scores(results: Results) -> Scores:
    """Each published value of the study as two equal replications, so that it has no error."""
    own = _own_scores(results)
    # The file may lack a column for what has only one level, so any place of ours can supply it.
    defaults = next(iter(own)).values(results.axes)
    scores = {}
    for published in results.manifest.published_values:
        place = _Place.of(results.axes, defaults | published.place)
        if place in own:
            scores[place] = np.full(2, published.value)
    return scores


def _named_pairs(results: Results, scores: Scores, claim: Claim, to: Filter) -> Iterator[Pair]:
    """The denominator is like the numerator, with the levels of `to` in place of those of `of`."""
    replacements = list(zip(_item_by_item(claim.of), _item_by_item(to), strict=True))
    for place in scores:
        values = place.values(results.axes)
        if not selects(claim.where, values):
            continue
        for old, new in replacements:
            if all(values[name] == level for name, level in old.items()):
                denominator = _Place.of(results.axes, values | new)
                if denominator in scores:
                    yield place, denominator


def _item_by_item(lists: Filter) -> list[dict[str, Any]]:
    """`{d: [3, 6], s: [1, 2]}` as `[{d: 3, s: 1}, {d: 6, s: 2}]`."""
    return [dict(zip(lists, items, strict=True)) for items in zip(*lists.values(), strict=True)]


def _pairs_with_best(results: Results, scores: Scores, claim: Claim) -> Iterator[Pair]:
    """The denominator is the best estimator in the numerator's cell and metric."""
    best_at: dict[tuple[Any, str], _Place | None] = {}
    for place in scores:
        values = place.values(results.axes)
        if not (selects(claim.where, values) and selects(claim.of, values)):
            continue
        contest = place.cell, place.metric
        if contest not in best_at:
            best_at[contest] = _best_rival(results, scores, place)
        best = best_at[contest]
        if best is not None:
            yield place, best


def _best_rival(results: Results, scores: Scores, place: _Place) -> _Place | None:
    rivals = [place._replace(estimator=label) for label in results.estimators]
    rivals = [rival for rival in rivals if rival in scores]
    metric = results.metric(place.metric)
    their_scores = np.array([scores[rival] for rival in rivals])
    _, values = on_shared_replications(their_scores, metric.summary, np.ones(len(rivals), bool))
    best = best_of(values, metric.better)
    return None if best is None else rivals[best]


def _ratio(results: Results, scores: Scores, top: _Place, bottom: _Place) -> means.Estimates:
    """Within a cell the ratio is paired, and rests on the replications that both sides have."""
    top_scores = scores[top]
    bottom_scores = scores[bottom]
    paired = top.cell == bottom.cell
    if paired:
        both = np.isfinite(top_scores) & np.isfinite(bottom_scores)
        top_scores = np.where(both, top_scores, np.nan)
        bottom_scores = np.where(both, bottom_scores, np.nan)
    numerator = average(top_scores, results.metric(top.metric).summary)
    denominator = average(bottom_scores, results.metric(bottom.metric).summary)
    return means.ratio(numerator, denominator, paired)
