"""True models whose mean is not zero. Only their forecasts differ from those without one."""

from dataclasses import dataclass, fields

from varsim.model.state_space import StateSpace, Truth
from varsim.model.var import VAR
from varsim.numerics import Array


@dataclass(frozen=True, eq=False)
class VARWithMean(VAR):
    mean: Array

    def forecast(self, history: Array, steps: int = 1, intercept: Array | float = 0.0) -> Array:
        return self.mean + super().forecast(history - self.mean, steps, intercept)


@dataclass(frozen=True, eq=False)
class StateSpaceWithMean(StateSpace):
    mean: Array

    def forecast(self, history: Array, steps: int = 1) -> Array:
        return self.mean + super().forecast(history - self.mean, steps)


def with_mean(model: VAR | StateSpace, mean: Array) -> VAR | StateSpace:
    values = {field.name: getattr(model, field.name) for field in fields(model)}
    kind = VARWithMean if isinstance(model, VAR) else StateSpaceWithMean
    return kind(**values, mean=mean)


def stated_mean(truth: Truth) -> Array | None:
    return truth.mean if isinstance(truth, VARWithMean | StateSpaceWithMean) else None
