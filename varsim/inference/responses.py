"""Bands for impulse responses, by the delta method around the pilot fit.

Φₕ moves with the coefficients by Σᵢ Φᵢ δB Fʰ⁻¹⁻ⁱ J'. Taking δB = b̃ - b̂ de-sparsifies the
response, and taking each row's term εₜZₜ' gives its error as a sum over the rows. Shocks other than
plain ones add a term for the residual covariance, which here is not thresholded.
"""

import numpy as np

from varsim.errors import NotApplicableError
from varsim.inference.debias import Debiased
from varsim.model import VAR, unstack
from varsim.model.innovations import impact
from varsim.numerics import Array
from varsim.progress import report

BATCH = 2_000_000  # terms held at a time


def response_bands(
    fit: Debiased, steps: int, level: float, shocks: str = "plain"
) -> tuple[Array, Array, Array]:
    """The de-sparsified responses and their pointwise bounds, each (steps + 1, d, d)."""
    (rows, d), lags, scale = fit.errors.shape, fit.design.lags, fit.design.scale
    if shocks == "orthogonal" and 4 * d > rows:
        raise NotApplicableError(
            "bands for orthogonal shocks need four rows a series. Use generalised ones."
        )
    model = VAR(unstack(fit.pilot), fit.errors.T @ fit.errors / rows)
    plain, start = model.irf(steps), impact(model.sigma, shocks)
    history = np.concatenate([np.zeros((lags - 1, d, d)), plain @ start])
    # FʰJ' times the impact
    states = [history[h : h + lags][::-1].reshape(-1, d) for h in range(steps)]
    moved = np.reshape([(fit.scaled - fit.pilot) @ state for state in states], (steps, d, d))
    middle, variances = plain @ start, np.zeros_like(plain)
    left = np.einsum("had,td->tah", plain, fit.errors, optimize=True)
    right = np.reshape([fit.instruments @ state for state in states], (steps, rows, d))
    right = right.transpose(1, 0, 2)
    for h in range(steps + 1):
        for part in np.array_split(np.arange(d), -(-rows * d * d // BATCH)):
            terms = left[:, part, :h] @ right[:, :h][:, ::-1]
            if shocks != "plain":
                terms += _impact_terms(fit.errors, start, left[:, part, h], middle[h, part], shocks)
            variances[h, part] = np.einsum("tab,tab->ab", terms, terms)
        middle[h] += np.sum(plain[:h] @ moved[:h][::-1], axis=0)
        report(h + 1, steps + 1, "horizons")
    units = scale[:, None] / (scale if shocks == "plain" else 1)
    reach = fit.quantile(level) * np.sqrt(variances)
    return middle * units, (middle - reach) * units, (middle + reach) * units


def _impact_terms(
    errors: Array, start: Array, passed: Array, responses: Array, shocks: str
) -> Array:
    """Each row's part in Φₕ times the impact's error: (rows, responses, shocks), given Φₕεₜ."""
    if shocks == "orthogonal":
        u = np.linalg.solve(start, errors.T).T[:, None]
        later = passed[..., None] - np.cumsum(responses * u, axis=2)
        return (later * u + responses * (u**2 - 1) / 2) / len(errors)
    u = (errors / np.diag(start))[:, None]
    return (passed[..., None] * u - responses * (u**2 + 1) / 2) / len(errors)
