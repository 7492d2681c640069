"""Every metric by name."""

from typing import Any, Literal

from varsim.blocks import describe, digest
from varsim.estimators import Estimate
from varsim.metrics import errors, selection
from varsim.metrics.base import Metric
from varsim.model import VAR
from varsim.plugins import Plugin

_METRICS: list[type[Metric]] = [
    errors.Coef,
    errors.Autocov,
    errors.Spectral,
    errors.Forecast,
    errors.Covariance,
    errors.InverseCovariance,
    errors.InverseSpectral,
    selection.TruePositiveRate,
    selection.FalsePositiveRate,
    selection.Size,
    selection.FitTime,
]
METRICS = {metric.kind: metric for metric in _METRICS}
DEFAULT_METRICS = ["coef", "autocov", "spectral", "forecast"]


class PluginMetric(Metric, Plugin):
    """function(estimate, truth, data, **options) returns a number."""

    arguments = ("estimate", "truth", "data")
    better: Literal["lower", "higher", "neither"] = "lower"

    def options(self) -> dict[str, Any]:
        return {key: value for key, value in super().options().items() if key != "better"}

    @property
    def title(self) -> str:
        return self.label or describe(self.function_name, self.options())

    @property
    def best(self) -> str:
        return self.better

    def score(self, estimate: Estimate, truth: VAR) -> float:
        copies = [VAR(model.coefs.copy(), model.sigma.copy()) for model in (estimate.model, truth)]
        rng = estimate.sample.rng(digest(self.function_name, self.options()))
        result = self.call(rng, *copies, estimate.sample.data.copy())
        return float(self.array(result, "one number", lambda shape: shape == ()))
