"""Means and their ratios, with Monte Carlo standard errors.

An estimate's error is, to first order, a sum of independent terms, one for each replication.
Estimators that share samples have dependent terms, so a difference or ratio of two estimates
gets its paired standard error by combining their terms before squaring.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from varsim.numerics import Array

LEVEL = 0.95
SKEW = 5
ENOUGH = 20  # replications, for intervals and ties to be trusted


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

    def pick(self, index: object) -> "Estimates":
        return Estimates(*(part[index] for part in self))  # type: ignore[call-overload]


def standard_error(terms: Array, size: Array) -> Array:
    factor = np.where(size > 1, size / np.maximum(size - 1, 1), np.nan)
    return np.sqrt(np.sum(terms**2, axis=-1) * factor)


def wide_error(terms: Array, size: Array) -> Array:
    """The standard error, widened so that a t interval holds for skewed terms too.

    With skewness γ a t interval is too short by about γ²/n of its length (Hall's expansion). The
    samples that mislead understate γ as well, so the multiple of that is set by simulation.
    """
    squares = terms * terms
    with np.errstate(all="ignore"):  # Σu³/(Σu²)^1.5 is γ/√n
        skew = np.sum(squares * terms, axis=-1) / np.sum(squares, axis=-1) ** 1.5
    return standard_error(terms, size) * (1 + np.minimum(SKEW * np.nan_to_num(skew) ** 2, 1.5))


def margin(se: Array, size: Array, level: float = LEVEL) -> Array:
    """Half the width of a two-sided interval."""
    return se * stdtrit(np.maximum(size - 1, 1), (1 + level) / 2)


def estimate(scores: Array, statistic: str = "mean") -> Estimates:
    """The mean, or the root mean square for `rms`, along the last axis, leaving out NaN."""
    if statistic == "rms":
        square = estimate(scores**2)
        root = np.sqrt(square.value)
        return Estimates(
            root, square.terms / np.where(root > 0, 2 * root, 1)[..., None], square.size
        )
    known = np.isfinite(scores)
    size = known.sum(axis=-1)
    with np.errstate(invalid="ignore"):  # no scores at all
        value = np.where(known, scores, 0).sum(axis=-1) / size
        terms = np.where(known, (scores - value[..., None]) / size[..., None], 0)
    return Estimates(value, terms, size)


def ratio(top: Estimates, bottom: Estimates, paired: bool = True) -> Estimates:
    """top/bottom by the delta method. Estimates from different cells are not paired."""
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.where(bottom.value != 0, top.value / bottom.value, np.nan)
        own, other = top.terms, -value[..., None] * bottom.terms
        terms = own + other if paired else np.concatenate([own, other], axis=-1)
        size = np.minimum(top.size, bottom.size)
        return Estimates(value, terms / np.abs(bottom.value)[..., None], size)


def driven_by_extremes(scores: Array) -> bool:
    """Whether the furthest 1% of scores, or one, hold over half the variance and 5% of the mean."""
    scores = scores[np.isfinite(scores)]
    if len(scores) < 10:
        return False
    squares = (scores - scores.mean()) ** 2
    rest = np.argsort(squares)[: -max(len(scores) // 100, 1)]
    shift = abs(scores.mean() - scores[rest].mean())
    return bool(squares[rest].sum() < squares.sum() / 2 and shift > 0.05 * abs(scores.mean()))
