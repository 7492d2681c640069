"""Medians, their standard errors, and their paired bootstrap."""

from functools import lru_cache

import numpy as np

from varsim.numerics import Array
from varsim.study.statistics.means import margin

RESAMPLES = 400


def median(scores: Array) -> tuple[Array, Array]:
    """Along the last axis, leaving out NaN, with standard errors.

    The ranks n/2 ± √n bound a 95% interval, of which the error is a quarter. Scores that repeat
    are discrete, so there it reaches all the way to the further bound.
    """
    if not scores.shape[-1]:
        scores = np.full((*scores.shape[:-1], 1), np.nan)
    ordered, size = np.sort(scores, axis=-1), np.isfinite(scores).sum(axis=-1)
    half = np.maximum(size - 1, 0) / 2

    def at(rank: Array) -> Array:
        low, high = (
            np.take_along_axis(ordered, side(rank).astype(int)[..., None], -1)[..., 0]
            for side in (np.floor, np.ceil)
        )
        return low + (rank % 1) * (high - low)

    reach = np.minimum(np.sqrt(size), half)
    low, value, high = at(np.floor(half - reach)), at(half), at(np.ceil(half + reach))
    inside = (ordered[..., 1:] >= low[..., None]) & (ordered[..., 1:] <= high[..., None])
    repeats = np.sum(inside & (np.diff(ordered) == 0), axis=-1) > reach / 2
    with np.errstate(invalid="ignore"):
        smooth = (at(half + reach) - at(half - reach)) * np.sqrt(size) / (4 * reach)
    stepped = 1.001 * np.maximum(high - value, value - low) / 1.96
    return value, np.where(repeats, stepped, smooth)


@lru_cache(4)
def _counts(size: int) -> Array:
    """How often each replication is in each resample: the same for all scores, so they pair."""
    draws = np.random.default_rng(size).multinomial(size, np.full(size, 1 / size), RESAMPLES)
    return np.ascontiguousarray(draws.T, np.int8)


def resampled(scores: Array) -> Array:
    """The median of each resample. It lies within 2.5√n ranks of the middle."""
    if not (size := len(scores)):
        return np.full(RESAMPLES, np.nan)
    order, counts, reach = np.argsort(scores), _counts(size), int(2.5 * np.sqrt(size)) + 1
    start = max(size // 2 - reach, 0)
    window = order[start : size // 2 + reach]
    passed = counts[order[:start]].sum(axis=0, dtype=np.int32) + counts[window].cumsum(axis=0)
    ranks = ((passed[:-1] <= middle).sum(axis=0) for middle in ((size - 1) // 2, size // 2))
    return np.mean([scores[window[rank]] for rank in ranks], axis=0)


def is_discrete(scores: Array) -> Array:
    """Whether a quarter of the scores along the last axis repeat another."""
    return 4 * np.sum(np.diff(np.sort(scores)) == 0, axis=-1) >= np.isfinite(scores).sum(axis=-1)


def error_of(resamples: Array, value: Array, size: Array, discrete: Array) -> Array:
    """The standard error whose t interval holds 95% of the resampled values.

    The median of discrete scores moves in rare jumps, so for them it holds 99.5%.
    """
    gaps = np.nan_to_num(np.abs(resamples - value[..., None]), nan=np.inf, posinf=np.inf)
    reach = np.where(discrete, *np.quantile(gaps, [0.995, 0.95], axis=-1, method="higher"))
    return np.where(
        (size > 1) & np.isfinite(reach), 1.001 * reach / margin(np.ones(1), size), np.nan
    )
