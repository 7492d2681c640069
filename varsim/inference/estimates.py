"""Estimates whose errors are linear in the innovations, which is all that inference needs.

Each kind has a *pilot* b̂ with residuals E, and *instruments* Z that are scaled so that Zₖ'Xₖ = 1:

    b̃ⱼₖ = b̂ⱼₖ + Zₖ'Eⱼ + a correction for the bias of short samples

The error of b̃ⱼₖ is about Σₜ Zₜₖ εₜⱼ, a sum of martingale differences. So Σₜ Z²ₜₖ E²ₜⱼ estimates its
variance, under conditional heteroskedasticity too.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from varsim.errors import InputError
from varsim.estimators.design import Design
from varsim.inference.pilot import Pilot
from varsim.numerics import Array

NEGLIGIBLE = 1e-8  # on the scale of standardised series


@dataclass(frozen=True, eq=False)
class Debiased:
    """Estimates for standardised series.

    This class is plain least squares: the pilot has all regressors, Z = X(X'X)⁻¹, and nothing is
    corrected. Its subclasses are in dense.py and sparse.py.
    """

    pilot: Pilot
    instruments: Array  # Z, (N, P)
    robust: bool  # to conditional heteroskedasticity
    is_least_squares: ClassVar[bool] = True

    @property
    def corrections(self) -> Array:
        """(d, Q)."""
        return np.zeros(self.pilot.support.shape)

    @property
    def dynamics(self) -> Array:
        """(d, Q): the coefficients around which responses are taken to be linear."""
        return self.pilot.equations.coefs

    @property
    def second_opinion(self) -> "Debiased":
        """The estimates from another pilot, if the choice of one is in doubt."""
        return self

    @property
    def variance_shares(self) -> Array:
        """(d, P): each estimate's variance, as a multiple of that of Zₖ'ε."""
        return np.ones_like(self.coefs)

    @property
    def design(self) -> Design:
        return self.pilot.regression.design

    @property
    def degrees(self) -> float:
        """Of freedom."""
        return float(self.pilot.equations.degrees.mean())

    @cached_property
    def residuals(self) -> Array:
        """E, (N, d). An equation that leaves rows out makes up for them with the others."""
        fitted = self.pilot.equations
        return fitted.residuals * self.design.rows / fitted.rows

    @cached_property
    def uncorrected(self) -> Array:
        """b̂ + Z'E, (d, Q). The extra lags have no instruments."""
        coefs = self.pilot.equations.coefs.copy()
        coefs[:, : self.design.regressors] += self.residuals.T @ self.instruments
        return coefs

    @cached_property
    def with_extra_lags(self) -> Array:
        """b̃, (d, Q)."""
        return self.uncorrected + self.corrections

    @property
    def coefs(self) -> Array:
        """b̃, (d, P)."""
        return self.with_extra_lags[:, : self.design.regressors]

    @cached_property
    def errors(self) -> Array:
        """(N, d): the residuals, inflated for what the fit took out of them.

        For least squares they are divided by √(1 - leverage): each row's own if robust (HC2), and
        else the mean. A pilot may have chosen a link for the sake of one row. So there each robust
        error is the residual of a fit without its row (HC3), scaled back to HC2's average size.
        """
        fitted = self.pilot.equations
        left = np.maximum(1 - fitted.leverage, NEGLIGIBLE)
        if not self.robust:
            return self.residuals / np.sqrt(fitted.share_left)
        if self.is_least_squares:
            return self.residuals / np.sqrt(left)
        return self.residuals * np.sqrt(fitted.share_left) / left

    @property
    def variances(self) -> Array:
        """The errors' variance in each equation, if it is constant."""
        return np.mean(self.residuals**2, axis=0) / self.pilot.equations.share_left

    @cached_property
    def overlaps(self) -> Array:
        """X'Z, (Q, P). For least squares it is the identity."""
        return self.pilot.regression.x.T @ self.instruments

    @cached_property
    def se(self) -> Array:
        """(d, P). Except for `ols`, a robust error is never below the classical one.

        A robust error rests on few rows if a series is skewed or has outliers, and is then too
        small as often as too large.
        """
        variances = np.outer(self.variances, np.sum(self.instruments**2, axis=0))
        if self.robust:
            robust = (self.errors**2).T @ self.instruments**2
            variances = robust if self.is_least_squares else np.maximum(robust, variances)
        return np.sqrt(variances * self.variance_shares)

    def with_classical_errors(self) -> Self:
        return replace(self, robust=False)

    def quantile(self, level: float) -> float:
        """Student's for robust errors. Classical ones get the normal's, as in statsmodels."""
        check_level(level)
        upper = (1 + level) / 2
        return float(stdtrit(self.degrees, upper) if self.robust else ndtri(upper))

    def p(self, t: Array) -> Array:
        """Two-sided p-values, by the same law."""
        return 2 * (stdtr(self.degrees, -np.abs(t)) if self.robust else ndtr(-np.abs(t)))


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"the level must be between 0 and 1, such as 0.95, not {level}")
