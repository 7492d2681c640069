"""A whole process from a user's function."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from varsim.blocks.block import OptionError
from varsim.blocks.plugins import Plugin, PluginError
from varsim.errors import suggest
from varsim.model import VAR
from varsim.model.innovations import covariance_fault
from varsim.model.means import Mean, with_mean
from varsim.model.state_space import StateSpace, Truth, Unknown
from varsim.model.unit_roots import UnitRootVAR, explodes
from varsim.numerics import Array
from varsim.study.processes.base import ProcessBlock
from varsim.study.processes.process import AnyProcess

KEYS = ["data", "truth", "coefs", "sigma", "ma", "mean", "lags"]  # of a mapping that it returns


class PluginGenerator(ProcessBlock, Plugin):
    """function(n, **options) returns the data, or a mapping with the data and their truth."""

    arguments = ("n",)

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Truth, Array]:
        given = self._as_mapping(self.call(rng, n))

        def has_n_rows(shape: tuple[int, ...]) -> bool:
            return len(shape) == 2 and shape[0] == n and shape[1] > 0

        data = self.array(given.get("data"), f"data of shape (n, d) with n = {n}", has_n_rows)
        model = given.pop("truth", None)
        if model is not None:
            given["coefs"] = getattr(model, "coefs", None)
            given["sigma"] = getattr(model, "sigma", None)
        if given.keys() <= {"data", "lags", "mean"}:
            return Unknown(int(given.get("lags", 1))), data
        d = data.shape[1]
        truth = self._truth(given, n, d)
        if "mean" not in given:
            return truth, data
        expected = f"`mean` as one number or {d}"
        mean = self.array(given["mean"], expected, lambda shape: shape in ((), (d,)))
        return with_mean(truth, Mean.constant(np.full(d, mean))), data

    def _as_mapping(self, result: Any) -> dict[str, Any]:
        """The function may return the data, a pair of the data and their truth, or a mapping."""
        if isinstance(result, tuple) and len(result) == 2:
            return {"data": result[0], "truth": result[1]}
        if not isinstance(result, Mapping):
            return {"data": result}
        for key in result:
            if key not in KEYS:
                raise PluginError(f"{self.function} returned the key '{key}'. {suggest(key, KEYS)}")
        return dict(result)

    def _truth(self, given: dict[str, Any], n: int, d: int) -> VAR | StateSpace:
        """The VAR or the VARMA that the function states."""
        sigma = self.array(
            given.get("sigma"), f"`sigma` of shape {(d, d)}", lambda shape: shape == (d, d)
        )
        if "ma" in given:  # a pure moving average needs no coefficients
            given.setdefault("coefs", np.zeros((d, d)))
        var = VAR(self._matrices(given, "coefs", d), sigma)
        fault = covariance_fault(sigma)
        if fault:
            raise PluginError(f"{self.function}: {fault}")
        if not var.stable:
            if "ma" in given or explodes(var.spectral_radius, n):
                raise PluginError(f"{self.function}: its truth is unstable")
            return UnitRootVAR.of(var)
        if "ma" in given:
            return StateSpace.varma(var, self._matrices(given, "ma", d), n)
        return var

    def _matrices(self, given: dict[str, Any], key: str, d: int) -> Array:
        """The matrices under a key, of shape (lags, d, d). One matrix stands for one lag."""

        def fits(shape: tuple[int, ...]) -> bool:
            return len(shape) in (2, 3) and shape[-2:] == (d, d)

        matrices = self.array(given.get(key), f"`{key}` of shape (lags, {d}, {d})", fits)
        return matrices.reshape(-1, d, d)


@dataclass(frozen=True)
class Generated(AnyProcess):
    """A process whose samples come whole from a user's function."""

    generator: PluginGenerator

    @cached_property
    def shape(self) -> tuple[int, int]:
        try:
            truth, data = self.draw(0, 0)
        except Exception as error:
            raise OptionError(f"{type(error).__name__}: {error}", "function") from None
        return truth.lags, data.shape[1]

    def draw(self, seed: int, replication: int) -> tuple[Truth, Array]:
        rng = np.random.default_rng(self.entropy(seed, replication))
        return self.generator.draw(self.n, rng)
