"""Stability and Γ = FΓF' + Q by repeated squaring, far cheaper than an eigendecomposition."""

import warnings
from collections.abc import Iterator

import numpy as np

from varsim.arrays import Array


def flush(matrix: Array) -> Array:
    """Zero the entries whose products would be subnormal, and so very slow."""
    return np.where(np.abs(matrix) < 1e-140, 0.0, matrix)


def _squares(matrix: Array, count: int) -> Iterator[Array]:
    """F, F², F⁴, ... until they explode."""
    for done in range(count):
        yield matrix
        matrix = matrix @ matrix
        if done >= 3:
            matrix = flush(matrix)
            if not np.abs(matrix).max() < 1e100:
                return


def is_stable(matrix: Array) -> bool:
    """Whether every eigenvalue is inside the unit circle. A small power proves that it is."""
    if any(np.abs(power).sum(axis=1).max() < 0.9 for power in _squares(matrix, 14)):
        return True
    return bool(np.abs(np.linalg.eigvals(matrix)).max() < 1 - 1e-12)


def solve(matrix: Array, noise: Array, stable: bool) -> Array:
    """Γ = Σₖ FᵏQF'ᵏ, doubling the number of terms each step; a formal solution if unstable."""
    gamma = noise
    for power in _squares(matrix, 60 if stable else 0):
        spread = np.sqrt(np.abs(np.diag(gamma)))
        if (np.abs(power) @ spread <= 1e-8 * spread).all():  # the rest adds under 1e-16
            return (gamma + gamma.T) / 2
        gamma = gamma + power @ gamma @ power.T
    from scipy.linalg import LinAlgWarning, solve_discrete_lyapunov

    with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
        return solve_discrete_lyapunov(matrix, noise)
