"""The innovation covariance Σ: whether a matrix can be one, its root, and the shocks it implies."""

import numpy as np

from varsim.errors import InputError, NotApplicableError, suggest
from varsim.numerics import Array

SHOCKS = "plain", "orthogonal", "generalised"


def impact(sigma: Array, shocks: str) -> Array:
    """The responses at horizon 0."""
    if (shocks := shocks.replace("ized", "ised")) not in SHOCKS:
        raise InputError(f"shocks='{shocks}': {suggest(shocks, SHOCKS)}")
    if shocks == "plain":
        return np.eye(len(sigma))
    spread = np.sqrt(np.diag(sigma))
    if not spread.all():
        raise NotApplicableError(
            f"series {spread.argmin() + 1} has no innovations, so no {shocks} shock"
        )
    if shocks == "generalised":
        return sigma / spread
    if np.linalg.eigvalsh(sigma / np.outer(spread, spread))[0] < 1e-10:
        raise NotApplicableError("the innovation covariance is singular. Use generalised shocks.")
    return np.linalg.cholesky(sigma)


def square_root(covariance: Array) -> Array:
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:  # singular to working precision
        scale = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
        values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
        return scale[:, None] * vectors * np.sqrt(np.maximum(values, 0))


def covariance_fault(matrix: Array) -> str | None:
    """Why a matrix cannot be an innovation covariance, if it cannot."""
    variances = np.diag(matrix)
    if (variances <= 0).any():
        return "the covariance is not positive definite. Make every variance above 0."
    correlation = matrix / np.outer(np.sqrt(variances), np.sqrt(variances))
    gaps = np.abs(correlation - correlation.T)
    if gaps.max() > 1e-8:
        i, j = np.argwhere(gaps == gaps.max())[0] + 1
        return f"the covariance is not symmetric. Make entries ({i}, {j}) and ({j}, {i}) equal."
    if (smallest := np.linalg.eigvalsh(correlation)[0]) <= 1e-12:
        return (
            "the covariance is not positive definite: its correlation matrix has the eigenvalue "
            f"{smallest:.3g}. Shrink the off-diagonal entries."
        )
    return None
