"""Information criteria along a path: N log(mse) plus a penalty on the model's size."""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import gammaln

from varsim.numerics import Array
from varsim.numerics.solvers.stopping import SizeCost

Criterion = Literal["bic", "eric", "aic", "hq", "ebic", "cv"]


class Candidates(NamedTuple):
    """The models to choose among, one path a row."""

    mse: Array
    size: Array
    lam: Array
    rows: int
    regressors: int


def information(models: Candidates, criterion: str, eric_nu: float, ebic_gamma: float) -> Array:
    mse, size, lam, rows, regressors = models
    # An exact fit's mse is rounding error, which must not decide between models.
    largest = np.fmax.reduce(mse, axis=1, keepdims=True)
    log_mse = np.log(np.maximum(mse, 1e-13 * largest + np.finfo(float).tiny))
    if criterion == "eric":
        penalty = eric_nu * size * ((np.log(rows) + log_mse) / 2 - np.log(lam))
    else:
        each = {"aic": 2.0, "hq": 2 * np.log(np.log(rows))}.get(criterion, np.log(rows))
        penalty = each * size
    if criterion == "ebic":
        subsets = gammaln(regressors + 1) - gammaln(size + 1) - gammaln(regressors - size + 1)
        penalty = penalty + 2 * ebic_gamma * subsets
    return np.where(np.isnan(mse), np.inf, rows * log_mse + penalty)


def rule(criterion: str, eric_nu: float, rows: int) -> SizeCost | None:
    """A criterion as `varsim.numerics.solvers.stopping` takes it, if it has that form."""
    each = {"bic": math.log(rows), "aic": 2.0, "hq": 2 * math.log(math.log(rows)), "eric": 0.0}
    return (each[criterion], eric_nu * (criterion == "eric")) if criterion in each else None
