"""True models whose mean is not zero. Only their forecasts differ from those without one."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from varsim.model.state_space import StateSpace, Truth
from varsim.model.var import VAR
from varsim.numerics import Array


class Mean(NamedTuple):
    """μₜ = level + t trend + the season's mean, for the rows t = 1, 2, ... Row 1 is in season 1."""

    level: Array  # (d,)
    trend: Array  # (d,)
    seasons: Array  # (N, d)

    @classmethod
    def constant(cls, level: Array) -> "Mean":
        return cls(level, np.zeros_like(level), np.zeros((1, len(level))))

    @property
    def is_constant(self) -> bool:
        return not self.trend.any() and not np.ptp(self.seasons, axis=0).any()

    def path(self, rows: int) -> Array:
        """(rows, d)."""
        earlier = np.arange(rows)
        in_season = self.seasons[earlier % len(self.seasons)]
        return self.level + np.outer(earlier + 1, self.trend) + in_season

    def around(self, history: Array, steps: int) -> tuple[Array, Array]:
        """What the mean leaves of a sample, and the mean in the steps that follow."""
        path = self.path(len(history) + steps)
        return history - path[:-steps], path[-steps:]


@dataclass(frozen=True, eq=False)
class VARWithMean(VAR):
    means: Mean

    @property
    def mean(self) -> Array:
        return self.means.level

    def forecast(self, history: Array, steps: int = 1, intercept: Array | float = 0.0) -> Array:
        deviations, ahead = self.means.around(history, steps)
        return ahead + super().forecast(deviations, steps, intercept)


@dataclass(frozen=True, eq=False)
class StateSpaceWithMean(StateSpace):
    means: Mean

    @property
    def mean(self) -> Array:
        return self.means.level

    def forecast(self, history: Array, steps: int = 1) -> Array:
        deviations, ahead = self.means.around(history, steps)
        return ahead + super().forecast(deviations, steps)


def with_mean(model: VAR | StateSpace, mean: Mean) -> VAR | StateSpace:
    if isinstance(model, VARWithMean):
        return replace(model, means=mean)
    values = {field.name: getattr(model, field.name) for field in fields(model)}
    kind = VARWithMean if isinstance(model, VAR) else StateSpaceWithMean
    return kind(**values, means=mean)


def stated_mean(truth: Truth) -> Mean | None:
    return truth.means if isinstance(truth, VARWithMean | StateSpaceWithMean) else None


def mean_from_inputs(coefs: Array, inputs: Mean) -> Mean:
    """The mean μₜ that solves μₜ = A₁μₜ₋₁ + ... + Aₚμₜ₋ₚ + the `inputs` at t, for a stable VAR.

    With A(z) = I - Σ Aₖzᵏ, the trend g is A(1)⁻¹ times the inputs'. The lags trail that trend by
    Σ kAₖg, which lowers the level. A season's wave at the frequency ω is divided by A(exp(-iω)).
    """
    lags = np.arange(1, len(coefs) + 1)

    def divided(values: Array, z: complex) -> Array:
        polynomial = np.eye(coefs.shape[1]) - np.tensordot(z**lags, coefs, 1)
        return np.linalg.solve(polynomial, values)

    trend = divided(inputs.trend, 1)
    trailing = np.tensordot(lags, coefs, 1) @ trend
    usual_season = inputs.seasons.mean(axis=0)
    level = divided(inputs.level + usual_season - trailing, 1)
    waves = np.fft.fft(inputs.seasons - usual_season, axis=0)
    phases = np.exp(-2j * np.pi * np.arange(len(waves)) / len(waves))
    seasons = np.fft.ifft(list(map(divided, waves, phases)), axis=0).real
    return Mean(level, trend, seasons)
