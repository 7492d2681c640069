"""A design's regression, with weights on its rows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from varsim.estimators.design import Design, orthonormal, regress
from varsim.numerics import Array
from varsim.numerics.solvers import Moments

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
    kept: Array  # (N,): which of the design's rows it has
    informative_rows: int  # their number, less one for each term that they tell from the constant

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
        further_terms = orthonormal(terms).shape[1] if terms.shape[1] > 1 else 0
        return cls(x, y, x_on_terms, y_on_terms, kept, len(y) - further_terms)

    def faded(self, factors: Array) -> "Regression":
        """With the rows' weights multiplied by `factors`, but about the same fit of the terms.

        So the slopes suit the whole sample's means, which are the ones that forecasts return to.
        """
        root = np.sqrt(factors / factors.mean())[:, None]
        return replace(self, x=self.x * root, y=self.y * root)

    @property
    def lags(self) -> int:
        return self.x.shape[1] // self.y.shape[1]

    @cached_property
    def moments(self) -> Moments:
        return Moments.of(self.x, self.y)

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
        return Autoregressions(coefs, np.maximum(squares / self.informative_rows, TINY))

    def autoregression_errors(self, x: Array, y: Array) -> Array:
        """What the `autoregressions` leave of other rows, such as the unweighted ones."""
        return y - np.einsum("njp,jp->nj", x[:, self.own], self.autoregressions.coefs)
