"""The held-out loss of a thresholded covariance, at all levels in one pass."""

import math

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import kernel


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
