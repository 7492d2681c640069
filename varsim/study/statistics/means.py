"""Means and their ratios, with Monte Carlo standard errors.

An estimate's error is, to first order, a sum of independent terms, one for each replication.
Estimators that share samples have dependent terms, so a difference or ratio of two estimates
gets its paired standard error by combining their terms before squaring.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from varsim.numerics import Array

LEVEL = 0.95
# With fewer replications, intervals and ties are not to be trusted. The tests check them at 20.
ENOUGH_REPLICATIONS = 20

# See `wide_error`. Larger values cover skewed scores more surely, and lengthen the intervals.
SKEW_MULTIPLE = 5
MOST_WIDENING = 1.5  # as a share of the standard error

# See `driven_by_extremes`. Lower values would mark ordinary skewed scores too.
FEWEST_FOR_EXTREMES = 10
EXTREME_SHIFT = 0.05


class Estimates(NamedTuple):
    value: Array  # (...)
    terms: Array  # (..., replications); zero where a score is missing
    size: Array  # (...) scores used

    @property
    def se(self) -> Array:
        return standard_error(self.terms, self.size)

    @property
    def wide_se(self) -> Array:
        return wide_error(self.terms, self.size)

    def pick(self, index: Any) -> "Estimates":
        return Estimates(self.value[index], self.terms[index], self.size[index])


def standard_error(terms: Array, size: Array) -> Array:
    """√(n/(n - 1) Σu²) for the terms u of n scores. It is NaN for fewer than two."""
    factor = np.where(size > 1, size / np.maximum(size - 1, 1), np.nan)
    return np.sqrt(np.sum(terms**2, axis=-1) * factor)


def wide_error(terms: Array, size: Array) -> Array:
    """The standard error, widened so that a t interval holds for skewed terms too.

    With skewness γ a t interval is too short by about γ²/n of its length (Hall's expansion). The
    samples that mislead understate γ as well, so the multiple of that is set by simulation. For
    the terms u, γ/√n is estimated by Σu³/(Σu²)^1.5.
    """
    squares = terms * terms
    with np.errstate(all="ignore"):
        skew = np.sum(squares * terms, axis=-1) / np.sum(squares, axis=-1) ** 1.5
    widening = np.minimum(SKEW_MULTIPLE * np.nan_to_num(skew) ** 2, MOST_WIDENING)
    return standard_error(terms, size) * (1 + widening)


def margin(se: Array, size: Array, level: float = LEVEL) -> Array:
    """Half the width of a two-sided t interval."""
    return se * stdtrit(np.maximum(size - 1, 1), (1 + level) / 2)


def estimate(scores: Array, statistic: str = "mean") -> Estimates:
    """The mean, or the root mean square for `rms`, along the last axis, leaving out NaN."""
    if statistic == "rms":
        return _square_root(estimate(scores**2))
    known = np.isfinite(scores)
    size = known.sum(axis=-1)
    with np.errstate(invalid="ignore"):  # There may be no scores at all.
        value = np.where(known, scores, 0).sum(axis=-1) / size
        terms = np.where(known, (scores - value[..., None]) / size[..., None], 0)
    return Estimates(value, terms, size)


def _square_root(square: Estimates) -> Estimates:
    """By the delta method, the terms of √m are those of m over 2√m."""
    root = np.sqrt(square.value)
    divisor = np.where(root > 0, 2 * root, 1)
    return Estimates(root, square.terms / divisor[..., None], square.size)


def ratio(top: Estimates, bottom: Estimates, paired: bool = True) -> Estimates:
    """r = a/b. By the delta method its terms are (u - r v)/|b|, where u are a's and v are b's.

    Estimates from different cells are not paired. Their terms are independent, and stay apart.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.where(bottom.value != 0, top.value / bottom.value, np.nan)
        from_bottom = -value[..., None] * bottom.terms
        if paired:
            terms = top.terms + from_bottom
        else:
            terms = np.concatenate([top.terms, from_bottom], axis=-1)
        size = np.minimum(top.size, bottom.size)
        return Estimates(value, terms / np.abs(bottom.value)[..., None], size)


def driven_by_extremes(scores: Array) -> bool:
    """Whether the furthest 1% of scores, or one, hold over half the variance and 5% of the mean."""
    scores = scores[np.isfinite(scores)]
    if len(scores) < FEWEST_FOR_EXTREMES:
        return False
    mean = scores.mean()
    squares = (scores - mean) ** 2
    extremes = max(len(scores) // 100, 1)
    rest = np.argsort(squares)[:-extremes]
    hold_the_variance = squares[rest].sum() < squares.sum() / 2
    shift_the_mean = abs(mean - scores[rest].mean()) > EXTREME_SHIFT * abs(mean)
    return bool(hold_the_variance and shift_the_mean)
