"""Lasso paths from glmnet's Fortran, through the optional python-glmnet."""

import warnings

import numpy as np

from varsim.errors import SolverError
from varsim.numerics import Array
from varsim.numerics.solvers.moments import Moments
from varsim.numerics.solvers.paths import Paths

STAGE = 5  # grid points that are added at a time
TIGHT = 1e-13  # glmnet's tolerance, far below its default so that it comes near the exact paths


def glmnet_path(
    x: Array, y: Array, grid: Array, weights: Array | None = None, tolerance: float = 1e-7
) -> Array:
    """The (L, P) solutions for centred data. glmnet rescales the weights to a mean of 1."""
    from glmnet import ElasticNet

    model = ElasticNet(
        alpha=1,
        lambda_path=grid * (1.0 if weights is None else weights.mean()),
        standardize=False,
        fit_intercept=False,
        n_splits=0,
        tol=tolerance,
        max_iter=10**7,
    )
    return model.fit(x, y, relative_penalties=weights).coef_path_.T


def glmnet_paths(x: Array, y: Array, grid: Array, weights: Array | None, max_size: int) -> Paths:
    """What `lasso_paths` returns, to glmnet's accuracy."""
    moments = Moments.of(x, y)
    paths = Paths.empty(moments, grid, max_size)
    for row, response in enumerate(y.T):
        solutions = np.zeros((paths.grid.shape[1], x.shape[1]))
        if response.any() and x.any():
            row_weights = None if weights is None else weights[row]
            solutions = _up_to_size(x, response, paths.grid[row], row_weights, max_size)
        for coefs in solutions:
            paths.append(row, coefs * moments.norms, np.mean((response - x @ coefs) ** 2))
    return paths


def _up_to_size(x: Array, y: Array, grid: Array, weights: Array | None, max_size: int) -> Array:
    """Lengthen the grid by stages, since glmnet crawls near an interpolating fit."""
    gradient = np.abs(x.T @ y) / len(x)
    entry = (gradient if weights is None else gradient / weights).max()
    for points in range(max(len(grid) // 2, 1), len(grid) + STAGE, STAGE):
        if grid[:points].min() >= entry:  # python-glmnet fails on a path that stays empty
            solutions = np.zeros((len(grid[:points]), x.shape[1]))
            continue
        with warnings.catch_warnings(action="ignore"):
            solutions = glmnet_path(x, y, grid[:points], weights, tolerance=TIGHT)
        too_large = np.count_nonzero(solutions, axis=1) > max_size
        if too_large.any():
            return solutions[: too_large.argmax()]
    if len(solutions) < len(grid):
        raise SolverError("glmnet stopped before the end of the grid")
    return solutions
