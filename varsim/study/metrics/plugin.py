"""A metric from a user's function."""

from copy import deepcopy
from dataclasses import replace
from inspect import Signature
from typing import Any, Literal, get_args

from varsim.blocks.block import OptionError, describe, digest
from varsim.blocks.plugins import Plugin
from varsim.estimators import Estimate
from varsim.model.state_space import Truth, Unknown
from varsim.numerics import Array
from varsim.study.metrics.base import Metric, Score, Summary
from varsim.study.metrics.fitted import for_a_metric

MAX_NUMBERS = 1000  # in one score: each becomes a metric of its own in the store and the reports


class PluginMetric(Metric, Plugin):
    """function(estimate, truth, data, **options) returns a number, or several."""

    arguments = ("estimate", "truth", "data")
    borrowed = ("files", "target", "summary")
    better: Literal["lower", "higher", "neither"] = "lower"

    def _check_signature(self, signature: Signature) -> None:
        super()._check_signature(signature)
        if "target" in self._own:
            is_number = type(self._own["target"]) in (int, float)
            if not is_number or "better" in self.model_fields_set:
                raise OptionError("give one number, and no `better` beside it", "target")
        if self.averaged not in get_args(Summary):
            raise OptionError("write mean, rms or median", "summary")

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
        """The function gets copies, so that one metric cannot disturb the next."""
        rng = estimate.sample.rng(digest(self.function_name, self.options()))
        data = estimate.sample.data.copy()
        result = self.call(rng, for_a_metric(estimate), _copy_of(truth), data)
        if hasattr(result, "items"):
            named = dict(result.items())
            numbers = self._numbers(list(named.values()))
            return dict(zip(map(str, named), numbers.tolist(), strict=True))
        numbers = self._numbers(result)
        if numbers.ndim == 0:
            return float(numbers)
        return {str(place): number for place, number in enumerate(numbers.tolist(), 1)}

    def _numbers(self, result: Any) -> Array:
        expected = f"one number, or a list or mapping of up to {MAX_NUMBERS:,}"
        return self.array(result, expected, _is_number_or_short_list)


def _is_number_or_short_list(shape: tuple[int, ...]) -> bool:
    return shape == () or (len(shape) == 1 and 0 < shape[0] <= MAX_NUMBERS)


def _copy_of(truth: Truth) -> Truth:
    """Without what the model has computed and cached."""
    return truth if isinstance(truth, Unknown) else deepcopy(replace(truth))
