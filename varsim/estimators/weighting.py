"""Regressions whose turbulent rows count for less: the base of `minnesota`, `factor` and `auto`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from varsim.estimators.base import Estimator
from varsim.estimators.covariance.conditioning import invert, shrunk_covariance
from varsim.estimators.design import Design, regress
from varsim.estimators.estimate import Solution
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.numerics.solvers import Moments

DEGREES = 5  # of the Student's t that a row's errors are taken to follow: a usual heavy tail
REWEIGHTINGS = 5  # steps of the EM algorithm for that law
FADING = 0.8  # of a neighbour's share in a row's volatility, for each step away
NEIGHBOURS = 40  # on each side; the next would count for 0.8⁴¹, or 1e-4
TINY = 1e-8  # a negligible variance, for series of about unit variance


class Autoregressions(NamedTuple):
    coefs: Array  # (d, p)
    variances: Array  # (d,), of the residuals


@dataclass(frozen=True, eq=False)
class Regression:
    """A design's weighted rows, on which ordinary least squares is weighted least squares.

    The unpenalised regressors are partialled out again under the weights, and each row is then
    multiplied by the root of its weight.
    """

    x: Array
    y: Array
    x_on_terms: Array  # (k, P): the coefficients that were partialled out of x
    y_on_terms: Array  # (k, d)

    @classmethod
    def of(cls, design: Design, weights: Array) -> "Regression":
        """Rows of weight zero are left out."""
        kept = weights > 0
        weights = weights[kept] / weights[kept].mean()
        x = design.x[kept]
        y = design.y[kept]
        terms = design.unpenalised[kept]
        x_on_terms = regress(x, terms, weights)
        y_on_terms = regress(y, terms, weights)
        root = np.sqrt(weights)[:, None]
        x = (x - np.dot(terms, x_on_terms)) * root
        y = (y - np.dot(terms, y_on_terms)) * root
        return cls(x, y, x_on_terms, y_on_terms)

    @property
    def lags(self) -> int:
        return self.x.shape[1] // self.y.shape[1]

    @cached_property
    def moments(self) -> Moments:
        return Moments.of(self.x, self.y)

    def solution(self, coefs: Array) -> Solution:
        """The (d, P) coefficients, with the intercept that goes with them under the weights."""
        return Solution(coefs, shift=self.y_on_terms - (coefs @ self.x_on_terms.T).T)

    @cached_property
    def own(self) -> Array:
        """The columns of x that hold each equation's own lags, (d, p)."""
        return np.arange(self.x.shape[1]).reshape(self.lags, -1).T

    def on_own_lags(self, values: Array) -> Array:
        """(d, p) coefficients of the own lags as (d, P), with zeros for the other series."""
        coefs = np.zeros((len(values), self.x.shape[1]))
        np.put_along_axis(coefs, self.own, values, axis=1)
        return coefs

    @cached_property
    def own_moments(self) -> tuple[Array, Array]:
        """Z'Z, (d, p, p), and Z'y, (d, p), for each equation's own lags Z."""
        own_lags = self.x[:, self.own]
        gram = np.einsum("njp,njq->jpq", own_lags, own_lags) + TINY * np.eye(self.lags)
        cross = np.einsum("njp,nj->jp", own_lags, self.y)
        return gram, cross

    @cached_property
    def autoregressions(self) -> Autoregressions:
        gram, cross = self.own_moments
        coefs = np.linalg.solve(gram, cross[..., None])[..., 0]
        squares = np.sum(self.y**2, axis=0) - np.sum(coefs * cross, axis=1)
        return Autoregressions(coefs, np.maximum(squares / len(self.y), TINY))


class Weighted(Estimator):
    """The options of a dense estimator that may give turbulent rows less weight."""

    dense = True
    standardize: Literal[True] = True
    robust: bool = Field(True, description="Give turbulent rows less weight.")

    def regression(self, sample: Sample, design: Design) -> Regression:
        weights = row_weights(sample, design) if self.robust else np.ones(design.rows)
        return Regression.of(design, weights)


class Volatility(NamedTuple):
    own: Array  # (N,): of each row, by its own errors
    nearby: Array  # (N,): by its neighbours'
    power: float  # from 0, if the errors look Gaussian, towards 1


def row_weights(sample: Sample, design: Design, own_share: float = 0.5) -> Array:
    """The inverse of each row's volatility, which is a mix of its own and its neighbours'."""
    own, nearby, power = sample.once(_volatility, design)
    return (own_share * own + (1 - own_share) * nearby) ** -power


def _volatility(design: Design) -> Volatility:
    """Under a Student's t with ν degrees of freedom, a row's weight is (ν + d)/(ν + q).

    Here q sums its squared, standardised residuals from separate autoregressions.
    """
    d = design.dimension
    weights = np.ones(design.rows)
    for _ in range(REWEIGHTINGS):
        errors = _standardised_errors(design, Regression.of(design, weights))
        weights = (DEGREES + d) / (DEGREES + np.sum(errors**2, axis=1))
    # Gaussian rows' squared Mahalanobis lengths are χ², whose variance is 2/d of its squared mean.
    omega = invert(shrunk_covariance(errors * np.sqrt(weights)[:, None]))
    lengths = np.sum(errors @ omega * errors, axis=1)
    gaussian_share = 2 / d * lengths.mean() ** 2 / max(lengths.var(), TINY)
    own = 1 / weights
    return Volatility(own, _neighbours_mean(own), power=max(1 - gaussian_share, 0))


def _standardised_errors(design: Design, regression: Regression) -> Array:
    """The errors of the regression's autoregressions on the design's unweighted rows."""
    coefs, variances = regression.autoregressions
    x = design.x - np.dot(design.unpenalised, regression.x_on_terms)
    y = np.copy(design.y)  # in its memory order, as in `partial_out`
    y -= np.dot(design.unpenalised, regression.y_on_terms)
    fitted = np.einsum("njp,jp->nj", x[:, regression.own], coefs)
    return (y - fitted) / np.sqrt(variances)


def _neighbours_mean(values: Array) -> Array:
    """For each entry, the mean of the others, with weights that fade with their distance."""
    kernel = FADING ** np.abs(np.arange(-NEIGHBOURS, NEIGHBOURS + 1))
    kernel[NEIGHBOURS] = 0
    inside = slice(NEIGHBOURS, -NEIGHBOURS)
    sums = np.convolve(values, kernel)[inside]
    totals = np.convolve(np.ones(len(values)), kernel)[inside]
    return sums / totals
