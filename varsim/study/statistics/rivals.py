"""Estimators compared on the replications that they share: ratios, the best, and ties with it."""

from typing import NamedTuple

import numpy as np

from varsim.numerics import Array
from varsim.study.statistics import means, medians

FEWEST = 6  # replications, for any 95% interval of a median


class Standing(NamedTuple):
    """Each is (k,)."""

    best: Array
    tied: Array
    ratio: Array
    ratio_se: Array
    shared: Array  # replications that the ratio rests on


def _shared_replications(known: Array, eligible: Array) -> tuple[Array, Array]:
    """The contenders, and the replications that all of them have.

    The most complete join first. One that would leave less than half of the replications stays
    out, so that it spoils no comparison but its own.
    """
    counts, contenders = known.sum(axis=1) * eligible, np.zeros(len(known), bool)
    shared = np.ones(known.shape[1], bool)
    for rival in np.argsort(-counts, kind="stable"):
        if counts[rival] and 2 * np.sum(shared & known[rival]) >= counts.max():
            contenders[rival], shared = True, shared & known[rival]
    return contenders, shared


def contest(scores: Array, statistic: str, eligible: Array) -> tuple[Array, Array]:
    """The scores on the shared replications, and each contender's statistic there, or NaN."""
    contenders, shared = _shared_replications(np.isfinite(scores), eligible)
    scores = np.where(shared, scores, np.nan)
    is_median = statistic == "median"
    values = medians.median(scores)[0] if is_median else means.estimate(scores, statistic).value
    return scores, np.where(contenders, values, np.nan)


def best_of(values: Array, direction: str | float) -> int | None:
    """A number is a target to be nearest to."""
    if direction == "neither" or np.isnan(values).all():
        return None
    return int(np.nanargmin(_loss(values, direction)))


def _loss(values: Array, direction: str | float) -> Array:
    if isinstance(direction, str):
        return values if direction == "lower" else -values
    return np.abs(values - direction)


class _Pairs:
    """Each rival beside one of them, on the replications that both have."""

    def __init__(self, scores: Array, other: int, statistic: str) -> None:
        both = np.isfinite(scores) & np.isfinite(scores[other])
        sides = np.where(both, np.stack(np.broadcast_arrays(scores, scores[other])), np.nan)
        self.size, self.is_median = both.sum(axis=1), statistic == "median"
        if not self.is_median:
            self.estimates = means.estimate(sides, statistic)
            self.values = self.estimates.value
            return
        self.values, self.discrete = (
            medians.median(sides)[0],
            np.logical_or(*medians.is_discrete(sides)),
        )
        theirs = {kept.tobytes(): kept for kept in both}
        theirs = {key: medians.resampled(scores[other, kept]) for key, kept in theirs.items()}
        own = [medians.resampled(row[kept]) for row, kept in zip(scores, both, strict=True)]
        self.resamples = np.array([own, [theirs[kept.tobytes()] for kept in both]])

    def ratios(self) -> tuple[Array, Array]:
        if not self.is_median:
            found = means.ratio(self.estimates.pick(0), self.estimates.pick(1))
            return found.value, found.wide_se
        (own, other), (top, bottom) = self.values, self.resamples
        with np.errstate(divide="ignore", invalid="ignore"):
            value = np.where(other != 0, own / other, np.nan)
            return value, medians.error_of(
                np.where(top == bottom, 1, top / bottom), value, self.size, self.discrete
            )

    def ties(self, direction: str | float, others: int) -> Array:
        """Which rivals cannot be told from the other, the best.

        Each is tested, one-sided, at 5% over their number. So although the best is picked after
        seeing the scores, the truly best is among those marked at least 95% of the time.
        """
        gap = np.subtract(*_loss(self.values, direction))
        level = 1 - 2 * (1 - means.LEVEL) / max(others, 2)
        if self.is_median:
            se = medians.error_of(
                np.subtract(*_loss(self.resamples, direction)), gap, self.size, self.discrete
            )
        else:
            sign = np.ones(1) if isinstance(direction, str) else np.sign(self.values - direction)
            se = means.wide_error(np.subtract(*sign[..., None] * self.estimates.terms), self.size)
        return ~(np.abs(gap) > means.margin(se, self.size, level)) & (self.size > 0)


def standing(
    scores: Array,
    direction: str | float,
    statistic: str = "mean",
    eligible: Array | None = None,
    baseline: int | None = None,
) -> Standing:
    """Of k rivals, from (k, replications) scores. Ratios are to the baseline, or else the best."""
    eligible = np.ones(len(scores), bool) if eligible is None else eligible
    scores, values = contest(scores, statistic, eligible)
    winner = best_of(values, direction)
    best = tied = np.zeros(len(scores), bool)
    if winner is not None:
        pairs = _Pairs(scores, winner, statistic)
        best = values == values[winner]
        too_few = (pairs.size > 0) & (pairs.size < FEWEST) & pairs.is_median
        tied = eligible & (too_few | pairs.ties(direction, int(np.sum(pairs.size > 0)) - 1))
    if baseline is not None and baseline != winner:
        pairs = _Pairs(scores, baseline, statistic)
    elif winner is None:
        blank = np.full(len(scores), np.nan)
        return Standing(best, tied, blank, blank, np.zeros(len(scores), int))
    return Standing(best, tied, *pairs.ratios(), pairs.size)
