"""Thresholding coefficients and covariances, and the kernels that choose a covariance's level."""

import math
from typing import Literal

import numpy as np
from scipy.linalg.lapack import dpotrf

from varsim.numerics import Array
from varsim.numerics.compiled import kernel
from varsim.numerics.compiled.linalg import add_rows, assign
from varsim.numerics.compiled.simd import LANES

ThresholdRule = Literal["soft", "hard", "adaptive"]
SMALL = 256  # rows; beyond this, LAPACK's Cholesky factorisation is faster than the kernel here


def threshold(values: Array, level: Array | float, rule: str, exponent: float = 4.0) -> Array:
    """Zero where |z| <= λ. Elsewhere z (hard), z - λ sign z (soft) or z (1 - |λ/z|^exponent)."""
    if rule == "soft":
        return values - np.minimum(np.maximum(values, -level), level)
    kept = np.abs(values) > level
    out = np.where(kept, values, 0.0)
    if rule == "adaptive":
        levels = np.broadcast_to(level, kept.shape)[kept]
        out[kept] *= 1 - np.abs(levels / out[kept]) ** exponent
    return out


def held_out_losses(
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
    last = len(levels) - 1
    unit = levels[-1]
    lowest = levels[0] / unit
    per_step = last / max(1 - lowest, 1e-12)
    per_train = 1 / (rows - test_rows)
    per_test = 1 / test_rows
    train_unit = per_train / unit
    test_unit = per_test / unit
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


def is_definite(matrix: Array) -> bool:
    """Whether a `padded` matrix is positive definite. The matrix is overwritten."""
    size = len(matrix)
    if size > SMALL:
        _, failure = dpotrf(matrix[:, :size].T, lower=True, clean=False, overwrite_a=True)
        return bool(failure == 0)
    return _cholesky(matrix, np.empty(size), np.empty(size, np.uint32))


@kernel
def _cholesky(matrix: Array, weights: Array, rows: Array) -> bool:
    """U'U = matrix row by row, passing over the zeros that thresholding leaves."""
    size = len(matrix)
    for j in range(size):
        count = 0
        for i in range(j):
            weights[count] = matrix[i, j]
            rows[count] = i
            count += matrix[i, j] != 0
        first = j // LANES * LANES
        add_rows(matrix[j, first:], -1.0, weights, matrix[:, first:], rows, count, size - first)
        if not matrix[j, j] > 0:
            return False
        assign(matrix[j, first:], 1 / np.sqrt(matrix[j, j]), matrix[j, first:], size - first)
    return True
