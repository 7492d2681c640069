"""An estimator from a user's function."""

from collections.abc import Mapping
from inspect import Signature
from typing import Any, ClassVar, Self

import numpy as np

from varsim.blocks.block import OptionError, digest
from varsim.blocks.plugins import Plugin, PluginError
from varsim.errors import NotApplicableError
from varsim.estimators.base import Estimator
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.sample import Sample
from varsim.estimators.terms import Trend
from varsim.model import VAR, side_by_side
from varsim.numerics import Array
from varsim.wording import some

INFERENCE_KEYS = "se", "lower", "upper", "p"  # each holds a number for every coefficient
ASYMMETRY = 1e-6  # of a covariance's largest entry: what rounding in single precision explains


def claims_truth(options: Mapping[str, Any]) -> bool:
    """Whether a function's own options say that it is told the truth, as built-in ones would."""
    return options.get("method") == "oracle" or options.get("weighting") == "true-covariance"


def claims_least_squares(options: Mapping[str, Any]) -> bool:
    """A function whose own option `method` is `ols` is taken at its word, as the docs say."""
    return options.get("method") == "ols"


def asks_for_inference(options: Mapping[str, Any]) -> bool:
    return options.get("inference") == "varsim"


class PluginEstimator(Estimator, Plugin):
    """function(data, lags, **options) returns the coefficients, a VAR or a mapping."""

    arguments = ("data", "lags")
    thread_safe = False  # each call seeds the global generators
    reads_series = True
    standardize: bool = False
    # These are no keys of its block, so a function may have parameters of these names.
    trend: ClassVar[Trend] = "c"  # type: ignore[misc]
    seasons: ClassVar[int] = 1  # type: ignore[misc]
    max_lags: ClassVar[None] = None  # type: ignore[misc]
    borrowed = ("files", "max_lags")
    borrowed_axes = ("max_lags",)

    def _check_signature(self, signature: Signature) -> None:
        super()._check_signature(signature)
        if "max_lags" in self._own or self.lag_limit is not None:
            is_order = type(self.lag_limit) is int and self.lag_limit >= 1
            if not is_order or self.lags != "auto":
                raise OptionError("give a whole number from 1, with `lags: auto`", "max_lags")

    @property
    def lag_limit(self) -> int | None:
        """A function that takes `max_lags` still gets it. It limits `lags: auto` all the same."""
        passed = (self.model_extra or {}) if self.lags == "auto" else {}
        return self._own.get("max_lags", passed.get("max_lags"))

    def at_order(self, lags: int | None) -> Self:
        return self.but(lags=lags)

    def options(self) -> dict[str, Any]:
        limit = {"max_lags": self.lag_limit} if self.lag_limit else {}
        return super().options() | limit

    @property
    def needs_truth(self) -> bool:
        return claims_truth(self.options())

    @property
    def is_least_squares(self) -> bool:
        return claims_least_squares(self.options())

    @property
    def takes_varsims_inference(self) -> bool:
        return asks_for_inference(self.options())

    def _extras(self) -> dict[str, Any]:
        """`inference: varsim` is not for the function, unless that names such a parameter."""
        extras = dict(super()._extras())
        if self.takes_varsims_inference and "inference" not in self._named:
            del extras["inference"]
        return extras

    def short_name(self) -> tuple[str, set[str]]:
        return self.function_name, set()

    def solve(self, sample: Sample, design: Design) -> Solution:
        if sample.term_count > 1:
            raise NotApplicableError(
                "a plug-in cannot be told of unpenalised terms, such as a trend, seasons or "
                "exogenous series. Use a built-in estimator."
            )
        rng = sample.rng(digest(self.function_name, self.options()))
        returned = self._as_mapping(self.call(rng, design.series.copy(), design.lags))
        coefs = self._coefs(returned.pop("coefs", None), design)
        for key in INFERENCE_KEYS:
            value = returned.pop(key, None)
            if value is not None:
                returned[key] = self._inference(key, value, design)
        sigma = returned.pop("sigma", None)
        if sigma is not None:
            sigma = self._sigma(sigma, design)
        return Solution(side_by_side(coefs), sigma=sigma, extras=returned)

    def _as_mapping(self, result: Any) -> dict[str, Any]:
        if isinstance(result, VAR):
            return {"coefs": result.coefs, "sigma": result.sigma}
        if not isinstance(result, Mapping):
            return {"coefs": result}
        if result and "coefs" not in result:
            raise PluginError(f"{self.function} returned the keys {some(result)}, but no `coefs`")
        return dict(result)

    def _coefs(self, value: Any, design: Design) -> Array:
        expected = f"coefficients {_layout(design)}, alone or as a mapping's `coefs`"
        return self._for_each_coefficient(value, expected, design, finite=True)

    def _inference(self, key: str, value: Any, design: Design) -> Array:
        """In the data's units. NaN stands for a coefficient that has no such number."""
        expected = f"`{key}` {_layout(design)}"
        numbers = self._for_each_coefficient(value, expected, design, finite=False)
        return numbers if key == "p" else numbers * (design.scale[:, None] / design.scale)

    def _for_each_coefficient(
        self, value: Any, expected: str, design: Design, finite: bool
    ) -> Array:
        """With one lag, a (d, d) matrix will do."""
        shape = design.lags, design.dimension, design.dimension
        numbers = self.array(value, expected, lambda got: shape in (got, (1, *got)), finite)
        return numbers.reshape(shape)

    def _sigma(self, value: Any, design: Design) -> Array:
        """In the data's units. With one series, a number will do."""
        d = design.dimension
        shapes = [(1, 1), ()] if d == 1 else [(d, d)]
        sigma = self.array(value, f"`sigma` of shape {(d, d)}", lambda got: got in shapes)
        sigma = sigma.reshape(d, d)
        asymmetric = np.abs(sigma - sigma.T).max() > ASYMMETRY * np.abs(sigma).max()
        if asymmetric or (np.diag(sigma) < 0).any():
            raise PluginError(f"{self.function} returned a `sigma` that is no covariance matrix")
        return (sigma + sigma.T) / 2 * np.outer(design.scale, design.scale)


def _layout(design: Design) -> str:
    shape = design.lags, design.dimension, design.dimension
    return f"of shape (lags, d, d) = {shape}, as [lag][equation][regressor]"
