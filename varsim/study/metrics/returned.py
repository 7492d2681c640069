"""The tests, responses and forecasts that a plug-in returned, in the data's units.

They are checked here, and not when the plug-in returns. One that only a plug-in metric reads may
have any shape.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri

from varsim.blocks.plugins import PluginError
from varsim.blocks.plugins.plugin import as_floats
from varsim.errors import NotApplicableError
from varsim.estimators import Estimate
from varsim.numerics import Array

Bounds = tuple[Array, Array]  # lower and upper
Reader = Callable[[str], Array]  # gives the array under one of a plug-in's keys

IDENTITY_TOLERANCE = 1e-6  # what a regression of a series on itself may miss 1 by


def returns(estimate: Estimate, *keys: str) -> bool:
    return all(estimate.solution.extras.get(key) is not None for key in keys)


def shape_of(estimate: Estimate, key: str) -> tuple[int, ...] | None:
    """None unless it returned numbers under this key."""
    values = as_floats(estimate.solution.extras.get(key))
    return None if values is None else values.shape


def own_p_values(estimate: Estimate) -> Array:
    """One number, or (d, d) as [effect][cause]."""
    d = estimate.design.dimension
    expected = f"one number, or of shape {(d, d)} as [effect][cause]"
    p = _numbers(estimate, "pvalue", expected, lambda shape: shape in ((), (d, d)))
    if (p < 0).any() or (p > 1).any():
        raise PluginError("the estimator's `pvalue` is not between 0 and 1")
    return p


def responses(estimate: Estimate, key: str, horizon: int, shocks: str) -> Array:
    """(horizon + 1, d, d), from horizon 0.

    Under `irf`, an estimator that has coefficients and no such key gets the responses they imply.
    """
    if key == "irf" and estimate.has_coefs and not returns(estimate, key):
        return estimate.model.irf(horizon, shocks)
    d = estimate.design.dimension
    expected = f"of shape (horizons + 1, {d}, {d}), as [horizon][response][shock] from horizon 0"

    def fits(shape: tuple[int, ...]) -> bool:
        return shape[1:] == (d, d) or (d == 1 and len(shape) == 1)

    values = _numbers(estimate, key, expected, fits).reshape(-1, d, d)
    own_shocks = str(estimate.solution.extras.get("shocks", "plain")).replace("ized", "ised")
    if own_shocks != shocks:
        raise NotApplicableError(f"the estimator's responses are to {own_shocks} shocks")
    if len(values) <= horizon:
        raise NotApplicableError(f"the estimator's `{key}` ends at horizon {len(values) - 1}")
    if shocks == "plain":
        _require_horizon_zero(key, values[0])
    scale = estimate.design.scale
    units = scale[:, None] / scale if shocks == "plain" else scale[:, None]
    return values[: horizon + 1] * units


def _require_horizon_zero(key: str, first: Array) -> None:
    """Plain shocks have the impact I. Anything else there is a slip that shifts every score."""
    excess = np.nan_to_num(first - np.eye(len(first)))
    misses = {"irf": np.abs(excess), "irf_lower": excess, "irf_upper": -excess}
    is_filled_in = np.nan_to_num(first).any()
    if key in misses and is_filled_in and misses[key].max() > IDENTITY_TOLERANCE:
        raise PluginError(
            f"the estimator's `{key}` must start at horizon 0, where the response to plain shocks "
            "is the identity. For other shocks, return `shocks` as orthogonal or generalised."
        )


def forecast(estimate: Estimate, key: str, horizon: int) -> Array:
    """(d,), that many steps ahead.

    Under `forecast`, an estimator that has coefficients and no such key gets the one they imply.
    """
    if key == "forecast" and estimate.has_coefs and not returns(estimate, key):
        return estimate.forecast(horizon)[-1]
    d = estimate.design.dimension
    expected = f"of shape (steps, {d}), from one step ahead"

    def fits(shape: tuple[int, ...]) -> bool:
        return shape == (d,) or shape[1:] == (d,) or (d == 1 and len(shape) < 2)

    values = _numbers(estimate, key, expected, fits).reshape(-1, d)
    if len(values) < horizon:
        raise NotApplicableError(f"the estimator's `{key}` ends at step {len(values)}")
    return values[horizon - 1] * estimate.design.scale


def has_bounds(estimate: Estimate, name: str) -> bool:
    """`name` is `irf` or `forecast`."""
    return returns(estimate, f"{name}_lower", f"{name}_upper") or returns(estimate, f"{name}_se")


def bounds(estimate: Estimate, name: str, level: float, read: Reader) -> Bounds:
    """The bounds that it returned, or else normal ones from its standard errors."""
    if returns(estimate, f"{name}_lower", f"{name}_upper"):
        lower, upper = read(f"{name}_lower"), read(f"{name}_upper")
    else:
        lower, upper = normal_bounds(read(name), read(f"{name}_se"), level)
    if (lower > upper).any():
        raise PluginError(f"a lower bound of the estimator's `{name}` is above its upper bound")
    return lower, upper


def normal_bounds(middle: Array, se: Array, level: float) -> Bounds:
    half_width = ndtri((1 + level) / 2) * se
    return middle - half_width, middle + half_width


def _numbers(estimate: Estimate, key: str, expected: str, fits: Callable[[Any], bool]) -> Array:
    if not returns(estimate, key):
        raise NotApplicableError(f"the estimator returns no `{key}`")
    given = estimate.solution.extras[key]
    values = as_floats(given)
    if values is None or not fits(values.shape):
        got = type(given).__name__ if values is None else f"of shape {values.shape}"
        raise PluginError(f"the estimator's `{key}` must be {expected}, but is {got}")
    if key != "pvalue" and np.isnan(values).all():
        raise PluginError(f"the estimator's `{key}` holds nothing but NaN")
    return values
