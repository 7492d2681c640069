"""Bands for impulse responses, by the delta method around the pilot fit.

The response at horizon h is ΦₕS, where S is the shocks' impact. Let Rₕ be the regressors'
responses. A change δB in the coefficients moves the response by

    Σᵢ Φᵢ δB Rₕ₋₁₋ᵢ S,    i = 0, ..., h - 1.

Taking δB = b̃ - b̂ de-sparsifies the response. Taking δB = εₜZₜ' gives row t's share in its error,
and the squares of those shares sum to its variance. Shocks other than plain ones add a term for the
error of S, which here comes from a residual covariance that is not thresholded.
"""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from varsim.errors import NotApplicableError
from varsim.estimators.design import nonzero_scale
from varsim.inference.estimates import Debiased
from varsim.inference.instruments import weak_share
from varsim.inference.intervals import between_pilots, coefficient_intervals
from varsim.model.innovations import impact, square_root
from varsim.numerics import Array
from varsim.progress import report

BATCH = 2_000_000  # the rows' shares that are held at a time: 16 MB
ROWS_PER_SERIES = 4  # with fewer, the Cholesky factor is too noisy for the delta method
# The radii of two matrices add up only at worst. On dense designs, this share gave 95% at 12 steps.
WEAK_RADIUS_SHARE = 1 / 3


class Bands(NamedTuple):
    """Each is (steps + 1, d, d), as [horizon][response][shock]."""

    middle: Array
    lower: Array
    upper: Array


def response_bands(fit: Debiased, steps: int, level: float, shocks: str = "plain") -> Bands:
    """The de-sparsified responses and their pointwise bounds, in the data's units."""
    design = fit.design
    if shocks == "orthogonal" and design.rows < ROWS_PER_SERIES * design.dimension:
        raise NotApplicableError(
            "bands for orthogonal shocks need four rows a series. Use generalised ones."
        )
    pilot = _Responses(fit, steps, shocks)
    middle = pilot.desparsified()
    se = np.sqrt(pilot.variances())
    if shocks == "orthogonal":  # no series responds at once to the shock of a later one
        se[0] = np.tril(se[0])
    if not fit.is_least_squares:
        se[1:] = _slowed(se[1:], _hidden_persistence(fit))
    if fit.second_opinion is not fit:
        lenient = _Responses(fit.second_opinion, steps, "plain").desparsified() @ pilot.impact
        middle, se = between_pilots(middle, lenient, se)
    half_width = fit.quantile(level) * se
    units = design.scale[:, None]
    if shocks == "plain":  # only these shocks have units of their own
        units = units / design.scale
    bands = Bands(middle * units, (middle - half_width) * units, (middle + half_width) * units)
    if shocks == "plain" and steps and not fit.is_least_squares:
        # After one step these responses are coefficients, whose intervals are a little sharper.
        first_lag = coefficient_intervals(fit, level)
        bands.middle[1] = first_lag.estimate[0]
        bands.lower[1] = first_lag.lower[0]
        bands.upper[1] = first_lag.upper[0]
    return bands


def _hidden_persistence(fit: Debiased) -> float:
    """How much larger the true roots may be than the pilot's.

    A root's own error is about 1/√N. And a d x P matrix of weak links with the variance τ has a
    spectral radius of about √(Pτ). If their signs agree it has more, which shows in the series'
    mean or their first principal component.
    """
    share = weak_share(fit.pilot, fit.instruments)
    weak_variance = share / (1 - share) * np.median(fit.se) ** 2
    weak_radius = np.sqrt(fit.design.regressors * weak_variance)
    scattered = 1 / np.sqrt(fit.design.rows) + WEAK_RADIUS_SHARE * weak_radius
    return max(float(scattered), _missed_in_common(fit)) + _missed_in_own_lags(fit)


def _missed_in_own_lags(fit: Debiased) -> float:
    """Twice what the estimates add to the pilot's own lags on average, beyond noise.

    That mean is the one of the roots. Where a pilot follows the sum of two series and misses that
    their spread is more persistent, half the roots carry all of it.
    """
    count = fit.design.regressors
    is_own = fit.pilot.regression.is_own[:, :count]
    added = np.sum((fit.coefs - fit.dynamics[:, :count]) * is_own, axis=1)
    noise = added.std() / np.sqrt(len(added))
    return 2 * max(float(added.mean() - noise), 0)


def _missed_in_common(fit: Debiased) -> float:
    """The slope of the pilot's residuals on the lagged series, along the steeper of those two."""
    d = fit.design.dimension
    lagged = fit.pilot.regression.x[:, :d]
    first_component = np.linalg.svd(lagged, full_matrices=False)[2][0]
    directions = np.column_stack([np.ones(d), first_component])
    common = lagged @ directions
    products = np.sum(common * (fit.residuals @ directions), axis=0)
    return float(np.max(np.abs(products) / nonzero_scale(np.sum(common**2, axis=0))))


def _slowed(se: Array, margin: float) -> Array:
    """Standard errors that fall over the horizons at their own rate plus a `margin`.

    The delta method's errors die out as fast as the pilot's responses. If those die out faster than
    the true ones, the bands miss at long horizons. Errors that grow are left as they are.
    """
    slowed = se.copy()
    for h in range(1, len(se)):
        rate = np.minimum(se[h] / nonzero_scale(se[h - 1]) + margin, 1)
        slowed[h] = np.maximum(se[h], rate * slowed[h - 1])
    return slowed


def sources_of_error(fit: Debiased) -> tuple[Array, Array]:
    """Rows of εₜ and Zₜ, (M, d) and (M, Q), whose products are independent parts of δB.

    The first N are the sample's. Each extra lag adds one for its least-squares error. That error
    moves the equation's other estimates too, by -Z'x for the extra lag's column x.
    """
    pilot = fit.pilot
    count = fit.design.regressors
    extra_count = pilot.support.shape[1] - count
    errors = np.zeros((extra_count, fit.design.dimension))
    directions = np.zeros((extra_count, extra_count))
    for equation, (extra, inverse) in pilot.extra_inverses.items():
        errors[extra, equation] = np.sqrt(fit.variances[equation])
        directions[extra[:, None], extra] = square_root(inverse).T
    of_sample = np.pad(fit.instruments, ((0, 0), (0, extra_count)))
    of_extra_lags = np.hstack([-directions @ fit.overlaps[count:], directions])
    return np.vstack([fit.errors, errors]), np.vstack([of_sample, of_extra_lags])


class _Responses:
    """The pilot's responses on the fitting scale, and how they move with its coefficients."""

    def __init__(self, fit: Debiased, steps: int, shocks: str) -> None:
        self.fit = fit
        self.steps = steps
        self.shocks = shocks
        pilot = fit.pilot
        self.coefs = fit.dynamics
        self.innovations = fit.errors if fit.is_least_squares else pilot.innovations
        self.impact = impact(self.innovations.T @ self.innovations / fit.design.rows, shocks)
        # The covariance rests on one row less for each term beside the constant.
        self.impact_excess = np.sqrt(fit.design.rows / fit.design.informative_rows)
        self.phi = np.empty((steps + 1, *self.impact.shape))
        # Rₕ S is large, so only its products with b̃ - b̂ and with Z are kept.
        self.errors, instruments = sources_of_error(fit)
        factors = np.vstack([fit.with_extra_lags - self.coefs, instruments])
        products = np.empty((steps + 1, len(factors), fit.design.dimension))
        for h, response in enumerate(islice(pilot.regression.responses(self.coefs), steps + 1)):
            self.phi[h] = response[: fit.design.dimension]
            products[h] = factors @ response @ self.impact
        self.moved, self.from_instruments = np.split(products, [fit.design.dimension], axis=1)
        self.responses = self.phi @ self.impact

    def desparsified(self) -> Array:
        middle = self.responses.copy()
        for h in range(self.steps + 1):
            middle[h] += np.sum(self.phi[:h] @ self.moved[:h][::-1], axis=0)
        return middle

    def variances(self) -> Array:
        rows, d = self.errors.shape
        # Φₕεₜ as [t][response][h], and Zₜ'RₕS as [t][h][shock].
        left = np.einsum("had,td->tah", self.phi, self.errors, optimize=True)
        right = self.from_instruments.transpose(1, 0, 2)
        batches = np.array_split(np.arange(d), math.ceil(rows * d * d / BATCH))
        variances = np.zeros_like(self.phi)
        for h in range(self.steps + 1):
            for batch in batches:
                shares = left[:, batch, :h] @ right[:, :h][:, ::-1]
                if self.shocks != "plain":
                    from_impact = self._impact_shares(self.phi[h, batch], self.responses[h, batch])
                    shares[: len(from_impact)] += from_impact * self.impact_excess
                variances[h, batch] = np.einsum("tab,tab->ab", shares, shares)
            report(h + 1, self.steps + 1, "horizons")
        return variances

    def _impact_shares(self, phi: Array, responses: Array) -> Array:
        """Each row's share in Φₕ δS, as [t][response][shock], given rows of Φₕ and ΦₕS.

        With uₜ the shocks that εₜ implies, a generalised shock's column k has the share
        Φₕεₜ uₜₖ - (ΦₕS)ₖ (u²ₜₖ + 1)/2. The Cholesky factor moves by S times the lower triangle of
        uₜuₜ' - I, with its diagonal halved.
        """
        errors = self.innovations
        phi_errors = errors @ phi.T
        if self.shocks == "orthogonal":
            u = np.linalg.solve(self.impact, errors.T).T[:, None]
            from_later_shocks = phi_errors[..., None] - np.cumsum(responses * u, axis=2)
            return (from_later_shocks * u + responses * (u**2 - 1) / 2) / len(errors)
        u = (errors / np.diag(self.impact))[:, None]
        return (phi_errors[..., None] * u - responses * (u**2 + 1) / 2) / len(errors)
