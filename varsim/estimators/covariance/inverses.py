"""The inverse covariance of residuals that are about as many as their series."""

from collections.abc import Callable

import numpy as np

from varsim.estimators.covariance.conditioning import shrunk_covariance
from varsim.estimators.covariance.thresholded import invert
from varsim.numerics import Array
from varsim.numerics.solvers import Moments, lasso_paths

Precision = Callable[[Array], Array]


def dense_precision(residuals: Array) -> Array:
    """Suits common shocks."""
    return invert(shrunk_covariance(residuals))


def sparse_precision(residuals: Array) -> Array:
    """Suits neighbours: each series' adaptive lasso on the others, made symmetric and definite."""
    (rows, d), spread = residuals.shape, np.sqrt(np.mean(residuals**2, axis=0))
    spread = np.where(spread > 0, spread, spread.max() or 1.0)
    scaled = residuals / spread
    moments, weights = Moments.of(scaled, scaled), np.ones((d, d))
    for least, each in ((0.02, np.log(rows)), (0.001, np.log(rows * d))):
        grid = np.geomspace(1.01, least, 25)
        paths = lasso_paths(moments, grid, weights + 1e6 * np.eye(d), min(rows // 5, 15))
        scores = rows * np.log(np.maximum(paths.mse, 1e-3)) + each * paths.size
        coefs = paths.at(np.where(paths.reached, scores, np.inf).argmin(axis=1))
        weights = 1 / (np.abs(coefs) + 0.5 / np.sqrt(rows))
    squares = np.sum((scaled - scaled @ coefs.T) ** 2, axis=0)
    variances = np.maximum(squares / (rows - 2 * np.count_nonzero(coefs, axis=1)), 1e-3)
    rough = (np.eye(d) - coefs) / np.where(scaled.any(axis=0), variances, 1.0)[:, None]
    values, vectors = np.linalg.eigh(rough + rough.T)
    largest = np.abs(moments.gram).sum(axis=1).max()  # no variance can be above this
    return (
        vectors * np.maximum(values / 2, 1 / max(largest, 1)) @ vectors.T / np.outer(spread, spread)
    )


def best_precision(residuals: Array) -> Precision:
    """Whichever better predicts each series from the others, in a quarter of the rows held out."""
    held = np.arange(len(residuals)) % 4 == 0

    def loss(estimate: Precision) -> float:
        precision = estimate(residuals[~held])
        errors = residuals[held] @ (precision / np.diag(precision))
        return float(np.log(np.mean(errors**2, axis=0) + 1e-12).sum())

    return min((dense_precision, sparse_precision), key=loss)
