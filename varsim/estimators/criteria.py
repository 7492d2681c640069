"""Information criteria along a path: N log(mse) plus a cost for the model's size."""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import gammaln

from varsim.numerics import Array
from varsim.numerics.solvers.stopping import SizeCost

Criterion = Literal["bic", "eric", "aic", "hq", "ebic", "cv"]
# Below this share of a path's largest mse, a fit is exact and its mse is rounding error, which
# must not decide between models.
EXACT_FIT = 1e-13


class Candidates(NamedTuple):
    """The models to choose among. The arrays have a row for each path."""

    mse: Array
    size: Array  # the number of non-zeros
    lam: Array
    rows: int
    regressors: int


def cost_of_each(criterion: str, rows: int) -> float:
    """What one more coefficient costs, under the criteria for which that is fixed."""
    if criterion == "aic":
        return 2.0
    if criterion == "hq":
        return 2 * math.log(math.log(rows))
    return math.log(rows)


def information(models: Candidates, criterion: str, eric_nu: float, ebic_gamma: float) -> Array:
    """The criterion of each model; infinite where there is none. docs/methods.md has the table."""
    mse, size, lam, rows, regressors = models
    largest = np.fmax.reduce(mse, axis=1, keepdims=True)
    log_mse = np.log(np.maximum(mse, EXACT_FIT * largest + np.finfo(float).tiny))
    if criterion == "eric":
        cost = eric_nu * size * ((np.log(rows) + log_mse) / 2 - np.log(lam))
    else:
        cost = cost_of_each(criterion, rows) * size
    if criterion == "ebic":
        log_subsets = gammaln(regressors + 1) - gammaln(size + 1) - gammaln(regressors - size + 1)
        cost = cost + 2 * ebic_gamma * log_subsets
    return np.where(np.isnan(mse), np.inf, rows * log_mse + cost)


def size_cost(criterion: str, eric_nu: float, rows: int) -> SizeCost | None:
    """A criterion in the form that lets a solver end a path early, if it has that form."""
    if criterion in ("ebic", "cv"):
        return None
    if criterion == "eric":
        return 0.0, eric_nu
    return cost_of_each(criterion, rows), 0.0
