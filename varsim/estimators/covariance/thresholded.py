"""The innovation covariance, thresholded at a cross-validated level.

The counts of levels and splits, and the size of a split, follow the tools that the paper used.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from varsim.estimators.design import centred
from varsim.numerics import Array
from varsim.numerics.compiled.simd import padded
from varsim.numerics.thresholding import held_out_losses, is_definite, threshold

LEVELS = 20
SPLITS = 10
MARGIN = 1e-6  # the least eigenvalue that the correlation matrix may have
BISECTIONS = 10  # they find the lowest level to a thousandth of the largest


def sample_covariance(residuals: Array, divisor: int | None = None) -> Array:
    """Without thresholding. The divisor is N unless another is given."""
    residuals = centred(residuals)
    return residuals.T @ residuals / (divisor or len(residuals))


def held_out_rows(rows: int, rng: Generator) -> Array:
    """For each split, a random set of floor(N / log N) rows."""
    shuffles = np.argsort(rng.random((SPLITS, rows)), axis=1)
    return shuffles[:, : int(rows / math.log(rows))]


def thresholded_covariance(residuals: Array, held_out: Array, rule: str) -> Array:
    """The covariance of centred residuals with its off-diagonal thresholded.

    The levels are evenly spaced, from the least that leaves it positive definite to the largest
    off-diagonal entry. The best is that whose training estimates are closest to the held-out rows'
    covariances.
    """
    scatter = residuals.T @ residuals
    covariance = scatter / len(residuals)
    variances = covariance.diagonal()
    off_diagonal = padded(covariance - np.diag(variances))
    largest = np.abs(off_diagonal).max()
    if largest == 0:
        return covariance
    # A series without variance has a row of zeros, and is left out of the question.
    lowered = np.where(variances > 0, (1 - MARGIN) * variances, 1.0)

    def is_definite_at(level: float) -> bool:
        matrix = threshold(off_diagonal, level, rule)
        matrix.ravel()[:: matrix.shape[1] + 1] = lowered  # the diagonal of a padded matrix
        return is_definite(matrix)

    levels = np.linspace(_lowest_level(is_definite_at, largest), largest, LEVELS)
    losses = held_out_losses(residuals, scatter, held_out, levels, rule)
    best_first = levels[np.lexsort((-levels, losses))]
    level = next(filter(is_definite_at, best_first), largest)  # definiteness need not be monotone
    return np.diag(variances) + threshold(off_diagonal, level, rule)[:, : len(variances)]


def _lowest_level(is_definite_at: Callable[[float], bool], largest: float) -> float:
    if is_definite_at(0.0):
        return 0.0
    low = 0.0
    high = largest
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if is_definite_at(middle):
            high = middle
        else:
            low = middle
    return high
