"""The innovation covariance, thresholded at a cross-validated level."""

import math

import numpy as np
from numpy.random import Generator
from scipy.linalg.lapack import dpotrf

from varsim.arrays import Array
from varsim.estimators.sample import centred
from varsim.estimators.thresholding import threshold
from varsim.solvers.threshold_loss import cross_validate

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
    diagonal = np.diag(np.diag(covariance))
    off_diagonal = covariance - diagonal
    largest = np.abs(off_diagonal).max()
    if largest == 0:
        return covariance
    lowest = _lowest_level(off_diagonal, diagonal, largest, rule)
    levels = np.linspace(lowest, largest, LEVELS)
    losses = cross_validate(residuals, scatter, held_out, levels, rule)
    for level in levels[np.lexsort((-levels, losses))]:  # definiteness need not be monotone
        if _is_definite(kept := threshold(off_diagonal, level, rule), diagonal):
            break
    return diagonal + kept


def _is_definite(off_diagonal: Array, diagonal: Array) -> bool:
    """A series without variance has a row of zeros, and is left out of the question."""
    matrix, variances = off_diagonal.copy(), np.diag(diagonal)
    np.fill_diagonal(matrix, np.where(variances > 0, (1 - MARGIN) * variances, 1.0))
    return bool(dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)[1] == 0)


def _lowest_level(off_diagonal: Array, diagonal: Array, largest: float, rule: str) -> float:
    if _is_definite(off_diagonal, diagonal):
        return 0.0
    low, high = 0.0, largest
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if _is_definite(threshold(off_diagonal, middle, rule), diagonal):
            high = middle
        else:
            low = middle
    return high


def sample_covariance(residuals: Array, fitted: int = 0) -> Array:
    """Without thresholding; the divisor is N less the `fitted` parameters of an equation."""
    residuals = centred(residuals)
    return residuals.T @ residuals / (len(residuals) - fitted)


def invert(covariance: Array) -> Array:
    """The inverse, whatever the series' units. A series without variance gets a typical weight."""
    spread = np.sqrt(np.diag(covariance))
    spread = np.where(spread > 0, spread, spread.max() or 1.0)
    correlation = covariance / np.outer(spread, spread)
    np.fill_diagonal(correlation, 1.0)
    inverse = np.linalg.inv(correlation)
    return (inverse + inverse.T) / 2 / np.outer(spread, spread)
