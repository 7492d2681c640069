"""An estimate as a user's metric sees it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from varsim.errors import NotApplicableError
from varsim.estimators import Estimate
from varsim.estimators.plugin import INFERENCE_KEYS
from varsim.inference.debias import debiased
from varsim.inference.granger import pair_tests
from varsim.inference.intervals import coefficient_intervals
from varsim.model import VAR
from varsim.numerics import Array

LEVEL = 0.95  # of `lower` and `upper`
OnDemand = dict[str, Callable[[], Array]]


class NotGivenError(NotApplicableError, AttributeError, KeyError):
    """Skips the metric for this estimator, unless the metric catches it."""

    __str__ = Exception.__str__


class _ByName:
    """What an estimator returned is in `extras`, and is also found as an attribute or an item."""

    extras: dict[str, Any]
    _on_demand: OnDemand

    def __getitem__(self, key: str) -> Any:
        if key in self.extras:
            return self.extras[key]
        if key in self._on_demand:
            try:
                return self._on_demand[key]().copy()
            except NotApplicableError as reason:
                raise NotGivenError(str(reason)) from None
        if key in ("coefs", "sigma") and isinstance(self, VAR):
            return getattr(self, key)
        raise NotGivenError(f"the estimator returns no `{key}`")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "extras":
            raise AttributeError(name)
        return self[name]

    def __contains__(self, key: str) -> bool:
        try:
            self[key]
        except NotGivenError:
            return False
        return True

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401


@dataclass(frozen=True, eq=False)
class Fitted(VAR, _ByName):
    extras: dict[str, Any] = field(default_factory=dict)
    _on_demand: OnDemand = field(default_factory=dict, repr=False)


@dataclass(frozen=True, eq=False)
class WithoutCoefficients(_ByName):
    extras: dict[str, Any] = field(default_factory=dict)
    _on_demand: OnDemand = field(default_factory=dict, repr=False)


def for_a_metric(estimate: Estimate) -> Fitted | WithoutCoefficients:
    """With copies of all arrays, so that one metric cannot disturb the next."""
    extras = {
        key: value.copy() if isinstance(value, np.ndarray) else value
        for key, value in estimate.solution.extras.items()
    }
    if estimate.solution.weights:
        extras["weights"] = dict(estimate.solution.weights)
    inference = _varsims_inference(estimate)
    if estimate.has_coefs:
        return Fitted(estimate.model.coefs.copy(), estimate.model.sigma.copy(), extras, inference)
    if estimate.solution.sigma is not None:
        extras["sigma"] = estimate.solution.sigma.copy()
    return WithoutCoefficients(extras, inference)


def _varsims_inference(estimate: Estimate) -> OnDemand:
    """It is slow, so is left until a metric reads it. It is never mixed with a plug-in's own."""
    has_its_own = any(key in estimate.solution.extras for key in INFERENCE_KEYS)
    if has_its_own or not estimate.estimator.takes_varsims_inference:
        return {}
    on_demand: OnDemand = {key: partial(_of_intervals, estimate, key) for key in INFERENCE_KEYS}
    on_demand["debiased"] = partial(_of_intervals, estimate, "estimate")
    on_demand["pvalue"] = partial(_of_pairs, estimate)
    return on_demand


def _of_intervals(estimate: Estimate, name: str) -> Array:
    return getattr(estimate.sample.once(coefficient_intervals, debiased(estimate), LEVEL), name)


def _of_pairs(estimate: Estimate) -> Array:
    _, p = estimate.sample.once(pair_tests, debiased(estimate))
    return p
