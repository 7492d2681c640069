"""Factor-augmented autoregressions."""

import numpy as np
from pydantic import Field

from varsim.estimators.regression import TINY, Regression
from varsim.estimators.weighting import Weighted
from varsim.numerics import Array

MAX_FACTORS = 8  # the usual bound in the literature on factor models


class FactorAugmented(Weighted):
    """Own lags, and one lag of the principal components that BIC asks for in each equation."""

    method = "factor"
    max_factors: int = Field(MAX_FACTORS, ge=1)

    def coefficients(self, regression: Regression) -> Array:
        return with_factors(regression, self.max_factors)


def with_factors(regression: Regression, most: int = MAX_FACTORS) -> Array:
    """The (d, P) coefficients. A factor is a sum of series, which share its coefficient."""
    rows, d = regression.y.shape
    p = regression.lags
    informative = regression.informative_rows
    count = max(min(most, d - 1, informative // 2 - p), 0)
    loadings = _loadings(regression, count)
    gram, cross = _normal_equations(regression, loadings)
    fits = np.zeros((count + 1, d, p + count))
    bic = np.zeros((count + 1, d))
    for factors in range(count + 1):
        size = p + factors
        used = gram[:, :size, :size] + TINY * rows * np.eye(size)
        fits[factors, :, :size] = np.linalg.solve(used, cross[:, :size, None])[..., 0]
        explained = np.sum(fits[factors] * cross, axis=1) / rows
        mse = regression.moments.response.diagonal() - explained
        bic[factors] = informative * np.log(np.maximum(mse, TINY)) + factors * np.log(informative)
    chosen = fits[bic.argmin(axis=0), np.arange(d)]
    coefs = regression.on_own_lags(chosen[:, :p])
    coefs[:, :d] += chosen[:, p:] @ loadings.T
    return coefs


def _loadings(regression: Regression, count: int) -> Array:
    """(d, count): the weights that make the first lag's leading principal components."""
    d = regression.y.shape[1]
    gram = regression.moments.gram[:d, :d]
    norms = regression.moments.norms[:d]
    vectors = np.linalg.eigh(gram / np.outer(norms, norms))[1]
    leading = vectors[:, ::-1][:, :count]
    varying = gram.diagonal() > 0
    return np.where(varying[:, None], leading / norms[:, None], 0.0)


def _normal_equations(regression: Regression, loadings: Array) -> tuple[Array, Array]:
    """For each equation, Z'Z and Z'y, where Z holds its own lags and then the factors."""
    rows, d = regression.y.shape
    p = regression.lags
    size = p + loadings.shape[1]
    own_gram, own_cross = regression.own_moments
    lags_by_factors = rows * regression.moments.gram[:, :d] @ loadings
    gram = np.zeros((d, size, size))
    gram[:, :p, :p] = own_gram
    gram[:, :p, p:] = lags_by_factors[regression.own]
    gram[:, p:, :p] = gram[:, :p, p:].transpose(0, 2, 1)
    gram[:, p:, p:] = loadings.T @ lags_by_factors[:d]
    cross = np.hstack([own_cross, rows * regression.moments.cross[:, :d] @ loadings])
    return gram, cross
