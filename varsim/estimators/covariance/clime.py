"""CLIME (Cai, Liu and Luo), a sparse estimate of the inverse innovation covariance."""

import numpy as np

from varsim.estimators.covariance.thresholded import sample_covariance
from varsim.estimators.design import nonzero_scale
from varsim.numerics import Array
from varsim.numerics.solvers import Moments, Paths, dantzig_paths

FOLDS = 5  # the usual number for cross-validation
GRID = np.geomspace(0.9, 0.005, 30)  # from λ = 1 on, the estimate would be zero


def clime_paths(covariance: Array, rows: int, grid: Array, threads: int = 1) -> Paths:
    """For each j, min |β|₁ subject to |Sβ - eⱼ| <= λ, up to N/2 non-zeros."""
    identity = np.eye(len(covariance))
    moments = Moments(covariance, identity, identity, rows)
    return dantzig_paths(moments, grid, max_size=rows // 2, threads=threads)


def clime(residuals: Array, threads: int = 1) -> Array:
    """CLIME on the residuals' correlations, scaled back. Mirrored entries take the smaller."""
    spread = nonzero_scale(residuals.std(axis=0))
    scaled = residuals / spread
    best = _best_point(scaled, threads)
    paths = clime_paths(sample_covariance(scaled), len(scaled), GRID[: best + 1], threads)
    columns = paths.at(best)
    upper = np.triu(np.where(np.abs(columns) <= np.abs(columns.T), columns, columns.T))
    return (upper + np.triu(upper, 1).T) / np.outer(spread, spread)


def _best_point(scaled: Array, threads: int) -> int:
    """The one λ for all columns with the least Σⱼ ½βⱼ'Sβⱼ - βⱼⱼ on held-out rows.

    That loss is least, in expectation, at the true inverse.
    """
    losses = np.zeros(len(GRID))
    for held in np.array_split(np.arange(len(scaled)), FOLDS):
        train = np.delete(scaled, held, axis=0)
        test = scaled[held]
        paths = clime_paths(sample_covariance(train), len(train), GRID, threads)
        for point in range(len(GRID)):
            columns = paths.at(point)
            losses[point] += np.sum((test @ columns.T) ** 2) / (2 * len(test)) - np.trace(columns)
    return int(np.argmin(losses))
