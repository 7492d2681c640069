"""One test from many, when they depend on each other in unknown ways.

Cauchy's rule finds one strong signal among many tests, and the sum of squares finds many weak ones.
Cauchy's rule can then combine the two.
"""

import numpy as np
from scipy.special import chdtrc

from varsim.numerics import Array

# The Cauchy rule's terms are infinite at 0 and 1. A p-value near 1 must not cancel a small one.
CAUCHY_LIMITS = 1e-300, 0.99
ONE_ROW = 1e-10  # with a smaller share of the variance between rows, one row is all there is


def strong_or_many(single_p: Array, sum_p: Array) -> tuple[Array, Array]:
    """A statistic and its p-value, with half the weight on the single tests and half on the sums.

    The last axes are combined. The mean of cot(πp) has a Cauchy tail, however the tests depend on
    each other (Liu and Xie).
    """
    statistic = (_mean_cotangent(single_p) + _mean_cotangent(sum_p)) / 2
    return statistic, np.arctan2(1, statistic) / np.pi


def _mean_cotangent(p: Array) -> Array:
    return np.mean(1 / np.tan(np.pi * np.clip(p, *CAUCHY_LIMITS)), axis=-1)


def sum_of_squares_p(total: Array, sizes: Array, gram: Array) -> Array:
    """The p-value for a sum of vectors aₜ having the mean zero, if they are martingale differences.

    `total` is |Σₜ aₜ|², and `sizes` holds each |aₜ|². With the aₜ as the rows of A, `gram` is
    A'A or AA'. Leading axes are for separate tests.

    The total has the mean Σₜ |aₜ|², and the variance 2 Σ (aₛ'aₜ)² over s ≠ t. Its law is taken to
    be the χ² that has the skewness of Σᵢ λᵢχ²₁, for the eigenvalues λ of `gram`.
    """
    squares = np.sum(gram**2, axis=(-2, -1))
    cubes = np.sum(gram @ gram * gram, axis=(-2, -1))
    variance = 2 * (squares - np.sum(sizes**2, axis=-1))
    testable = variance > ONE_ROW * squares
    degrees = squares**3 / np.where(testable, cubes, 1) ** 2
    excess = (total - sizes.sum(axis=-1)) * np.sqrt(2 * degrees / np.where(testable, variance, 1))
    return np.where(testable, chdtrc(degrees, np.maximum(degrees + excess, 0)), 1.0)


def smaller_gram(shares: Array) -> Array:
    """A'A or AA', whichever is smaller. A is in the last two axes."""
    if shares.shape[-1] > shares.shape[-2]:
        return shares @ shares.swapaxes(-2, -1)
    return shares.swapaxes(-2, -1) @ shares
