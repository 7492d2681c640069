"""De-sparsified coefficients, after Krampe, Kreiss and Paparoditis (arXiv:1806.11083).

With instruments Z = XΘ, scaled so that Zₖ'Xₖ = 1, and a pilot fit's residuals E, b̃ⱼₖ = b̂ⱼₖ +
Zₖ'Eⱼ. Its error is about Σₜ Zₜₖ εₜⱼ, a sum of martingale differences, so Σₜ Z²ₜₖ E²ₜⱼ estimates its
variance under conditional heteroskedasticity too.

With rows to spare Θ is G⁻¹, and b̃ is least squares whatever the pilot. Otherwise Θ inverts a mix
of G and the pilot's own autocovariance, and the pilot is least squares on the fit's support.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from varsim.errors import InputError, NotApplicableError
from varsim.estimators import Estimate, estimator_from
from varsim.estimators.covariance.conditioning import spread_and_correlation
from varsim.estimators.covariance.thresholded import invert
from varsim.estimators.design import Design, centred
from varsim.model import VAR, unstack
from varsim.numerics import Array

SPARE = 0.6  # regressors for each row, up to which least squares is used
MODEL_SHARE = 0.5  # of the mix: G alone is singular, and the model alone may be wrong
SPARSE_PILOT = "row-lasso SA BIC"  # in place of a dense fit


@dataclass(frozen=True, eq=False)
class Debiased:
    """The fields are for standardised series; `coefs`, `se` and intervals in the data's units."""

    design: Design
    pilot: Array  # (d, P)
    instruments: Array  # (N, P)
    errors: Array  # (N, d): residuals, inflated for what the fit took out of them
    scaled: Array  # (d, P)
    degrees: float  # of freedom
    robust: bool

    @property
    def least_squares(self) -> bool:
        return self.pilot is self.scaled

    @cached_property
    def scaled_se(self) -> Array:
        if self.robust:
            return np.sqrt((self.errors**2).T @ self.instruments**2)
        return np.sqrt(
            np.outer(np.mean(self.errors**2, axis=0), np.sum(self.instruments**2, axis=0))
        )

    @property
    def coefs(self) -> Array:
        return self.design.in_units(self.scaled)

    @property
    def se(self) -> Array:
        return self.design.in_units(self.scaled_se)

    def quantile(self, level: float) -> float:
        check_level(level)
        upper = (1 + level) / 2
        return float(stdtrit(self.degrees, upper) if self.robust else ndtri(upper))

    def interval(self, level: float) -> tuple[Array, Array]:
        middle, reach = self.coefs, self.quantile(level) * self.se
        return middle - reach, middle + reach

    @cached_property
    def p(self) -> Array:
        below = unstack(-np.abs(self.scaled) / self.scaled_se)
        return 2 * (stdtr(self.degrees, below) if self.robust else ndtr(below))


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"the level must be between 0 and 1, such as 0.95, not {level}")


def debiased(estimate: Estimate, robust: bool | None = None) -> Debiased:
    """By default `ols` gets its classical errors, and any other estimator robust ones."""
    is_ols = getattr(estimate.estimator, "method", "") == "ols"
    robust = not is_ols if robust is None else robust
    design = estimate.sample.design(estimate.design.lags, True)
    varying = design.y.any(axis=0) & design.x.any(axis=0).reshape(design.lags, -1).all(axis=0)
    if not varying.all():
        raise NotApplicableError(
            f"series {varying.argmin() + 1} is constant, so has no intervals. Leave it out."
        )
    rows, size = design.x.shape
    spare = is_ols or size <= SPARE * rows
    if spare and np.linalg.eigvalsh(spread_and_correlation(design.moments.gram)[1])[0] > 1e-11:
        result = _least_squares(design, robust)
    elif is_ols:
        raise NotApplicableError("the lags are collinear, so least squares has no standard errors")
    else:
        result = _from_pilot(estimate, design, robust)
    if (exact := result.errors.std(axis=0) < 1e-8).any():
        raise NotApplicableError(
            f"series {exact.argmax() + 1} is fitted exactly, so has no intervals. Leave it out."
        )
    return result


def _least_squares(design: Design, robust: bool) -> Debiased:
    """Robust errors are divided by the root of 1 less their leverage (HC2)."""
    (rows, size), x = design.x.shape, design.x
    instruments = np.linalg.solve(design.moments.gram, x.T).T / rows
    coefs = design.y.T @ instruments
    leverage = (
        np.sum(x * instruments, axis=1, keepdims=True) + 1 / rows if robust else (size + 1) / rows
    )
    errors = (design.y - x @ coefs.T) / np.sqrt(np.maximum(1 - leverage, 1e-8))
    return Debiased(design, coefs, instruments, errors, coefs, rows - size - 1, robust)


def _from_pilot(estimate: Estimate, design: Design, robust: bool) -> Debiased:
    rows, support = design.rows, estimate.scaled != 0
    if estimate.estimator.dense or support.sum(axis=1).max() > rows / 2:
        sparse = estimator_from(SPARSE_PILOT).but(lags=design.lags)
        support = sparse.fit(estimate.sample).scaled != 0
    pilot, moments = np.zeros(support.shape), design.moments
    for j, kept in enumerate(support):
        block = moments.gram[np.ix_(kept, kept)] + 1e-10 * np.eye(kept.sum())
        pilot[j, kept] = np.linalg.solve(block, moments.cross[j, kept])
    residuals, size = design.y - design.x @ pilot.T, support.sum(axis=1)
    sigma = Estimate(estimator_from(SPARSE_PILOT), estimate.sample, design, pilot).invertible_sigma
    model = VAR(unstack(pilot), sigma)
    if not model.stable:  # as least squares may be, near a unit root
        damping = (0.98 / model.spectral_radius) ** np.arange(1, design.lags + 1)
        model = VAR(model.coefs * damping[:, None, None], sigma)
    mix = MODEL_SHARE * model.stacked_autocovariance() + (1 - MODEL_SHARE) * moments.gram
    instruments = centred(design.x @ invert(mix + 1e-8 * np.eye(len(mix))))
    instruments /= np.sum(instruments * design.x, axis=0)
    errors = residuals * np.sqrt(rows / (rows - size - 1))
    scaled = pilot + residuals.T @ instruments
    return Debiased(design, pilot, instruments, errors, scaled, rows - size.mean() - 1, robust)
