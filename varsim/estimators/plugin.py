"""An estimator from a user's function."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from varsim.blocks.block import digest
from varsim.blocks.plugins import Plugin, PluginError
from varsim.estimators.base import Estimate, Estimator
from varsim.estimators.design import Design
from varsim.estimators.sample import Sample
from varsim.model import VAR, side_by_side
from varsim.numerics import Array
from varsim.wording import some


class PluginEstimator(Estimator, Plugin):
    """function(data, lags, **options) returns the coefficients, a VAR or a mapping."""

    arguments = ("data", "lags")
    standardize: bool = False

    def short_name(self) -> tuple[str, set[str]]:
        return self.function_name, set()

    def solve(self, sample: Sample, design: Design) -> Array:
        return self.fit(sample).scaled

    def fit(self, sample: Sample) -> Estimate:
        design = sample.design(self.lags or sample.lags, self.standardize)
        rng = sample.rng(digest(self.function_name, self.options()))
        result = self.call(rng, design.series.copy(), design.lags)
        if isinstance(result, VAR):
            result = {"coefs": result.coefs, "sigma": result.sigma}
        given = dict(result) if isinstance(result, Mapping) else {"coefs": result}
        if given and "coefs" not in given:
            raise PluginError(f"{self.function} returned the keys {some(given)}, but no `coefs`")
        scaled = side_by_side(self._like_coefs(given.pop("coefs", None), "coefficients", design))
        for key in {"se", "lower", "upper", "p", "sigma"} & given.keys():
            if (value := given.pop(key)) is not None:
                given[key] = self._in_units(key, value, design)
        return Estimate(self, sample, design, scaled, given)

    def _like_coefs(self, value: Any, what: str, design: Design) -> Array:
        shape = design.lags, len(design.scale), len(design.scale)
        expected = f"{what} of shape (lags, d, d) = {shape}, as [lag][equation][regressor]"
        if coefs := what == "coefficients":
            expected += ", alone or as a mapping's `coefs`"
        return self.array(value, expected, lambda s: shape in (s, (1, *s)), coefs).reshape(shape)

    def _in_units(self, key: str, value: Any, design: Design) -> Array:
        scale, d = design.scale, len(design.scale)
        if key != "sigma":
            units = 1.0 if key == "p" else scale[:, None] / scale
            return self._like_coefs(value, f"`{key}`", design) * units
        sigma = self.array(
            value, f"`sigma` of shape {(d, d)}", lambda s: s == (d, d) or (d, s) == (1, ())
        )
        sigma = sigma.reshape(d, d)
        if (np.diag(sigma) < 0).any() or np.abs(sigma - sigma.T).max() > 1e-6 * np.abs(sigma).max():
            raise PluginError(f"{self.function} returned a `sigma` that is no covariance matrix")
        return (sigma + sigma.T) / 2 * np.outer(scale, scale)
