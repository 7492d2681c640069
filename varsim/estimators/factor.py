"""Estimators for series that all depend on one another a little."""

from abc import abstractmethod
from typing import Literal

import numpy as np
from pydantic import Field

from varsim.estimators.base import Estimate, Estimator
from varsim.estimators.design import Design
from varsim.estimators.minnesota import minnesota
from varsim.estimators.sample import Sample
from varsim.estimators.weighting import TINY, Regression, row_weights
from varsim.numerics import Array


class Weighted(Estimator):
    dense = True
    standardize: Literal[True] = True
    robust: bool = Field(True, description="Give turbulent rows less weight.")

    @abstractmethod
    def coefficients(self, regression: Regression) -> Array: ...

    def solve(self, sample: Sample, design: Design) -> Array:
        return self.fit(sample).scaled

    def fit(self, sample: Sample) -> Estimate:
        design = sample.design(self.lags or sample.lags, True)
        weights = row_weights(sample, design) if self.robust else np.ones(design.rows)
        coefs = self.coefficients(regression := Regression.of(design, weights))
        return Estimate(self, sample, design, coefs, shift=regression.shift(coefs))


class Minnesota(Weighted):
    """The posterior mean under a Minnesota prior whose tightness is learnt."""

    method = "minnesota"

    def coefficients(self, regression: Regression) -> Array:
        return minnesota(regression, [0.0])[0]


class FactorAugmented(Weighted):
    """Own lags, and one lag of the principal components that BIC asks for in each equation."""

    method = "factor"
    max_factors: int = Field(8, ge=1)

    def coefficients(self, regression: Regression) -> Array:
        return with_factors(regression, self.max_factors)


def with_factors(regression: Regression, most: int = 8) -> Array:
    (rows, d), p = regression.y.shape, regression.own.shape[1]
    moments, count = regression.moments, max(min(most, d - 1, rows // 2 - p), 0)
    norms = moments.norms[:d]
    vectors = np.linalg.eigh(moments.gram[:d, :d] / np.outer(norms, norms))[1]
    loadings = (
        vectors[:, ::-1][:, :count] / norms[:, None] * (moments.gram.diagonal()[:d, None] > 0)
    )
    mixed = rows * moments.gram[:, :d] @ loadings
    gram = np.zeros((d, p + count, p + count))
    gram[:, :p, :p], own_cross = regression.own_moments
    gram[:, :p, p:], gram[:, p:, p:] = mixed[regression.own], loadings.T @ mixed[:d]
    gram[:, p:, :p] = gram[:, :p, p:].transpose(0, 2, 1)
    cross = np.hstack([own_cross, rows * moments.cross[:, :d] @ loadings])
    fits, scores = np.zeros((count + 1, *cross.shape)), np.zeros((count + 1, d))
    for k, size in enumerate(range(p, p + count + 1)):
        block = gram[:, :size, :size] + TINY * rows * np.eye(size)
        fits[k, :, :size] = np.linalg.solve(block, cross[:, :size, None])[..., 0]
        mse = moments.response.diagonal() - np.sum(fits[k] * cross, axis=1) / rows
        scores[k] = rows * np.log(np.maximum(mse, TINY)) + k * np.log(rows)
    chosen = fits[scores.argmin(axis=0), np.arange(d)]
    coefs = regression.on_own_lags(chosen[:, :p])
    coefs[:, :d] += chosen[:, p:] @ loadings.T
    return coefs
