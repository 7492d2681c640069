"""Least squares on all regressors, less its bias.

Least squares is biased because an error εₜ enters the later regressors, as Rₕεₜ for their responses
Rₕ. To first order, the bias in equation j is

    -(X'X)⁻¹ Σₕ wₕ Rₕ Σⱼ,    h = 0, 1, ...

where Σⱼ is a column of the errors' covariance. The weight wₕ is the sum of the hat matrix's entries
h + 1 rows below its diagonal, plus 1 - (h + 1)/N if h is odd. This is Pope's formula, with the
sample's autocovariances in place of the model's, so that it is finite at a unit root too. The
hat matrix leaves out an equation's extra lags, which add little.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from varsim.inference.estimates import NEGLIGIBLE, Debiased
from varsim.inference.instruments import persistent_excess
from varsim.inference.pilot import Pilot
from varsim.inference.regression import hat_sums
from varsim.inference.stability import growth
from varsim.numerics import Array

DIED_OUT = 1e-3  # a response of standardised series that adds nothing to the bias
EXPLODED = 1e6  # and one at which to stop before it overflows, if damping has fallen short
SHARES_TRIED = 1, 0.75, 0.5, 0.25  # of the correction, until the responses do not explode


@dataclass(frozen=True, eq=False)
class Corrected(Debiased):
    """Its pilot has all P regressors, and perhaps extra lags."""

    is_least_squares: ClassVar[bool] = False

    @classmethod
    def of(cls, pilot: Pilot) -> Self:
        return cls(pilot, pilot.regression.least_squares_instruments, robust=True)

    @cached_property
    def corrections(self) -> Array:
        """An equation's extra lags border (X'X)⁻¹ = Z'Z with a few rows and columns."""
        count = self.design.regressors
        moments = self._weighted_responses() @ self.sigma
        corrections = np.zeros(self.pilot.support.shape)
        corrections[:, :count] = moments[:count].T @ (self.instruments.T @ self.instruments)
        for equation, (extra, inverse) in self.pilot.extra_inverses.items():
            overlaps = self.overlaps[count + extra]
            left = moments[count + extra, equation] - overlaps @ moments[:count, equation]
            corrections[equation, count + extra] = inverse @ left
            corrections[equation, :count] -= inverse @ left @ overlaps
        return corrections

    @cached_property
    def sigma(self) -> Array:
        """From the robust errors, so that the estimates do not depend on the kind of error."""
        errors = (self if self.robust else replace(self, robust=True)).errors
        return errors.T @ errors / self.design.rows

    def _weighted_responses(self) -> Array:
        """Σₕ wₕ Rₕ, (Q, d). Among nearly collinear series, noise can make responses explode.

        They are then damped, to those of a unit root.
        """
        regression = self.pilot.regression
        rate, _ = growth(regression, self.pilot.equations.coefs)
        coefs = self.pilot.equations.coefs / max(rate, 1) ** regression.lags
        total = np.zeros(coefs.T.shape)
        sizes = []
        for weight, response in zip(self._weights, regression.responses(coefs), strict=False):
            total += weight * response
            sizes.append(np.abs(response).max())
            # A seasonal response returns, so it must be small for a whole season.
            if not DIED_OUT < max(sizes[-regression.lags.max() :]) < EXPLODED:
                break
        return total

    @cached_property
    def _weights(self) -> Array:
        """w₀, w₁, ..."""
        regression = self.pilot.regression
        rows = self.design.rows
        terms = regression.weights[:, None] * self.design.basis
        basis = np.linalg.qr(np.hstack([regression.x[:, : self.design.regressors], terms]))[0]
        weights = hat_sums(basis)
        weights[1::2] += 1 - np.arange(2, rows, 2) / rows
        return weights

    @cached_property
    def largest_bias(self) -> float:
        """The square of the largest correction, in standard errors."""
        return float(np.max((self.corrections[:, : self.design.regressors] / self.se) ** 2))

    @cached_property
    def equation_biases(self) -> Array:
        """(d,): the Wald statistic of each equation's corrections."""
        return np.sum(self._shifts**2, axis=0) / self.sigma.diagonal()

    @cached_property
    def joint_bias(self) -> float:
        """The Wald statistic of all corrections together, for each series.

        Unlike a single coefficient's, it is the same for any linear combinations of the series. For
        unrelated ones it is the mean square of the own lags' corrections, in standard errors.
        """
        wald = np.trace(np.linalg.pinv(self.sigma) @ self._shifts.T @ self._shifts)
        return float(wald / self.design.dimension)

    @cached_property
    def _shifts(self) -> Array:
        """(N, d): what the corrections add to the fitted values."""
        return self.pilot.regression.x @ self.corrections.T

    @cached_property
    def dynamics(self) -> Array:
        """With as much of the correction as does not make the responses explode, after Kilian."""
        regression = self.pilot.regression
        coefs = self.pilot.equations.coefs
        ceiling = max(growth(regression, coefs)[0], 1)
        for share in SHARES_TRIED:
            corrected = coefs + share * self.corrections
            if growth(regression, corrected)[0] <= ceiling:
                return corrected
        return coefs

    @cached_property
    def variance_shares(self) -> Array:
        """Above 1 as far as a regressor resembles the extra lags, or loses rows to them."""
        shares = np.ones_like(self.coefs)
        squares = np.sum(self.instruments**2, axis=0)
        for equation, (extra, inverse) in self.pilot.extra_inverses.items():
            overlaps = self.overlaps[self.design.regressors + extra]
            shares[equation] += np.sum(overlaps * (inverse @ overlaps), axis=0) / squares
            shares[equation] += self._lost_with_first_rows(equation) / squares
        return shares * persistent_excess(self.design)

    def _lost_with_first_rows(self, equation: int) -> Array:
        """(P,): what (X'X)⁻¹ₖₖ gains without the rows O that an equation leaves out.

        That is the diagonal of Zₒ'(I - Hₒₒ)⁻¹Zₒ for the hat matrix H, and is large if those rows
        hold an outlier. The residuals' scale has made up for average rows already.
        """
        kept = self.pilot.equations.rows[equation]
        left_out = slice(self.design.rows - int(kept))
        z = self.instruments[left_out]
        hat = self.pilot.regression.x[left_out, : self.design.regressors] @ z.T
        gained = np.sum(z * np.linalg.solve(np.eye(len(z)) * (1 + NEGLIGIBLE) - hat, z), axis=0)
        on_average = (self.design.rows / kept - 1) * np.sum(self.instruments**2, axis=0)
        return np.maximum(gained - on_average, 0)
