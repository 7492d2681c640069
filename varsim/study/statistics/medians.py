"""Medians, their standard errors, and their paired bootstrap."""

from functools import lru_cache

import numpy as np

from varsim.numerics import Array
from varsim.study.statistics.means import LEVEL, margin

RESAMPLES = 400  # More would steady the bootstrap's errors, and slow every report of medians.
DISCRETE_LEVEL = 0.995  # See `bootstrap_error`.
NORMAL_QUANTILE = 1.96  # for a 95% interval
# An interval that ends exactly on a possible value is widened by this, so that it includes it.
JUST_BEYOND = 1.001


def median(scores: Array) -> tuple[Array, Array]:
    """The medians along the last axis, leaving out NaN, and their standard errors.

    The ranks n/2 ± √n bound a 95% interval, and the error is a quarter of its length. Scores that
    repeat are discrete. Their error is such that an interval reaches the further of the bounds.
    """
    if scores.shape[-1] == 0:
        scores = np.full((*scores.shape[:-1], 1), np.nan)
    ordered = np.sort(scores, axis=-1)  # NaN goes last.
    size = np.isfinite(scores).sum(axis=-1)
    middle = np.maximum(size - 1, 0) / 2
    reach = np.minimum(np.sqrt(size), middle)
    value = _at_rank(ordered, middle)

    length = _at_rank(ordered, middle + reach) - _at_rank(ordered, middle - reach)
    with np.errstate(invalid="ignore"):
        continuous_se = length * np.sqrt(size) / (4 * reach)

    low = _at_rank(ordered, np.floor(middle - reach))
    high = _at_rank(ordered, np.ceil(middle + reach))
    discrete_se = JUST_BEYOND * np.maximum(high - value, value - low) / NORMAL_QUANTILE

    inside = (ordered[..., 1:] >= low[..., None]) & (ordered[..., 1:] <= high[..., None])
    repeats = np.sum(inside & (np.diff(ordered) == 0), axis=-1)
    return value, np.where(repeats > reach / 2, discrete_se, continuous_se)


def _at_rank(ordered: Array, rank: Array) -> Array:
    """The score at a rank, counted from 0, by linear interpolation between whole ranks."""

    def at_whole(whole: Array) -> Array:
        return np.take_along_axis(ordered, whole.astype(int)[..., None], axis=-1)[..., 0]

    below = at_whole(np.floor(rank))
    above = at_whole(np.ceil(rank))
    return below + (rank % 1) * (above - below)


@lru_cache(4)
def _counts(size: int) -> Array:
    """How often each replication is in each resample: the same for all scores, so they pair."""
    draws = np.random.default_rng(size).multinomial(size, np.full(size, 1 / size), RESAMPLES)
    return np.ascontiguousarray(draws.T, np.int8)


def resampled(scores: Array) -> Array:
    """The median of each resample.

    Its rank among the scores has a standard deviation of √n/2, so only the ranks within 2.5√n of
    the middle are searched.
    """
    size = len(scores)
    if size == 0:
        return np.full(RESAMPLES, np.nan)
    order = np.argsort(scores)
    counts = _counts(size)
    reach = int(2.5 * np.sqrt(size)) + 1
    start = max(size // 2 - reach, 0)
    window = order[start : size // 2 + reach]
    # For each score in the window and each resample, how many draws are that score or a lower one.
    drawn_before = counts[order[:start]].sum(axis=0, dtype=np.int32)
    drawn_up_to = drawn_before + counts[window].cumsum(axis=0)

    def at_rank(rank: int) -> Array:
        position = (drawn_up_to[:-1] <= rank).sum(axis=0)
        return scores[window[position]]

    return (at_rank((size - 1) // 2) + at_rank(size // 2)) / 2


def is_discrete(scores: Array) -> Array:
    """Whether a quarter of the scores along the last axis repeat another."""
    repeats = np.sum(np.diff(np.sort(scores)) == 0, axis=-1)
    return 4 * repeats >= np.isfinite(scores).sum(axis=-1)


def bootstrap_error(resamples: Array, value: Array, size: Array, discrete: Array) -> Array:
    """The standard error whose t interval holds 95% of the resampled values.

    The median of discrete scores moves in rare jumps, so for them it holds 99.5%.
    """
    gaps = np.nan_to_num(np.abs(resamples - value[..., None]), nan=np.inf, posinf=np.inf)
    quantiles: Array = np.quantile(gaps, [DISCRETE_LEVEL, LEVEL], axis=-1, method="higher")
    reach = np.where(discrete, quantiles[0], quantiles[1])
    se = JUST_BEYOND * reach / margin(np.ones(1), size)
    return np.where((size > 1) & np.isfinite(reach), se, np.nan)
