"""Estimators compared on the replications that they share: ratios, the best, and ties with it.

A *direction* says which scores are better. It is `lower`, `higher` or `neither`, or a number, which
is a target to be nearest to. A *statistic* is `mean`, `rms` or `median`.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from varsim.numerics import Array
from varsim.study.statistics import means, medians

# The range of n scores misses their median with probability 2^(1 - n), which is over 5% below this.
FEWEST_FOR_MEDIAN = 6

Direction = str | float


class Standing(NamedTuple):
    """Each array has an entry for each rival."""

    best: Array
    tied: Array  # whether it cannot be told from the best
    ratio: Array
    ratio_se: Array
    shared: Array  # how many replications the ratio rests on


def standing(
    scores: Array,
    direction: Direction,
    statistic: str = "mean",
    eligible: Array | None = None,
    baseline: int | None = None,
) -> Standing:
    """How rivals compare, from their (rivals, replications) scores.

    Only an `eligible` rival can be the best. Ratios are to the baseline, or else to the best.
    """
    rivals = len(scores)
    if eligible is None:
        eligible = np.ones(rivals, bool)
    scores, values = on_shared_replications(scores, statistic, eligible)
    winner = best_of(values, direction)

    pairs: _Pairs | None = None
    best = np.zeros(rivals, bool)
    tied = np.zeros(rivals, bool)
    if winner is not None:
        pairs = _pairs(scores, winner, statistic)
        best = values == values[winner]
        tied = eligible & pairs.ties(direction)
    if baseline is not None and baseline != winner:
        pairs = _pairs(scores, baseline, statistic)
    if pairs is None:
        no_ratio = np.full(rivals, np.nan)
        return Standing(best, tied, no_ratio, no_ratio, np.zeros(rivals, int))
    ratio, ratio_se = pairs.ratios()
    return Standing(best, tied, ratio, ratio_se, pairs.size)


def on_shared_replications(scores: Array, statistic: str, eligible: Array) -> tuple[Array, Array]:
    """The scores on the shared replications, and each contender's statistic there, or NaN."""
    contenders, shared = _contenders(np.isfinite(scores), eligible)
    scores = np.where(shared, scores, np.nan)
    if statistic == "median":
        values, _ = medians.median(scores)
    else:
        values = means.estimate(scores, statistic).value
    return scores, np.where(contenders, values, np.nan)


def _contenders(known: Array, eligible: Array) -> tuple[Array, Array]:
    """The rivals that can be the best, and the replications that all of those have.

    The most complete join first. One that would leave less than half of the replications stays
    out, so that it spoils no comparison but its own.
    """
    counts = np.where(eligible, known.sum(axis=1), 0)
    contenders = np.zeros(len(known), bool)
    shared = np.ones(known.shape[1], bool)
    for rival in np.argsort(-counts, kind="stable"):
        remaining = shared & known[rival]
        if counts[rival] > 0 and 2 * remaining.sum() >= counts.max():
            contenders[rival] = True
            shared = remaining
    return contenders, shared


def best_of(values: Array, direction: Direction) -> int | None:
    """The position of the best value, if there is one."""
    if direction == "neither" or np.isnan(values).all():
        return None
    return int(np.nanargmin(_loss(values, direction)))


def _loss(values: Array, direction: Direction) -> Array:
    """The values on a scale where lower is better."""
    if not isinstance(direction, str):
        return np.abs(values - direction)
    return values if direction == "lower" else -values


class _Pairs(ABC):
    """Each rival beside one of them, the *other*, on the replications that both have.

    The first axis of `sides` and `values` has the rivals, and then the other once for each rival.
    """

    values: Array

    def __init__(self, scores: Array, other: int) -> None:
        self.both = np.isfinite(scores) & np.isfinite(scores[other])
        self.size = self.both.sum(axis=1)
        side_by_side = np.stack(np.broadcast_arrays(scores, scores[other]))
        self.sides = np.where(self.both, side_by_side, np.nan)

    @abstractmethod
    def ratios(self) -> tuple[Array, Array]:
        """Each rival's statistic over the other's, and the standard error of that."""

    @abstractmethod
    def _gap_error(self, gap: Array, direction: Direction) -> Array:
        """The standard error of each rival's loss minus the other's."""

    def ties(self, direction: Direction) -> Array:
        """Which rivals cannot be told from the other, which is the best.

        Each is tested, one-sided, at 5% over their number. So although the best is picked after
        seeing the scores, the truly best is among those marked at least 95% of the time.
        """
        own_loss, other_loss = _loss(self.values, direction)
        gap = own_loss - other_loss
        compared = self.size > 0
        tests = max(int(compared.sum()) - 1, 2)
        level = 1 - 2 * (1 - means.LEVEL) / tests  # of the two-sided interval with the same bound
        margin = means.margin(self._gap_error(gap, direction), self.size, level)
        told_apart = np.abs(gap) > margin  # This is false where the margin is unknown.
        return compared & ~told_apart


class _MeanPairs(_Pairs):
    def __init__(self, scores: Array, other: int, statistic: str) -> None:
        super().__init__(scores, other)
        self._estimates = means.estimate(self.sides, statistic)
        self.values = self._estimates.value

    def ratios(self) -> tuple[Array, Array]:
        ratio = means.ratio(self._estimates.pick(0), self._estimates.pick(1))
        return ratio.value, ratio.wide_se

    def _gap_error(self, gap: Array, direction: Direction) -> Array:
        terms = self._estimates.terms
        if not isinstance(direction, str):  # Below its target, the loss falls as a mean rises.
            terms = np.sign(self.values - direction)[..., None] * terms
        own_terms, other_terms = terms
        return means.wide_error(own_terms - other_terms, self.size)


class _MedianPairs(_Pairs):
    def __init__(self, scores: Array, other: int) -> None:
        super().__init__(scores, other)
        self.values, _ = medians.median(self.sides)
        own_discrete, other_discrete = medians.is_discrete(self.sides)
        self._discrete = own_discrete | other_discrete
        own = []
        others = []
        others_by_replications: dict[bytes, Array] = {}  # Most rivals have the same replications.
        for row, kept in zip(scores, self.both, strict=True):
            key = kept.tobytes()
            if key not in others_by_replications:
                others_by_replications[key] = medians.resampled(scores[other, kept])
            own.append(medians.resampled(row[kept]))
            others.append(others_by_replications[key])
        self._resamples = np.array([own, others])

    def ratios(self) -> tuple[Array, Array]:
        own, other = self.values
        tops, bottoms = self._resamples
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.where(other != 0, own / other, np.nan)
            resampled = np.where(tops == bottoms, 1, tops / bottoms)  # 0/0 counts as 1.
            return ratio, medians.bootstrap_error(resampled, ratio, self.size, self._discrete)

    def _gap_error(self, gap: Array, direction: Direction) -> Array:
        own_loss, other_loss = _loss(self._resamples, direction)
        return medians.bootstrap_error(own_loss - other_loss, gap, self.size, self._discrete)

    def ties(self, direction: Direction) -> Array:
        too_few = (self.size > 0) & (self.size < FEWEST_FOR_MEDIAN)
        return too_few | super().ties(direction)


def _pairs(scores: Array, other: int, statistic: str) -> _Pairs:
    if statistic == "median":
        return _MedianPairs(scores, other)
    return _MeanPairs(scores, other, statistic)
