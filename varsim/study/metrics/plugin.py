"""A metric from a user's function."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from varsim.blocks.block import OptionError, describe, digest
from varsim.blocks.plugins import Plugin
from varsim.errors import NotApplicableError
from varsim.estimators import Estimate
from varsim.model import VAR
from varsim.model.state_space import StateSpace, Truth
from varsim.study.metrics.base import Metric, Score

MAX_NUMBERS = 1000


class NotGivenError(NotApplicableError, AttributeError, KeyError):
    """Skips the metric for this estimator, unless the metric catches it."""

    __str__ = Exception.__str__


@dataclass(frozen=True, eq=False)
class Fitted(VAR):
    """An estimate. What else its estimator returned is in `extras`, and also found by name."""

    extras: dict[str, Any] = field(default_factory=dict)

    def __getitem__(self, key: str) -> Any:
        if key in self:
            return self.extras[key] if key in self.extras else getattr(self, key)
        raise NotGivenError(f"the estimator returns no `{key}`")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "extras":
            raise AttributeError(name)
        return self[name]

    def __contains__(self, key: str) -> bool:
        return key in self.extras or key in ("coefs", "sigma")

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401


class PluginMetric(Metric, Plugin):
    """function(estimate, truth, data, **options) returns a number, or several."""

    arguments = ("estimate", "truth", "data")
    borrowed = ("files", "target", "summary")
    better: Literal["lower", "higher", "neither"] = "lower"

    def _check_signature(self) -> None:
        super()._check_signature()
        numeric = type(self._own.get("target")) in (int, float)
        if "target" in self._own and (not numeric or "better" in self.model_fields_set):
            raise OptionError("give one number, and no `better` beside it", "target")
        if self.averaged not in ("mean", "rms"):
            raise OptionError("write mean or rms", "summary")

    @property
    def averaged(self) -> str:
        return self._own.get("summary", "mean")

    def options(self) -> dict[str, Any]:
        return {key: value for key, value in super().options().items() if key != "better"}

    @property
    def title(self) -> str:
        return self.label or describe(self.function_name, self.options())

    @property
    def best(self) -> str | float:
        return self._own.get("target", self.better)

    def score(self, estimate: Estimate, truth: Truth) -> Score:
        model, extras = estimate.model, {k: v for k, v in estimate.given.items() if k != "sigma"}
        fitted = Fitted(model.coefs.copy(), model.sigma.copy(), _copied(extras))
        if isinstance(truth, VAR):
            truth = VAR(truth.coefs.copy(), truth.sigma.copy())
        elif isinstance(truth, StateSpace):
            truth = deepcopy(replace(truth))
        rng = estimate.sample.rng(digest(self.function_name, self.options()))
        result = self.call(rng, fitted, truth, estimate.sample.data.copy())
        named = dict(result.items()) if hasattr(result, "items") else None
        numbers = self.array(
            result if named is None else list(named.values()),
            f"one number, or a list or mapping of up to {MAX_NUMBERS:,}",
            lambda shape: shape == () or (len(shape) == 1 and 0 < shape[0] <= MAX_NUMBERS),
        )
        names = named or range(1, numbers.size + 1)
        return (
            dict(zip(map(str, names), numbers.tolist(), strict=True))
            if numbers.ndim
            else float(numbers)
        )


def _copied(extras: Mapping[str, Any]) -> dict[str, Any]:
    """Arrays are copied, so that one metric cannot disturb the next."""
    return {k: v.copy() if isinstance(v, np.ndarray) else v for k, v in extras.items()}
