"""Stability and Γ = FΓF' + Q by repeated squaring, far cheaper than an eigendecomposition."""

import warnings
from collections.abc import Iterator
from functools import reduce

import numpy as np
from scipy.linalg import LinAlgWarning, solve_discrete_lyapunov
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dpotrf

from varsim.numerics import Array

LARGE = 200  # rows from which a product is worth factorising
KEPT = 8_000_000  # entries of squares that are worth remembering
EXPLODED, VANISHED = 1e100, 1e-140  # the squares of entries beyond these leave the normal floats
UNCHECKED_SQUARES = 3  # the first few do neither
PROOF_SQUARES = 14  # tried before the eigenvalues are; F⁸¹⁹² settles radii up to about 0.999
MAX_SQUARES = 60  # enough for any radius that rounding can tell from 1
NEGLIGIBLE = 1e-7  # a power of this size adds 1e-14 to Γ, which is rounding error


class Powers:
    """F, F², F⁴, ..., computed once for all that follows from them."""

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        self._known = [matrix]

    def squares(self, count: int) -> Iterator[Array]:
        """The first `count`, or until they explode."""
        yield from self._known[:count]
        power = self._known[-1]
        for done in range(len(self._known), count):
            power = power @ power
            if done > UNCHECKED_SQUARES:
                sizes = np.abs(power)
                if not sizes.max() < EXPLODED:
                    return
                power[sizes <= VANISHED] = 0.0  # subnormal products would be very slow
            if done * power.size < KEPT:
                self._known.append(power)
            yield power

    def is_stable(self) -> bool:
        """Whether every eigenvalue is inside the unit circle. A small power proves that it is."""
        for power in self.squares(PROOF_SQUARES):
            if np.abs(power).sum(axis=1).max() < 0.9:  # any norm below 1 will do, rounding aside
                return True
        return bool(np.abs(np.linalg.eigvals(self.matrix)).max() < 1 - 1e-12)

    def lyapunov(self, noise: Array, stable: bool) -> Array:
        """Γ = Σₖ FᵏQF'ᵏ, doubling the number of terms each step; a formal solution if unstable."""
        gamma = noise
        for power in self.squares(MAX_SQUARES if stable else 0):
            if _reach(power, gamma) <= NEGLIGIBLE:
                return (gamma + gamma.T) / 2
            gamma = gamma + _sandwich(power, gamma)
        with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
            return solve_discrete_lyapunov(self.matrix, noise)

    def wrapped(self, gamma: Array, columns: int, n: int) -> Array:
        """The first columns of (I - Fⁿ)⁻¹Γ, by its series if two terms of that are enough."""
        top = gamma[:, :columns]
        # Fⁿ is at most as large as a known square, raised to the number of times that it fits in n.
        last = min(len(self._known), n.bit_length()) - 1
        bound = min(_reach(self._known[last], gamma), 1.0) ** (n // 2**last)
        if bound < NEGLIGIBLE**2:
            return top
        squares = enumerate(self.squares(n.bit_length()))
        factors = [power for bit, power in squares if n & 2**bit]  # their product is Fⁿ
        if bound < 1e-4:  # the bound is loose, so the second term may well be the last that counts
            term = top
            for factor in factors:
                term = factor @ term
            if (np.abs(term).max(axis=0) <= NEGLIGIBLE * np.abs(top).max(axis=0)).all():
                return top + term
        return np.linalg.solve(np.eye(len(gamma)) - reduce(np.matmul, factors), top)


def _sandwich(power: Array, gamma: Array) -> Array:
    """PΓP'. With Γ = LL' it is (PL)(PL)', which takes little over half the work."""
    if len(gamma) >= LARGE:
        factor, failed = dpotrf(gamma.T, clean=False)
        if not failed:
            half = dtrmm(1.0, factor, power.T)
            return half.T @ half
    return power @ gamma @ power.T


def _reach(power: Array, gamma: Array) -> float:
    """The power's largest row sum, for series in units of their standard deviations."""
    spread = np.sqrt(np.abs(gamma.diagonal()))
    return float((np.abs(power) @ spread / np.maximum(spread, 1e-150)).max())
