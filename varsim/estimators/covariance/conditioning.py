"""An innovation covariance that is safe to invert, and its inverse.

With dense correlations and d near n, cross-validation picks the least threshold that keeps the
covariance positive definite. That matrix is nearly singular by construction, so its inverse is
ruled by one arbitrary direction. `make correlated` measures what the remedy here gains.
"""

import numpy as np

from varsim.estimators.design import nonzero_scale
from varsim.numerics import Array

# Bounds on the least eigenvalue of a correlation matrix. They are rules of thumb.
SOUND = 0.2  # of the median eigenvalue, for a covariance to be inverted as it is
FLOOR = 0.3  # of the median eigenvalue, once the covariance has been estimated anew
LEAST = 1e-3  # in any case
LONG = 4  # with this many rows for each series, a small eigenvalue of the residuals is believed
FOLDS = 5  # the usual number for cross-validation


def spread_and_correlation(covariance: Array) -> tuple[Array, Array]:
    """A series without variance is uncorrelated with the rest."""
    spread = np.sqrt(np.diag(covariance))
    divisor = nonzero_scale(spread)
    correlation = covariance / np.outer(divisor, divisor)
    np.fill_diagonal(correlation, 1.0)
    return spread, correlation


def invert(covariance: Array) -> Array:
    """The inverse, whatever the series' units."""
    spread, correlation = spread_and_correlation(covariance)
    spread = typical_where_zero(spread)
    inverse = np.linalg.inv(correlation)
    return (inverse + inverse.T) / 2 / np.outer(spread, spread)


def typical_where_zero(spread: Array) -> Array:
    """In an inverse, a series without variance then weighs no more than any other."""
    return np.where(spread > 0, spread, spread.max() or 1.0)


def is_sound(covariance: Array, residuals: Array) -> bool:
    """Whether no eigenvalue is far below the rest, unless a long sample bears it out."""
    _, correlation = spread_and_correlation(covariance)
    radius = np.abs(correlation).sum(axis=1).max() - 1
    if radius < (1 - SOUND) / (1 + SOUND):
        return True  # every eigenvalue is within that radius of 1 (Gershgorin)
    values = np.linalg.eigvalsh(correlation)
    enough = SOUND * np.median(values)
    if len(residuals) >= LONG * len(values):
        _, unthresholded = spread_and_correlation(residuals.T @ residuals)
        enough = min(enough, np.linalg.eigvalsh(unthresholded)[0] / 2)
    return bool(values[0] >= max(enough, LEAST))


def shrunk_covariance(residuals: Array, floor: float = FLOOR) -> Array:
    """The residuals' variances and their correlation's eigenvectors, with other eigenvalues.

    Each is the variance of held-out rows along the eigenvector of that rank from the remaining
    rows (Abadir, Distaso and Žikeš; Lam), made monotone and kept above `floor` times their median.
    """
    from scipy.optimize import isotonic_regression  # slow to import, and seldom needed

    rows, d = residuals.shape
    spread = np.sqrt(np.mean(residuals**2, axis=0))
    scaled = residuals / nonzero_scale(spread)
    scatter = scaled.T @ scaled
    squares = np.zeros(d)
    for held in np.array_split(scaled, FOLDS):
        _, directions = np.linalg.eigh(scatter - held.T @ held)
        squares += np.sum((held @ directions) ** 2, axis=0)
    # Directions that the remaining rows do not span come in no order, so they share one variance.
    unseen = max(d - rows + rows // FOLDS + 1, 1)
    squares[:unseen] = squares[:unseen].mean()
    variances = isotonic_regression(squares / rows).x
    variances = np.maximum(variances, max(floor * np.median(variances), LEAST))
    _, vectors = np.linalg.eigh(scatter)
    _, correlation = spread_and_correlation(vectors * variances @ vectors.T)
    return (correlation + correlation.T) / 2 * np.outer(spread, spread)
