"""Bands for impulse responses, by the delta method around the pilot fit.

The response at horizon h is ΦₕS, where S is the shocks' impact. Let F be the companion matrix, and
let J pick its first d rows. A change δB in the coefficients moves the response by

    Σᵢ Φᵢ δB Fʰ⁻¹⁻ⁱ J'S,    i = 0, ..., h - 1.

Taking δB = b̃ - b̂ de-sparsifies the response. Taking δB = εₜZₜ' gives row t's share in its error,
and the squares of those shares sum to its variance. Shocks other than plain ones add a term for the
error of S, which here comes from a residual covariance that is not thresholded.
"""

import math
from typing import NamedTuple

import numpy as np

from varsim.errors import NotApplicableError
from varsim.inference.debias import Debiased
from varsim.model import VAR, unstack
from varsim.model.innovations import impact
from varsim.numerics import Array
from varsim.progress import report

BATCH = 2_000_000  # the rows' shares that are held at a time: 16 MB
ROWS_PER_SERIES = 4  # with fewer, the Cholesky factor is too noisy for the delta method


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
    half_width = fit.quantile(level) * np.sqrt(pilot.variances())
    units = design.scale[:, None]
    if shocks == "plain":  # only these shocks have units of their own
        units = units / design.scale
    return Bands(middle * units, (middle - half_width) * units, (middle + half_width) * units)


class _Responses:
    """The pilot's responses on the fitting scale, and how they move with its coefficients."""

    def __init__(self, fit: Debiased, steps: int, shocks: str) -> None:
        self.fit = fit
        self.steps = steps
        self.shocks = shocks
        d = fit.design.dimension
        lags = fit.design.lags
        model = VAR(unstack(fit.pilot), fit.errors.T @ fit.errors / fit.design.rows)
        self.phi = model.irf(steps)
        self.impact = impact(model.sigma, shocks)
        self.responses = self.phi @ self.impact
        # FʰJ'S stacks the responses at the horizons h, h - 1, ..., h - p + 1.
        padded = np.concatenate([np.zeros((lags - 1, d, d)), self.responses])
        self.states = [padded[h : h + lags][::-1].reshape(-1, d) for h in range(steps)]

    def _times_states(self, matrix: Array) -> Array:
        """matrix FʰJ'S for each h below `steps`."""
        shape = self.steps, len(matrix), self.fit.design.dimension
        return np.reshape([matrix @ state for state in self.states], shape)

    def desparsified(self) -> Array:
        moved = self._times_states(self.fit.scaled - self.fit.pilot)
        middle = self.responses.copy()
        for h in range(self.steps + 1):
            middle[h] += np.sum(self.phi[:h] @ moved[:h][::-1], axis=0)
        return middle

    def variances(self) -> Array:
        rows, d = self.fit.errors.shape
        # Φₕεₜ as [t][response][h], and Zₜ'FʰJ'S as [t][h][shock].
        left = np.einsum("had,td->tah", self.phi, self.fit.errors, optimize=True)
        right = self._times_states(self.fit.instruments).transpose(1, 0, 2)
        batches = np.array_split(np.arange(d), math.ceil(rows * d * d / BATCH))
        variances = np.zeros_like(self.phi)
        for h in range(self.steps + 1):
            for batch in batches:
                shares = left[:, batch, :h] @ right[:, :h][:, ::-1]
                if self.shocks != "plain":
                    shares += self._impact_shares(left[:, batch, h], self.responses[h, batch])
                variances[h, batch] = np.einsum("tab,tab->ab", shares, shares)
            report(h + 1, self.steps + 1, "horizons")
        return variances

    def _impact_shares(self, phi_errors: Array, responses: Array) -> Array:
        """Each row's share in Φₕ δS, as [t][response][shock], given Φₕεₜ and ΦₕS.

        With uₜ the shocks that εₜ implies, a generalised shock's column k has the share
        Φₕεₜ uₜₖ - (ΦₕS)ₖ (u²ₜₖ + 1)/2. The Cholesky factor moves by S times the lower triangle of
        uₜuₜ' - I, with its diagonal halved.
        """
        errors = self.fit.errors
        if self.shocks == "orthogonal":
            u = np.linalg.solve(self.impact, errors.T).T[:, None]
            from_later_shocks = phi_errors[..., None] - np.cumsum(responses * u, axis=2)
            return (from_later_shocks * u + responses * (u**2 - 1) / 2) / len(errors)
        u = (errors / np.diag(self.impact))[:, None]
        return (phi_errors[..., None] * u - responses * (u**2 + 1) / 2) / len(errors)
