"""The innovation covariance, thresholded at a cross-validated level."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from varsim.estimators.covariance.conditioning import spread_and_correlation
from varsim.estimators.design import centred
from varsim.estimators.thresholding import threshold
from varsim.numerics import Array
from varsim.numerics.compiled.simd import padded
from varsim.numerics.solvers.definite import is_definite
from varsim.numerics.solvers.threshold_loss import cross_validate

LEVELS = 20
SPLITS = 10
MARGIN = 1e-6  # the least eigenvalue that the correlation matrix may have
BISECTIONS = 10


def held_out_rows(rows: int, rng: Generator) -> Array:
    """Ten random sets of floor(N / log N) rows."""
    return np.argsort(rng.random((SPLITS, rows)), axis=1)[:, : int(rows / math.log(rows))]


def thresholded_covariance(residuals: Array, held_out: Array, rule: str) -> Array:
    """The covariance of centred residuals with its off-diagonal thresholded.

    Of 20 even levels, from the least that leaves it positive definite to the largest off-diagonal
    entry, this takes the one whose training estimates are closest to the held-out covariances.
    """
    scatter = residuals.T @ residuals
    covariance = scatter / len(residuals)
    variances = covariance.diagonal()
    off_diagonal = padded(covariance - np.diag(variances))
    if (largest := np.abs(off_diagonal).max()) == 0:
        return covariance
    # A series without variance has a row of zeros, and is left out of the question.
    lowered = np.where(variances > 0, (1 - MARGIN) * variances, 1.0)

    def is_definite_at(level: float) -> bool:
        matrix = threshold(off_diagonal, level, rule)
        matrix.ravel()[:: matrix.shape[1] + 1] = lowered
        return is_definite(matrix)

    levels = np.linspace(_lowest_level(is_definite_at, largest), largest, LEVELS)
    losses = cross_validate(residuals, scatter, held_out, levels, rule)
    ranked = levels[np.lexsort((-levels, losses))]  # definiteness need not be monotone
    level = next(filter(is_definite_at, ranked), largest)
    return np.diag(variances) + threshold(off_diagonal, level, rule)[:, : len(variances)]


def _lowest_level(is_definite_at: Callable[[float], bool], largest: float) -> float:
    if is_definite_at(0.0):
        return 0.0
    low, high = 0.0, largest
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_definite_at(middle) else (middle, high)
    return high


def sample_covariance(residuals: Array, fitted: int = 0) -> Array:
    """Without thresholding; the divisor is N less the `fitted` parameters of an equation."""
    residuals = centred(residuals)
    return residuals.T @ residuals / (len(residuals) - fitted)


def invert(covariance: Array) -> Array:
    """The inverse, whatever the series' units. A series without variance gets a typical weight."""
    spread, correlation = spread_and_correlation(covariance)
    spread = np.where(spread > 0, spread, spread.max() or 1.0)
    inverse = np.linalg.inv(correlation)
    return (inverse + inverse.T) / 2 / np.outer(spread, spread)
