"""Means, medians and their ratios, with Monte Carlo standard errors.

An estimate's error is, to first order, a sum of independent terms, one for each replication.
Estimators that share samples have dependent terms, so a difference or ratio of two estimates
gets its paired standard error by combining their terms before squaring.
"""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from varsim.arrays import Array

LEVEL = 0.95


class Estimates(NamedTuple):
    value: Array  # (...)
    terms: Array  # (..., replications); zero where a score is missing
    size: Array  # (...) scores used

    @property
    def se(self) -> Array:
        return standard_error(self.terms, self.size)

    def pick(self, index: object) -> "Estimates":
        return Estimates(*(part[index] for part in self))  # type: ignore[call-overload]


def standard_error(terms: Array, size: Array) -> Array:
    factor = np.where(size > 1, size / np.maximum(size - 1, 1), np.nan)
    return np.sqrt(np.sum(terms**2, axis=-1) * factor)


def overlapping_error(terms: Array, horizon: int) -> float:
    """A standard error for terms in time order that overlap, as `horizon`-step losses do.

    It rests on the ν slowest cosine components (Lazarus, Lewis, Stock and Watson), ν = 0.4 n/h, and
    is widened by Student's t over the normal quantile, so that ±1.96 of it is a 95% interval.
    """
    if horizon == 1:
        return float(standard_error(terms, np.array(len(terms))))
    if (count := 2 * len(terms) // (5 * horizon)) < 1:
        return np.nan
    waves = np.cos(
        np.pi * np.outer(np.arange(1, count + 1), np.arange(len(terms)) + 0.5) / len(terms)
    )
    return float(np.sqrt(2 * np.mean((waves @ terms) ** 2)) * stdtrit(count, 0.975) / 1.959964)


def margin(se: Array, size: Array, level: float = LEVEL) -> Array:
    """Half the width of a two-sided interval."""
    return se * stdtrit(np.maximum(size - 1, 1), (1 + level) / 2)


def estimate(scores: Array, statistic: str = "mean") -> Estimates:
    """The mean or median along the last axis, leaving out NaN."""
    if not scores.shape[-1]:
        scores = np.full((*scores.shape[:-1], 1), np.nan)
    size = np.isfinite(scores).sum(axis=-1)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # no scores at all
        if statistic == "mean":
            value = np.nanmean(scores, axis=-1)
            terms = (scores - value[..., None]) / size[..., None]
        else:
            value, se = _median(scores, size)
            signs = np.nan_to_num(np.sign(scores - value[..., None]))
            signs = np.where(signs.any(axis=-1, keepdims=True), signs, 1.0)
            terms = signs * (se / standard_error(signs, size))[..., None]
    return Estimates(value, np.nan_to_num(terms), size)


def _median(scores: Array, size: Array) -> tuple[Array, Array]:
    """The standard error is a quarter of the distance between the ranks n/2 ± √n."""
    ordered, last = np.sort(scores, axis=-1), np.maximum(size - 1, 0)

    def at(rank: Array) -> Array:
        low, high = (
            np.take_along_axis(ordered, side(rank).astype(int)[..., None], -1)[..., 0]
            for side in (np.floor, np.ceil)
        )
        return low + (rank % 1) * (high - low)

    reach = np.minimum(np.sqrt(size), last / 2)
    spread = at(last / 2 + reach) - at(last / 2 - reach)
    return at(last / 2), spread * np.sqrt(size) / (4 * reach)


def ratio(top: Estimates, bottom: Estimates, paired: bool = True) -> Estimates:
    """top/bottom by the delta method. Estimates from different cells are not paired."""
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.where(bottom.value != 0, top.value / bottom.value, np.nan)
        own, other = top.terms, -value[..., None] * bottom.terms
        terms = own + other if paired else np.concatenate([own, other], axis=-1)
        size = np.minimum(top.size, bottom.size)
        return Estimates(value, terms / np.abs(bottom.value)[..., None], size)


def as_loss(estimates: Estimates, direction: str | float) -> Estimates:
    """Turned so that lower is better. A number is a target, and the loss the distance from it."""
    centre = 0.0 if isinstance(direction, str) else direction
    sign = {"lower": 1.0, "higher": -1.0}.get(
        str(direction), np.where(estimates.value < centre, -1.0, 1.0)
    )
    terms = estimates.terms * np.expand_dims(sign, -1)
    return Estimates(sign * (estimates.value - centre), terms, estimates.size)


def best_of(values: Array, direction: str | float) -> int | None:
    if direction == "neither" or np.isnan(values).all():
        return None
    if not isinstance(direction, str):
        return int(np.nanargmin(np.abs(values - direction)))
    return int(np.nanargmin(values if direction == "lower" else -values))


def tied_with(rivals: Estimates, best: int) -> Array:
    """Which of k rivals cannot be told from the best of them.

    Each is tested, paired and one-sided, at 5%/(k - 1). So although the best is picked after
    seeing the scores, the truly best is among those marked at least 95% of the time.
    """
    size = np.minimum(rivals.size, rivals.size[best])
    se = standard_error(rivals.terms - rivals.terms[best], size)
    others = max(int(np.count_nonzero(rivals.size)) - 1, 1)
    reach = margin(se, size, 1 - 2 * (1 - LEVEL) / others)
    return ~(np.abs(rivals.value - rivals.value[best]) > reach) & (rivals.size > 0)


def driven_by_extremes(scores: Array) -> bool:
    """Whether the furthest 1% of scores, or one, hold over half the variance and 5% of the mean."""
    scores = scores[np.isfinite(scores)]
    if len(scores) < 10:
        return False
    squares = (scores - scores.mean()) ** 2
    rest = np.argsort(squares)[: -max(len(scores) // 100, 1)]
    shift = abs(scores.mean() - scores[rest].mean())
    return bool(squares[rest].sum() < squares.sum() / 2 and shift > 0.05 * abs(scores.mean()))
