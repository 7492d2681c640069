"""Regressions whose turbulent rows count for less, and each series' own lags within them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varsim.estimators.covariance.conditioning import shrunk_covariance
from varsim.estimators.covariance.thresholded import invert
from varsim.estimators.design import Design
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.numerics.solvers import Moments

DEGREES = 5  # of the Student's t that a row's errors are taken to follow
FADING = 0.8  # of a neighbour's part in a row's volatility, for each step away
TINY = 1e-8  # of a variance, for series of about unit variance


@dataclass(frozen=True, eq=False)
class Regression:
    """Rows of a design, centred on their weighted means and scaled by their weights' roots."""

    x: Array
    y: Array
    means: tuple[Array, Array]

    @classmethod
    def of(cls, design: Design, weights: Array) -> "Regression":
        """Rows of weight zero are left out."""
        kept = weights > 0
        weights, x, y = weights[kept] / weights[kept].mean(), design.x[kept], design.y[kept]
        means, root = (weights @ x / len(x), weights @ y / len(y)), np.sqrt(weights)[:, None]
        return cls((x - means[0]) * root, (y - means[1]) * root, means)

    @cached_property
    def moments(self) -> Moments:
        return Moments.of(self.x, self.y)

    def shift(self, coefs: Array) -> Array:
        """The intercept, for the design's centred rows."""
        return self.means[1] - coefs @ self.means[0]

    @cached_property
    def own(self) -> Array:
        """Where each equation has its own lags, (d, p)."""
        return np.arange(self.x.shape[1]).reshape(-1, self.y.shape[1]).T

    def on_own_lags(self, values: Array) -> Array:
        """(d, p) coefficients of the own lags, among zeros."""
        coefs = np.zeros((len(values), self.x.shape[1]))
        np.put_along_axis(coefs, self.own, values, axis=1)
        return coefs

    @cached_property
    def own_moments(self) -> tuple[Array, Array]:
        """Z'Z, (d, p, p), and Z'y, (d, p), for each equation's own lags Z."""
        lags = self.x[:, self.own]
        gram = np.einsum("njp,njq->jpq", lags, lags) + TINY * np.eye(lags.shape[2])
        return gram, np.einsum("njp,nj->jp", lags, self.y)

    @cached_property
    def autoregressions(self) -> tuple[Array, Array]:
        """Their (d, p) coefficients and their residual variances."""
        gram, cross = self.own_moments
        coefs = np.linalg.solve(gram, cross[..., None])[..., 0]
        squares = np.sum(self.y**2, axis=0) - np.sum(coefs * cross, axis=1)
        return coefs, np.maximum(squares / len(self.y), TINY)


def row_weights(sample: Sample, design: Design, own_share: float = 0.5) -> Array:
    """The inverse of a row's volatility: a mix of its own and its neighbours'.

    Its own is (5 + q)/(5 + d), where q sums its squared standardised autoregression residuals. The
    weights flatten to 1 as the rows' Mahalanobis lengths vary no more than Gaussian ones would.
    """
    own, near, power = sample.shared(("volatility", design), lambda: _volatility(design))
    return (own_share * own + (1 - own_share) * near) ** -power


def _volatility(design: Design) -> tuple[Array, Array, float]:
    weights, d = np.ones(design.rows), len(design.scale)
    for _ in range(5):
        regression = Regression.of(design, weights)
        coefs, variances = regression.autoregressions
        fitted = np.einsum(
            "njp,jp->nj", design.x[:, regression.own] - regression.means[0][regression.own], coefs
        )
        errors = (design.y - regression.means[1] - fitted) / np.sqrt(variances)
        weights = (DEGREES + d) / (DEGREES + np.sum(errors**2, axis=1))
    precision = invert(shrunk_covariance(errors * np.sqrt(weights)[:, None]))
    lengths = np.sum(errors @ precision * errors, axis=1)
    power = max(1 - 2 / d * lengths.mean() ** 2 / max(lengths.var(), TINY), 0)
    kernel = FADING ** np.abs(np.arange(-40, 41)) * (np.arange(81) != 40)
    near, count = (np.convolve(row, kernel)[40:-40] for row in (1 / weights, np.ones(design.rows)))
    return 1 / weights, near / count, power
