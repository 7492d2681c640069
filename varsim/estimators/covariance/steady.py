"""An innovation covariance for shocks: shrunk, but a smooth function of the residuals.

The thresholded covariance takes one of a few levels, chosen on random splits. That suits a study's
averages, but one user's spillovers would jump with the seed or with one more row.
"""

import numpy as np

from varsim.estimators.covariance.conditioning import spread_and_correlation
from varsim.numerics import Array

CLEAR = 3.0  # standard errors. One pure-noise correlation in 370 is further from zero
STEEPNESS = 4  # a correlation at twice that threshold then loses only a sixteenth


def steady_covariance(residuals: Array) -> Array:
    """The centred residuals' variances, with their correlations r shrunk towards zero.

    The *clear* part of r is r(1 - (λ/r)⁴) beyond a threshold λ, and else zero. It is kept. Of the
    rest, the share is kept by which the mean of min(r², λ²) exceeds what noise would give. So
    independent series come out nearly uncorrelated, and many weak correlations survive.
    """
    rows, d = residuals.shape
    covariance = residuals.T @ residuals / rows
    spread, correlation = spread_and_correlation(covariance)
    pairs = ~np.eye(d, dtype=bool)
    sizes = np.abs(correlation[pairs])
    if not sizes.any():
        return covariance
    noise = 1 / rows  # the variance of r between independent series
    threshold = CLEAR * np.sqrt(noise)
    clear_shares = 1 - (threshold / np.maximum(sizes, threshold)) ** STEEPNESS
    signal_share = max(1 - noise / np.mean(np.minimum(sizes, threshold) ** 2), 0)
    correlation[pairs] *= clear_shares + signal_share * (1 - clear_shares)

    # Shrinking entry by entry need not leave a covariance, and with d > N there was none to invert.
    values, vectors = np.linalg.eigh(correlation)
    _, correlation = spread_and_correlation(vectors * np.maximum(values, noise) @ vectors.T)
    return (correlation + correlation.T) / 2 * np.outer(spread, spread)
