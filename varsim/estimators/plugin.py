"""An estimator from a user's function."""

from collections.abc import Mapping
from inspect import Signature
from typing import Any, ClassVar, Self, get_args

import numpy as np

from varsim.blocks.block import OptionError, digest
from varsim.blocks.plugins import Plugin, PluginError
from varsim.errors import NotApplicableError, suggest
from varsim.estimators.base import Estimator
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.order import LagCriterion, LagJudge, OrderRule
from varsim.estimators.sample import Sample
from varsim.estimators.terms import Trend
from varsim.model import VAR, side_by_side
from varsim.numerics import Array
from varsim.wording import some

INFERENCE_KEYS = "se", "lower", "upper", "p"  # each holds a number for every coefficient
RESPONSE_KEYS = "irf", "irf_se", "irf_lower", "irf_upper"
FORECAST_KEYS = "forecast", "forecast_se", "forecast_lower", "forecast_upper"
# What built-in metrics can score. A mapping needs one of these.
SCORED_KEYS = "coefs", "sigma", *INFERENCE_KEYS, "pvalue", *RESPONSE_KEYS, *FORECAST_KEYS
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
    """function(data, lags, **options) returns coefficients, a VAR, or a mapping of results."""

    arguments = ("data", "lags")
    thread_safe = False  # each call seeds the global generators
    reads_series = True
    standardize: bool = False
    # These are no keys of its block, so a function may have parameters of these names.
    trend: ClassVar[Trend] = "c"  # type: ignore[misc]
    seasons: ClassVar[int] = 1  # type: ignore[misc]
    max_lags: ClassVar[None] = None  # type: ignore[misc]
    lag_criterion: ClassVar[LagCriterion] = "ebic"  # type: ignore[misc]
    lag_judge: ClassVar[None] = None  # type: ignore[misc]
    borrowed = ("files", *OrderRule._fields)
    borrowed_axes = OrderRule._fields

    def _check_signature(self, signature: Signature) -> None:
        super()._check_signature(signature)
        limit = self.order_rule.max_lags
        if "max_lags" in self._own or limit is not None:
            is_order = type(limit) is int and limit >= 1
            if not is_order or self.lags != "auto":
                raise OptionError("give a whole number from 1, with `lags: auto`", "max_lags")
        for option, kind in ("lag_criterion", LagCriterion), ("lag_judge", LagJudge):
            value = getattr(self.order_rule, option)
            is_choice = value in (*get_args(kind), OrderRule._field_defaults[option])
            if not is_choice or (option in self._own and self.lags != "auto"):
                choices = ", ".join(get_args(kind))
                raise OptionError(f"give one of {choices}, with `lags: auto`", option)

    @property
    def order_rule(self) -> OrderRule:
        """A function that takes one of these keys still gets it. It rules `lags: auto` too."""
        passed = (self.model_extra or {}) if self.lags == "auto" else {}
        given = passed | self._own
        return OrderRule(**{key: given[key] for key in OrderRule._fields if key in given})

    def at_order(self, lags: int | None) -> Self:
        return self.but(lags=lags)

    def options(self) -> dict[str, Any]:
        rule = self.order_rule._asdict()
        changed = {key: rule[key] for key in rule if rule[key] != OrderRule._field_defaults[key]}
        return super().options() | changed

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
        coefs = self._coefs(returned, design)
        lags = design.lags if coefs is None else len(coefs)
        for key in INFERENCE_KEYS:
            value = returned.pop(key, None)
            if value is not None:
                returned[key] = self._inference(key, value, design, lags)
        sigma = returned.pop("sigma", None)
        if sigma is not None:
            sigma = self._sigma(sigma, design)
        if coefs is None:
            return Solution(None, sigma=sigma, extras=returned)
        wide = side_by_side(coefs, max(lags, 1))
        order = lags if lags < design.lags else None
        return Solution(wide, sigma=sigma, extras=returned, order=order)

    def _as_mapping(self, result: Any) -> dict[str, Any]:
        if isinstance(result, VAR):
            return {"coefs": result.coefs, "sigma": result.sigma}
        if not isinstance(result, Mapping):
            return {"coefs": result}
        if result and not any(key in result for key in SCORED_KEYS):
            hint = suggest(str(next(iter(result))), SCORED_KEYS)
            raise PluginError(
                f"{self.function} returned the keys {some(result)}, but no `coefs` and nothing "
                f"else that varsim scores. {hint}"
            )
        return dict(result)

    def _coefs(self, returned: dict[str, Any], design: Design) -> Array | None:
        """Take them out of the mapping: (q, d, d), for an order q from 0 up to the design's."""
        if returned and "coefs" not in returned:
            return None
        d = design.dimension
        shapes: list[tuple[int, ...]] = [(order, d, d) for order in range(design.lags + 1)]
        if design.lags == 1:
            shapes.append((d, d))
        expected = f"coefficients {_layout(design.lags, d)}, alone or as a mapping's `coefs`"
        if design.lags > 1:
            expected += ". A shorter order needs all three axes too"
        coefs = self.array(returned.pop("coefs", None), expected, shapes.__contains__)
        return coefs.reshape(-1, d, d)

    def _inference(self, key: str, value: Any, design: Design, lags: int) -> Array:
        """In the data's units. NaN stands for a coefficient that has no such number.

        With one lag, a (d, d) matrix will do.
        """
        shape = lags, design.dimension, design.dimension
        expected = f"`{key}` {_layout(lags, design.dimension)}"
        numbers = self.array(value, expected, lambda got: shape in (got, (1, *got)), finite=False)
        numbers = numbers.reshape(shape)
        if lags == 0:  # as for one lag whose coefficients were all dropped
            numbers = np.full((1, *shape[1:]), 1.0 if key == "p" else 0.0)
        return numbers if key == "p" else numbers * (design.scale[:, None] / design.scale)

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


def _layout(lags: int, d: int) -> str:
    return f"of shape (lags, d, d) = {(lags, d, d)}, as [lag][equation][regressor]"
