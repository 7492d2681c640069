"""Two estimators of the inverse covariance Ω, for residuals that are about as many as their series.

The coupled spike-and-slab sampler calls them many times, so both are quick and positive definite.
"""

from collections.abc import Callable

import numpy as np

from varsim.estimators.covariance.conditioning import invert, shrunk_covariance, typical_where_zero
from varsim.numerics import Array
from varsim.numerics.solvers import Moments, lasso_paths

InverseEstimator = Callable[[Array], Array]  # from (N, d) residuals to Ω

# For regressing each series on the others. These are rules of thumb.
GRID_POINTS = 25
LARGEST_LAMBDA = 1.01  # just above any correlation
FIRST_LEAST_LAMBDA, SECOND_LEAST_LAMBDA = 0.02, 0.001
OFFSET = 0.5  # in standard errors, added to a first coefficient so that its weight is finite
MOST_NEIGHBOURS = 15
ROWS_PER_NEIGHBOUR = 5
SELF_WEIGHT = 1e6  # keeps a series out of its own regression
LEAST_VARIANCE = 1e-3  # of a series given the others, as a share of its own
HELD_OUT_EVERY = 4  # rows, when the two estimators are compared


def dense_inverse(residuals: Array) -> Array:
    """Suits common shocks."""
    return invert(shrunk_covariance(residuals))


def sparse_inverse(residuals: Array) -> Array:
    """Suits series with few neighbours.

    If series j has the coefficients βⱼ on the others and leaves the variance vⱼ, row j of Ω is
    (eⱼ - βⱼ)/vⱼ. Those rows are made symmetric and positive definite.
    """
    rows, d = residuals.shape
    spread = typical_where_zero(np.sqrt(np.mean(residuals**2, axis=0)))
    scaled = residuals / spread
    moments = Moments.of(scaled, scaled)
    first = _on_the_others(moments, np.ones((d, d)), FIRST_LEAST_LAMBDA, np.log(rows))
    adaptive_weights = 1 / (np.abs(first) + OFFSET / np.sqrt(rows))
    coefs = _on_the_others(moments, adaptive_weights, SECOND_LEAST_LAMBDA, np.log(rows * d))

    squares = np.sum((scaled - scaled @ coefs.T) ** 2, axis=0)
    degrees = rows - 2 * np.count_nonzero(coefs, axis=1)  # a selected coefficient counts twice
    variances = np.maximum(squares / degrees, LEAST_VARIANCE)
    variances = np.where(scaled.any(axis=0), variances, 1.0)
    rough = (np.eye(d) - coefs) / variances[:, None]

    doubled_values, vectors = np.linalg.eigh(rough + rough.T)
    largest_variance = max(np.abs(moments.gram).sum(axis=1).max(), 1)  # in any direction
    values = np.maximum(doubled_values / 2, 1 / largest_variance)
    return vectors * values @ vectors.T / np.outer(spread, spread)


def _on_the_others(moments: Moments, weights: Array, least_lambda: float, cost: float) -> Array:
    """Each series' lasso on the other series, chosen by N log(mse) + `cost` for each non-zero."""
    grid = np.geomspace(LARGEST_LAMBDA, least_lambda, GRID_POINTS)
    max_size = min(moments.rows // ROWS_PER_NEIGHBOUR, MOST_NEIGHBOURS)
    paths = lasso_paths(moments, grid, weights + SELF_WEIGHT * np.eye(len(weights)), max_size)
    scores = moments.rows * np.log(np.maximum(paths.mse, LEAST_VARIANCE)) + cost * paths.size
    return paths.at(np.where(paths.reached, scores, np.inf).argmin(axis=1))


def better_inverse(
    residuals: Array, rivals: tuple[InverseEstimator, ...] = (dense_inverse, sparse_inverse)
) -> InverseEstimator:
    """The one that best predicts each series from the others, on held-out rows."""
    held = np.arange(len(residuals)) % HELD_OUT_EVERY == 0

    def loss(inverse: InverseEstimator) -> float:
        omega = inverse(residuals[~held])
        errors = residuals[held] @ (omega / np.diag(omega))
        return float(np.log(np.mean(errors**2, axis=0) + 1e-12).sum())

    return min(rivals, key=loss)
