"""An innovation covariance that is safe to invert.

With dense correlations and d near n, cross-validation picks the least threshold that keeps the
covariance positive definite. That matrix is nearly singular by construction, so its inverse is
ruled by one arbitrary direction.
"""

import numpy as np

from varsim.numerics import Array

INVERSION = "inverting an estimated covariance"  # its name among the corrections
SOUND = 0.2  # the least eigenvalue that a correlation matrix may have, over its median one
FLOOR = 0.3  # the same, once it has had to be estimated anew
LEAST = 1e-3  # no eigenvalue is ever below this
LONG = 4  # rows for each series
FOLDS = 5


def spread_and_correlation(covariance: Array) -> tuple[Array, Array]:
    """A series without variance is uncorrelated with the rest."""
    spread = np.sqrt(np.diag(covariance))
    divisor = np.where(spread > 0, spread, 1.0)
    correlation = covariance / np.outer(divisor, divisor)
    np.fill_diagonal(correlation, 1.0)
    return spread, correlation


def is_sound(covariance: Array, residuals: Array) -> bool:
    """Whether no eigenvalue is far below the rest, unless a long sample bears it out."""
    correlation = spread_and_correlation(covariance)[1]
    if np.abs(correlation).sum(axis=1).max() - 1 < (1 - SOUND) / (1 + SOUND):
        return True  # by Gershgorin's circles
    values = np.linalg.eigvalsh(correlation)
    enough = SOUND * np.median(values)
    if len(residuals) >= LONG * len(values):
        raw = spread_and_correlation(residuals.T @ residuals)[1]
        enough = min(enough, np.linalg.eigvalsh(raw)[0] / 2)
    return bool(values[0] >= max(enough, LEAST))


def shrunk_covariance(residuals: Array) -> Array:
    """The residuals' variances and their correlation's eigenvectors, with other eigenvalues.

    Each is the variance of held-out rows along the eigenvector of that rank from the remaining
    rows (Abadir, Distaso and Žikeš; Lam), made monotone and kept away from zero.
    """
    from scipy.optimize import isotonic_regression  # slow to import, and seldom needed

    spread = np.sqrt(np.mean(residuals**2, axis=0))
    scaled = residuals / np.where(spread > 0, spread, 1.0)
    scatter, variances = scaled.T @ scaled, np.zeros(len(spread))
    for held in np.array_split(scaled, FOLDS):
        variances += np.sum((held @ np.linalg.eigh(scatter - held.T @ held)[1]) ** 2, axis=0)
    values, vectors = np.linalg.eigh(scatter)
    unseen = max(len(values) - len(scaled) + len(scaled) // FOLDS + 1, 1)  # in no order
    variances[:unseen] = variances[:unseen].mean()
    variances = isotonic_regression(variances / len(scaled)).x
    variances = np.maximum(variances, max(FLOOR * np.median(variances), LEAST))
    correlation = spread_and_correlation(vectors * variances @ vectors.T)[1]
    return (correlation + correlation.T) / 2 * np.outer(spread, spread)
