"""The innovation covariance Σ: whether a matrix can be one, its root, and the shocks it implies."""

from typing import NamedTuple

import numpy as np

from varsim.errors import InputError, NotApplicableError, SeriesError, suggest
from varsim.numerics import Array

SHOCKS = "plain", "orthogonal", "generalised"
# Limits on a correlation matrix, a few orders of magnitude above what rounding does.
LEAST_FOR_CHOLESKY = 1e-10  # eigenvalue, for orthogonal shocks to be more than rounding error
LEAST_EIGENVALUE = 1e-12
ASYMMETRY = 1e-8


def impact(sigma: Array, shocks: str) -> Array:
    """The responses at horizon 0."""
    shocks = shocks.replace("ized", "ised")
    if shocks not in SHOCKS:
        raise InputError(f"shocks='{shocks}': {suggest(shocks, SHOCKS)}")
    if shocks == "plain":
        return np.eye(len(sigma))
    spread = np.sqrt(np.diag(sigma))
    if not spread.all():
        raise SeriesError(int(spread.argmin()), f"has no innovations, so no {shocks} shock")
    if shocks == "generalised":
        return sigma / spread
    if np.linalg.eigvalsh(sigma / np.outer(spread, spread))[0] < LEAST_FOR_CHOLESKY:
        raise NotApplicableError("the innovation covariance is singular. Use generalised shocks.")
    return np.linalg.cholesky(sigma)


def square_root(covariance: Array) -> Array:
    """R with RR' = `covariance`."""
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:  # singular but for rounding
        scale = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
        values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
        return scale[:, None] * vectors * np.sqrt(np.maximum(values, 0))


class CovarianceFault(NamedTuple):
    problem: str
    remedy: str  # for someone who wrote the matrix down

    def __str__(self) -> str:
        return f"{self.problem}. {self.remedy}"


def covariance_fault(matrix: Array) -> CovarianceFault | None:
    """Why a matrix cannot be an innovation covariance, if it cannot."""
    indefinite = "the covariance is not positive definite"
    variances = np.diag(matrix)
    if (variances <= 0).any():
        return CovarianceFault(indefinite, "Make every variance above 0.")
    correlation = matrix / np.outer(np.sqrt(variances), np.sqrt(variances))
    gaps = np.abs(correlation - correlation.T)
    if gaps.max() > ASYMMETRY:
        i, j = np.argwhere(gaps == gaps.max())[0] + 1
        remedy = f"Make entries ({i}, {j}) and ({j}, {i}) equal."
        return CovarianceFault("the covariance is not symmetric", remedy)
    smallest = np.linalg.eigvalsh(correlation)[0]
    if smallest <= LEAST_EIGENVALUE:
        problem = f"{indefinite}: its correlation matrix has the eigenvalue {smallest:.3g}"
        return CovarianceFault(problem, "Shrink the off-diagonal entries.")
    return None
