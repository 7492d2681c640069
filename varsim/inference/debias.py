"""De-sparsified coefficients, after Krampe, Kreiss and Paparoditis (arXiv:1806.11083).

A sparse fit is biased by what it leaves out. This takes a sparse *pilot* b̂ with residuals E, and
removes that bias with *instruments* Z, which are scaled so that Zₖ'Xₖ = 1:

    b̃ⱼₖ = b̂ⱼₖ + Zₖ'Eⱼ

The error of b̃ⱼₖ is about Σₜ Zₜₖ εₜⱼ, a sum of martingale differences. So Σₜ Z²ₜₖ E²ₜⱼ estimates its
variance, under conditional heteroskedasticity too.

Least squares is the case where the pilot has all regressors, and Z = X(X'X)⁻¹. Every other
estimator shares one pilot and its instruments, which depend on the data and the order alone.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from varsim.errors import InputError, NotApplicableError, SeriesError
from varsim.estimators import Estimate, Sample
from varsim.estimators.covariance.conditioning import spread_and_correlation
from varsim.estimators.design import Design
from varsim.inference.instruments import instruments
from varsim.inference.pilot import Pilot, least_squares_pilot, lenient_pilot, sparse_pilot
from varsim.numerics import Array

COLLINEAR = 1e-11  # an eigenvalue of the regressors' correlation that only rounding keeps from 0
NEGLIGIBLE = 1e-8  # on the scale of standardised series


@dataclass(frozen=True, eq=False)
class Debiased:
    """Estimates for standardised series."""

    pilot: Pilot
    instruments: Array  # Z, (N, P)
    robust: bool  # to conditional heteroskedasticity
    # Least squares has neither of these.
    bias_shares: Array | None = None  # the instruments'
    lenient: Pilot | None = None

    @property
    def is_least_squares(self) -> bool:
        return self.lenient is None

    @cached_property
    def second_opinion(self) -> "Debiased":
        """The estimates from the lenient pilot, with the same instruments."""
        return self if self.lenient is None else replace(self, pilot=self.lenient)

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
    def with_extra_lags(self) -> Array:
        """b̃, (d, Q). The extra lags have no instruments, and only their bias is corrected."""
        coefs = self.pilot.equations.coefs.copy()
        if self.bias_shares is None:
            return coefs
        coefs[:, : self.design.regressors] += self.residuals.T @ self.instruments
        regression = self.pilot.regression
        is_estimated = self.pilot.support | (regression.lags <= self.design.lags)
        shares = self.bias_shares[:, regression.series] * is_estimated
        return coefs + shares * self.pilot.own_lag_corrections(coefs)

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
    def variance_shares(self) -> Array:
        """(d, P): each estimate's variance, as a multiple of that of Zₖ'ε.

        Outside the pilot, an estimate has only the noise that the residuals keep. Within it, it has
        σ² times |Zₖ - Ẑₖ|² + (X'X)⁻¹ₖₖ, where X are the equation's regressors and Ẑₖ is Zₖ's
        regression on them. That exceeds |Zₖ|² where Zₖ knows nothing of them, as of extra lags.
        """
        shares = np.ones_like(self.coefs)
        if self.is_least_squares:
            return shares
        shares *= self.pilot.equations.share_left[:, None]
        squares = np.sum(self.instruments**2, axis=0)
        for equation, inverse in enumerate(self.pilot.inverse_grams):
            kept = np.flatnonzero(self.pilot.support[equation])
            fitted = kept[kept < self.design.regressors]
            overlaps = self.overlaps[kept[:, None], fitted]
            explained = np.sum(overlaps * (inverse @ overlaps), axis=0)
            excess = inverse.diagonal()[: len(fitted)] - explained
            shares[equation, fitted] = 1 + np.maximum(excess, 0) / squares[fitted]
        return shares

    @cached_property
    def se(self) -> Array:
        """(d, P). With a sparse pilot, a robust error is never below the classical one.

        A robust error rests on few rows if a series is skewed or has outliers, and is then too
        small as often as too large.
        """
        variances = np.outer(self.variances, np.sum(self.instruments**2, axis=0))
        if self.robust:
            robust = (self.errors**2).T @ self.instruments**2
            variances = robust if self.is_least_squares else np.maximum(robust, variances)
        return np.sqrt(variances * self.variance_shares)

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


def debiased(estimate: Estimate, robust: bool | None = None) -> Debiased:
    """By default least squares gets its classical errors, and any other estimator robust ones."""
    is_least_squares = estimate.estimator.is_least_squares
    if robust is None:
        robust = not is_least_squares
    method = _least_squares if is_least_squares else instrumented
    return estimate.sample.once(method, estimate.sample, estimate.design.lags, robust)


def _least_squares(sample: Sample, lags: int, robust: bool) -> Debiased:
    design = sample.design(lags, standardize=True)
    _require_variation(design)
    _, correlation = spread_and_correlation(design.moments.gram)
    if not np.linalg.eigvalsh(correlation)[0] > COLLINEAR:
        raise NotApplicableError("the lags are collinear, so least squares has no standard errors")
    pilot = least_squares_pilot(design)
    _require_errors(pilot)
    z = np.linalg.solve(design.moments.gram, design.x.T).T / design.rows
    return Debiased(pilot, z, robust)


def instrumented(sample: Sample, lags: int, robust: bool) -> Debiased:
    """The estimates from the sparse pilot."""
    design = sample.design(lags, standardize=True)
    _require_variation(design)
    pilot = sample.once(sparse_pilot, design)
    _require_errors(pilot)
    z, bias_shares = sample.once(instruments, pilot)
    lenient = sample.once(lenient_pilot, design)
    return Debiased(pilot, z, robust, bias_shares, lenient)


def _require_variation(design: Design) -> None:
    lags_vary = design.x.any(axis=0).reshape(design.lags, -1).all(axis=0)
    varying = design.y.any(axis=0) & lags_vary
    if not varying.all():
        raise SeriesError(int(varying.argmin()), "is constant, so has no intervals. Leave it out.")


def _require_errors(pilot: Pilot) -> None:
    exact = pilot.equations.residuals.std(axis=0) < NEGLIGIBLE
    if exact.any():
        problem = "is fitted exactly, so has no intervals. Leave it out."
        raise SeriesError(int(exact.argmax()), problem)
