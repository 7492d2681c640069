"""De-sparsified coefficients, after Krampe, Kreiss and Paparoditis (arXiv:1806.11083).

A penalty biases coefficients towards zero. This takes a *pilot* fit b̂ with residuals E, and removes
its bias with *instruments* Z = XΘ, which are scaled so that Zₖ'Xₖ = 1:

    b̃ⱼₖ = b̂ⱼₖ + Zₖ'Eⱼ

The error of b̃ⱼₖ is about Σₜ Zₜₖ εₜⱼ, a sum of martingale differences. So Σₜ Z²ₜₖ E²ₜⱼ estimates its
variance, under conditional heteroskedasticity too.

With rows to spare, Θ is the inverse of G = X'X/N, and b̃ is least squares whatever the pilot.
Otherwise the pilot is least squares on the fit's support, and Θ inverts a mix of G and the pilot's
own autocovariance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from varsim.errors import InputError, NotApplicableError, SeriesError
from varsim.estimators import Estimate, estimator_from
from varsim.estimators.covariance.conditioning import invert, spread_and_correlation
from varsim.estimators.design import Design, partial_out
from varsim.estimators.estimate import Solution
from varsim.model import VAR, unstack
from varsim.numerics import Array

SPARE = 0.6  # regressors for each row up to which least squares is used; it is too noisy beyond
MODEL_SHARE = 0.5  # of the mix: G alone is singular, and the model alone may be wrong
SPARSE_PILOT = "row-lasso SA BIC"  # gives the support in place of a dense fit
DAMPED_RADIUS = 0.98  # an unstable pilot is shrunk to this, so that it has an autocovariance
COLLINEAR = 1e-11  # an eigenvalue of the regressors' correlation that only rounding keeps from 0
RIDGE = 1e-10  # keeps the pilot bounded on a support that is nearly collinear
NEGLIGIBLE = 1e-8  # on the scale of standardised series


@dataclass(frozen=True, eq=False)
class Debiased:
    """The fields are for standardised series; `coefs`, `se` and intervals in the data's units."""

    design: Design
    pilot: Array  # b̂, (d, P)
    instruments: Array  # Z, (N, P)
    errors: Array  # (N, d): the residuals, inflated for what the fit took out of them
    scaled: Array  # b̃, (d, P)
    degrees: float  # of freedom
    robust: bool  # to conditional heteroskedasticity
    is_least_squares: bool

    @cached_property
    def scaled_se(self) -> Array:
        if self.robust:
            return np.sqrt((self.errors**2).T @ self.instruments**2)
        variances = np.mean(self.errors**2, axis=0)
        return np.sqrt(np.outer(variances, np.sum(self.instruments**2, axis=0)))

    @property
    def coefs(self) -> Array:
        return self.design.in_units(self.scaled)

    @property
    def se(self) -> Array:
        return self.design.in_units(self.scaled_se)

    def quantile(self, level: float) -> float:
        """Student's for robust errors. Classical ones get the normal's, as in statsmodels."""
        check_level(level)
        upper = (1 + level) / 2
        return float(stdtrit(self.degrees, upper) if self.robust else ndtri(upper))

    def interval(self, level: float) -> tuple[Array, Array]:
        half_width = self.quantile(level) * self.se
        return self.coefs - half_width, self.coefs + half_width

    @cached_property
    def p(self) -> Array:
        """Two-sided p-values for each coefficient being zero, (p, d, d)."""
        t = unstack(np.abs(self.scaled) / self.scaled_se)
        return 2 * (stdtr(self.degrees, -t) if self.robust else ndtr(-t))


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"the level must be between 0 and 1, such as 0.95, not {level}")


def debiased(estimate: Estimate, robust: bool | None = None) -> Debiased:
    """By default least squares gets its classical errors, and any other estimator robust ones."""
    if robust is None:
        robust = not estimate.estimator.is_least_squares
    return estimate.sample.once(_debiased, estimate, robust)


def _debiased(estimate: Estimate, robust: bool) -> Debiased:
    design = estimate.sample.design(estimate.design.lags, standardize=True)
    _require_variation(design)
    if estimate.estimator.is_least_squares:
        if _is_collinear(design):
            message = "the lags are collinear, so least squares has no standard errors"
            raise NotApplicableError(message)
        result = _least_squares(design, robust)
    elif design.regressors <= SPARE * design.rows and not _is_collinear(design):
        result = _least_squares(design, robust)
    else:
        result = _from_pilot(estimate, design, robust)
    exact = result.errors.std(axis=0) < NEGLIGIBLE
    if exact.any():
        problem = "is fitted exactly, so has no intervals. Leave it out."
        raise SeriesError(int(exact.argmax()), problem)
    return result


def _require_variation(design: Design) -> None:
    lags_vary = design.x.any(axis=0).reshape(design.lags, -1).all(axis=0)
    varying = design.y.any(axis=0) & lags_vary
    if not varying.all():
        raise SeriesError(int(varying.argmin()), "is constant, so has no intervals. Leave it out.")


def _is_collinear(design: Design) -> bool:
    _, correlation = spread_and_correlation(design.moments.gram)
    return not np.linalg.eigvalsh(correlation)[0] > COLLINEAR


def _least_squares(design: Design, robust: bool) -> Debiased:
    """Each residual is divided by √(1 - leverage): its own if robust (HC2), and else the mean."""
    instruments = np.linalg.solve(design.moments.gram, design.x.T).T / design.rows
    coefs = design.y.T @ instruments
    degrees = design.degrees - design.regressors
    if robust:
        leverage = np.sum(design.x * instruments, axis=1) + design.unpenalised_leverage
    else:
        leverage = np.full(design.rows, (design.rows - degrees) / design.rows)
    residuals = design.y - design.x @ coefs.T
    errors = residuals / np.sqrt(np.maximum(1 - leverage, NEGLIGIBLE))[:, None]
    return Debiased(
        design, coefs, instruments, errors, coefs, degrees, robust, is_least_squares=True
    )


def _from_pilot(estimate: Estimate, design: Design, robust: bool) -> Debiased:
    sparse = estimator_from(SPARSE_PILOT).but(lags=design.lags)
    support = estimate.scaled != 0
    if estimate.estimator.dense or support.sum(axis=1).max() > design.rows / 2:
        support = sparse.fit(estimate.sample).scaled != 0
    pilot = design.least_squares_on(support, RIDGE)
    instruments = _instruments(Estimate(sparse, estimate.sample, design, Solution(pilot)))
    residuals = design.y - design.x @ pilot.T
    degrees = design.degrees - support.sum(axis=1)
    errors = residuals * np.sqrt(design.rows / degrees)
    coefs = pilot + residuals.T @ instruments
    return Debiased(
        design, pilot, instruments, errors, coefs, degrees.mean(), robust, is_least_squares=False
    )


def _instruments(pilot: Estimate) -> Array:
    """Z, from a mix of the regressors' sample covariance and the one that the pilot implies."""
    design = pilot.design
    model = VAR(unstack(pilot.scaled), pilot.invertible_sigma)
    if not model.stable:  # as least squares may be, near a unit root
        damping = (DAMPED_RADIUS / model.spectral_radius) ** np.arange(1, design.lags + 1)
        model = VAR(model.coefs * damping[:, None, None], model.sigma)
    mix = MODEL_SHARE * model.stacked_autocovariance() + (1 - MODEL_SHARE) * design.moments.gram
    theta = invert(mix + NEGLIGIBLE * np.eye(len(mix)))
    instruments = partial_out(design.x @ theta, design.unpenalised)
    return instruments / np.sum(instruments * design.x, axis=0)
