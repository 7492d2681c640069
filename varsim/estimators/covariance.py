"""The innovation covariance, thresholded at a cross-validated level."""

import math

import numpy as np
from numpy.random import Generator
from scipy.linalg.lapack import dpotrf

from varsim.compiled import Array, kernel
from varsim.estimators.sample import centred
from varsim.estimators.thresholding import threshold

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


def cross_validate(
    residuals: Array, scatter: Array, held_out: Array, levels: Array, rule: str
) -> Array:
    """Each level's squared Frobenius loss, summed over the splits, up to a constant.

    Every rule gives z - λᵉ z/|z|ᵉ to the entries above λ, where e is 1 (soft) or 4 (adaptive),
    and the second term is absent for hard. So the loss is a quadratic in λᵉ, whose coefficients
    are sums over those entries. One pass sorts the entries into bins between the levels.
    """
    unit = levels[-1]
    exponent = 4 if rule == "adaptive" else 1
    sums = np.zeros((len(levels), 3))
    tests = residuals[held_out]
    totals = tests.sum(axis=1)
    for test, total in zip(tests, totals, strict=True):
        _bin(scatter, test.T @ test, total, len(residuals), len(test), levels, exponent, sums)
    plain, linear, quadratic = np.cumsum(sums[::-1], axis=0)[::-1].T
    shrink = 0.0 if rule == "hard" else (levels / unit) ** exponent
    return 2 * unit**2 * (plain - 2 * shrink * linear + shrink**2 * quadratic)


@kernel
def _bin(
    scatter: Array,
    test_scatter: Array,
    test_total: Array,
    rows: int,
    test_rows: int,
    levels: Array,
    exponent: int,
    sums: Array,
) -> None:
    """Add each entry's terms to the bin of the highest level below it, in units of the last level.

    The residuals sum to zero, so the training rows' total is minus the test rows'.
    """
    last, unit = len(levels) - 1, levels[-1]
    lowest = levels[0] / unit
    per_step = last / max(1 - lowest, 1e-12)
    per_train, per_test = 1 / (rows - test_rows), 1 / test_rows
    train_unit, test_unit = per_train / unit, per_test / unit
    for i in range(len(scatter)):
        for j in range(i):
            outer = test_total[i] * test_total[j]
            z = (scatter[i, j] - test_scatter[i, j] - outer * per_train) * train_unit
            if abs(z) > lowest:
                test = (test_scatter[i, j] - outer * per_test) * test_unit
                pull = math.copysign(1.0, z) if exponent == 1 else z / z**4
                terms = sums[int(min((abs(z) - lowest) * per_step, last))]
                terms[0] += z * (z - 2 * test)
                terms[1] += pull * (z - test)
                terms[2] += pull * pull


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
