"""The VAR(p) model Xₜ = intercept + A₁Xₜ₋₁ + ... + AₚXₜ₋ₚ + εₜ with Var εₜ = Σ."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from numbers import Integral
from operator import add, matmul

import numpy as np

from varsim.errors import InputError
from varsim.model import lyapunov, spectrum
from varsim.model.innovations import impact, square_root
from varsim.numerics import Array, fourier

MAX_RESPONSES = 200_000_000  # entries: 1.6 GB
SPARSE = 0.05  # the share of non-zeros below which a product is quicker if it skips the zeros


def side_by_side(coefs: Array, lags: int | None = None) -> Array:
    """(p, d, d) as the d x dp matrix (A₁ ... Aₚ), with zeros up to `lags`."""
    missing = 0 if lags is None else lags - len(coefs)
    zeros = [np.zeros(coefs.shape[1:]) for _ in range(missing)]
    return np.concatenate([*coefs, *zeros], axis=1)


def unstack(wide: Array) -> Array:
    """The inverse of `side_by_side`."""
    return np.ascontiguousarray(wide.reshape(len(wide), -1, len(wide)).transpose(1, 0, 2))


def lag_matrix(data: Array, lags: int) -> Array:
    """The N x dp regressors: row t is (Xₜ₋₁', ..., Xₜ₋ₚ') for each t after the first p."""
    return np.hstack([data[lags - lag : len(data) - lag] for lag in range(1, lags + 1)])


def companion(coefs: Array) -> Array:
    """F, the coefficient matrix of the stacked process Wₜ = (Xₜ', ..., Xₜ₋ₚ₊₁')'."""
    p, d, _ = coefs.shape
    return np.vstack([side_by_side(coefs), np.eye(d * (p - 1), d * p)])


def spectral_radius(coefs: Array) -> float:
    return float(np.abs(np.linalg.eigvals(companion(coefs))).max())


def iterate(coefs: Array, history: Array, inputs: Array) -> Array:
    """Continue `history`, oldest row first, by Xₜ = A₁Xₜ₋₁ + ... + AₚXₜ₋ₚ + a row of `inputs`."""
    lags = len(coefs)
    oldest_first = side_by_side(coefs[::-1])
    path = np.concatenate([history[-lags:], inputs], dtype=float)
    for t in range(len(inputs)):
        path[t + lags] += oldest_first @ path[t : t + lags].ravel()
    return path[lags:]


def has_links(coefs: Array) -> bool:
    """Whether any of (p, d, d) coefficients joins two series."""
    return bool(np.count_nonzero(coefs) > np.count_nonzero(coefs.diagonal(0, 1, 2)))


def variances_ahead(coefs: Array, root: Array, steps: int) -> Array:
    """(d,): the variances of the errors `steps` ahead, if the innovations' covariance is RR'.

    They are the squares of R, Φ₁R, ..., Φₛ₋₁R, summed along the rows.
    """
    matrices = list(coefs)
    if np.count_nonzero(coefs) < SPARSE * coefs.size:
        from scipy.sparse import csr_array  # slow to import

        matrices = [csr_array(matrix) for matrix in coefs]
    latest_first = [root]
    variances = np.einsum("jk,jk->j", root, root)
    for _ in range(steps - 1):
        by_lag = map(matmul, matrices, latest_first)
        response = reduce(add, by_lag)
        variances += np.einsum("jk,jk->j", response, response)
        latest_first = [response, *latest_first[: len(coefs) - 1]]
    return variances


def stacked(autocovariance: Callable[[int], Array], lag: int, order: int) -> Array:
    """The autocovariance of `order` stacked observations, from the process's own."""
    gammas = {h: autocovariance(h) for h in range(lag - order + 1, lag + order)}
    return np.block([[gammas[lag + j - i] for j in range(order)] for i in range(order)])


@dataclass(frozen=True, eq=False)
class VAR:
    """A VAR(p) with zero mean. For an unstable one, the moments solve their equations formally."""

    coefs: Array  # (p, d, d): [lag][equation][regressor]
    sigma: Array  # (d, d)

    @property
    def lags(self) -> int:
        return len(self.coefs)

    @property
    def dimension(self) -> int:
        return self.coefs.shape[1]

    @cached_property
    def companion(self) -> Array:
        return companion(self.coefs)

    @cached_property
    def spectral_radius(self) -> float:
        return spectral_radius(self.coefs)

    @cached_property
    def stable(self) -> bool:
        return self._powers.is_stable()

    @cached_property
    def _powers(self) -> lyapunov.Powers:
        return lyapunov.Powers(self.companion)

    @cached_property
    def _gamma(self) -> Array:
        noise = np.zeros_like(self.companion)
        noise[: self.dimension, : self.dimension] = self.sigma
        return self._powers.lyapunov(noise, self.stable)

    def autocovariance(self, lag: int = 0) -> Array:
        """Γ(h) = Cov(Xₜ₊ₕ, Xₜ)."""
        d = self.dimension
        gamma = np.linalg.matrix_power(self.companion, abs(lag))[:d] @ self._gamma[:, :d]
        return gamma if lag >= 0 else gamma.T

    def stacked_autocovariance(self, lag: int = 0, order: int | None = None) -> Array:
        """Cov(Wₜ₊ₕ, Wₜ), where Wₜ stacks `order` observations (p by default)."""
        order = order or self.lags
        if lag == 0 and order == self.lags:
            return self._gamma
        return stacked(self.autocovariance, lag, order)

    def spectral_density(self, frequencies: Array) -> Array:
        """f(ω) = Σₕ Γ(h) exp(-ihω) / 2π at each frequency, in radians: (len, d, d)."""
        omegas = np.atleast_1d(frequencies)
        return np.array([spectrum.density(self.coefs, self.sigma, omega) for omega in omegas])

    def fourier_spectrum(self, n: int) -> Array:
        """f at 2πk/n for k = 0..n/2, packed as (real or imaginary part, k, entries).

        The entries are f's upper triangle, row by row. Row i starts at column 8⌊i/8⌋, and ends
        with zeros up to a multiple of 8 columns. `spectral_density` gives whole matrices.
        """
        densities = self.spectral_density(spectrum.fourier_frequencies(n))
        return spectrum.packed(densities)

    def wrapped(self, n: int, keep: bool = False) -> fourier.Wrapped:
        """What gives a stable model's spectrum at the n Fourier frequencies."""
        gamma = self._gamma
        if n not in self._starts:
            self._starts[n] = self._powers.wrapped(gamma, self.dimension, n)
            del vars(self)["_powers"]  # their last use, and a large model needs the room
        return fourier.Wrapped(self.coefs, self._starts[n], gamma, n, keep)

    @cached_property
    def _starts(self) -> dict[int, Array]:
        """What `wrapped` has computed, by n."""
        return {}

    def iterate(self, history: Array, shocks: Array) -> Array:
        """Continue `history`, oldest row first, by one row for each shock."""
        return iterate(self.coefs, history, shocks)

    def forecast(self, history: Array, steps: int = 1, intercept: Array | float = 0.0) -> Array:
        """The best linear forecasts 1 to `steps` ahead: (steps, d)."""
        return self.iterate(history, np.zeros((steps, self.dimension)) + intercept)

    def responses(self, steps: int) -> Iterator[Array]:
        """The moving-average matrices Φ₀ = I, ..., Φₛ."""
        response = np.eye(len(self.companion), self.dimension)
        wide = side_by_side(self.coefs)
        for _ in range(steps + 1):
            yield response[: self.dimension]
            response = np.vstack([wide @ response, response[: -self.dimension]])

    def irf(self, steps: int, shocks: str = "plain") -> Array:
        """Impulse responses at the horizons 0 to `steps`, as [horizon][response][shock].

        `shocks` are `plain` unit innovations, `orthogonal` by the Cholesky factor in the series'
        order, or `generalised` (Pesaran and Shin).
        """
        if not isinstance(steps, Integral) or not 0 <= steps * self.dimension**2 <= MAX_RESPONSES:
            raise InputError(
                f"steps must be a whole number from 0 to {MAX_RESPONSES // self.dimension**2:,}"
            )
        return np.array(list(self.responses(steps))) @ impact(self.sigma, shocks)

    def fevd(self, steps: int, shocks: str = "orthogonal") -> Array:
        """Each shock's share in the forecast errors 1 to `steps` ahead, as [series][step][shock].

        Generalised shares overlap, and are scaled to sum to 1.
        """
        if steps < 1 or shocks == "plain":
            raise InputError(
                "a decomposition needs a step or more, and orthogonal or generalised shocks"
            )
        variances = np.cumsum(self.irf(steps - 1, shocks) ** 2, axis=0)
        shares = variances / variances.sum(axis=2, keepdims=True)
        return shares.transpose(1, 0, 2)

    def forecast_variances(self, steps: int = 1, sums: Array | None = None) -> Array:
        """The error variances of those forecasts, the diagonal of Σₖ ΦₖΣΦₖ': (steps, d).

        With `sums`, those of each series cumulated that many times (0 to 2) over the horizon.
        """
        if steps == 1:
            return np.diag(self.sigma)[None].copy()
        once = twice = np.zeros_like(self.sigma)
        terms = []
        for response in self.responses(steps - 1):
            if sums is not None:
                once = once + response
                twice = twice + once
                response = np.choose(sums[:, None], [response, once, twice])
            terms.append(np.sum(response @ self.sigma * response, axis=1))
        return np.cumsum(terms, axis=0)

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        """A path driven by rows of uncorrelated unit-variance `noise`.

        It starts from the Gaussian law with the stationary covariance.
        """
        if not self.stable:
            raise ValueError("an unstable VAR has no stationary law to simulate from")
        start = square_root(self._gamma) @ rng.standard_normal(len(self._gamma))
        history = start.reshape(self.lags, -1)[::-1]
        return self.iterate(history, noise @ square_root(self.sigma).T)
