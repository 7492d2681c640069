"""Processes that are no VAR of finite order, such as a VARMA or a VAR plus common factors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from scipy.linalg import block_diag

from varsim.errors import NotApplicableError
from varsim.model.innovations import square_root
from varsim.model.var import VAR, stacked
from varsim.numerics import Array

SETTLED = 1e-13  # a change in the filter's correlations that is rounding error


@dataclass(frozen=True, eq=False)
class StateSpace:
    """Xₜ = HSₜ and Sₜ = FSₜ₋₁ + Reₜ with Var eₜ = I, seen for n periods."""

    transition: Array  # F
    impact: Array  # R
    loadings: Array  # H
    lags: int  # the order that estimators fit by default
    n: int

    @classmethod
    def varma(cls, var: VAR, ma: Array, n: int) -> "StateSpace":
        """Xₜ = Σ AₖXₜ₋ₖ + εₜ + Σ Mₖεₜ₋ₖ, with `ma` the Mₖ. Only Xₜ is at the top of the state."""
        d = var.dimension
        size = max(var.lags, len(ma) + 1) * var.dimension
        transition = np.eye(size, k=d)
        impact = np.eye(size, d)
        transition[: var.lags * d, :d] = var.coefs.reshape(-1, d)
        impact[d : d + len(ma) * d] = ma.reshape(-1, d)
        return cls(transition, impact @ square_root(var.sigma), np.eye(d, size), var.lags, n)

    def plus_factors(self, loadings: Array, persistence: float) -> "StateSpace":
        """Add independent AR(1) factors of unit variance."""
        eye = np.eye(loadings.shape[1])
        transition = block_diag(self.transition, persistence * eye)
        impact = block_diag(self.impact, np.sqrt(1 - persistence**2) * eye)
        return StateSpace(
            transition, impact, np.hstack([self.loadings, loadings]), self.lags, self.n
        )

    @property
    def dimension(self) -> int:
        return len(self.loadings)

    @property
    def coefs(self) -> NoReturn:
        raise NotApplicableError(
            "the process is no VAR of finite order, so has no true coefficients"
        )

    @cached_property
    def state(self) -> VAR:
        return VAR(self.transition[None], self.impact @ self.impact.T)

    @property
    def spectral_radius(self) -> float:
        return self.state.spectral_radius

    def autocovariance(self, lag: int = 0) -> Array:
        return self.loadings @ self.state.autocovariance(lag) @ self.loadings.T

    def stacked_autocovariance(self, lag: int = 0, order: int | None = None) -> Array:
        return stacked(self.autocovariance, lag, order or self.lags)

    def spectral_density(self, frequencies: Any) -> Array:
        eye = np.eye(len(self.transition))
        phases = np.exp(-1j * np.atleast_1d(frequencies))
        roots = [
            self.loadings @ np.linalg.solve(eye - z * self.transition, self.impact) for z in phases
        ]
        return np.array([root @ root.conj().T for root in roots]) / (2 * np.pi)

    @cached_property
    def _filter(self) -> tuple[list[Array], Array]:
        """Kalman's gains until they settle, and the state's variance one step past the sample."""
        f = self.transition
        h = self.loadings
        gains = []
        variance = self.state.autocovariance()
        for _ in range(self.n):
            previous = variance
            seen = h @ variance
            gain = f @ np.linalg.solve(seen @ h.T, seen).T
            gains.append(gain)
            variance = (f @ variance - gain @ seen) @ f.T + self.state.sigma
            variance = (variance + variance.T) / 2
            spread = np.sqrt(np.abs(variance.diagonal()))
            if (np.abs(variance - previous) <= SETTLED * np.outer(spread, spread)).all():
                break
        return gains, variance

    @property
    def sigma(self) -> Array:
        """The error covariance of the best linear one-step forecast from n observations."""
        _, variance = self._filter
        return self.loadings @ variance @ self.loadings.T

    def forecast(self, history: Array, steps: int = 1) -> Array:
        """The best linear forecasts 1 to `steps` ahead, by Kalman's filter: (steps, d)."""
        gains, _ = self._filter
        state = np.zeros(len(self.transition))
        for t, row in enumerate(history):
            gain = gains[min(t, len(gains) - 1)]
            state = self.transition @ state + gain @ (row - self.loadings @ state)
        later_states = self.state.forecast(state[None], steps - 1)
        return np.vstack([state, later_states]) @ self.loadings.T

    def forecast_variances(self, steps: int = 1) -> Array:
        _, variance = self._filter
        rows = []
        for _ in range(steps):
            rows.append(np.sum(self.loadings @ variance * self.loadings, axis=1))
            variance = self.transition @ variance @ self.transition.T + self.state.sigma
        return np.array(rows)

    def simulate(self, noise: Array, rng: np.random.Generator) -> Array:
        """From the Gaussian law with the stationary covariance."""
        start = square_root(self.state.autocovariance()) @ rng.standard_normal(len(self.transition))
        return self.state.iterate(start[None], noise @ self.impact.T) @ self.loadings.T


@dataclass(frozen=True)
class Unknown:
    """The truth of a process that states none."""

    lags: int

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise NotApplicableError("the process states no truth")


Truth = VAR | StateSpace | Unknown
