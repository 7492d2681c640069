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
from varsim.model.state_space import StateSpace, Truth, Unknown
from varsim.numerics import Array
from varsim.study.processes.part import ProcessBlock
from varsim.study.processes.process import AnyProcess

KEYS = ["data", "truth", "coefs", "sigma", "ma", "lags"]


class PluginGenerator(ProcessBlock, Plugin):
    """function(n, **options) returns the data, or a mapping with the data and their truth."""

    arguments = ("n",)

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Truth, Array]:
        result = self.call(rng, n)
        if isinstance(result, tuple) and len(result) == 2:
            result = dict(zip(KEYS, result, strict=False))
        given = dict(result) if isinstance(result, Mapping) else {"data": result}
        for key in given.keys() - KEYS:
            raise PluginError(f"{self.function} returned the key '{key}'. {suggest(key, KEYS)}")
        expected = f"data of shape (n, d) with n = {n}"
        data = self.array(
            given.get("data"), expected, lambda s: len(s) == 2 and s[0] == n and s[1] > 0
        )
        if (model := given.pop("truth", None)) is not None:
            given |= {key: getattr(model, key, None) for key in ("coefs", "sigma")}
        if given.keys() <= {"data", "lags"}:
            return Unknown(int(given.get("lags", 1))), data
        return self._truth(given, n, data.shape[1]), data

    def _truth(self, given: dict[str, Any], n: int, d: int) -> Truth:
        def matrices(key: str, default: Any) -> Array:
            expected = f"`{key}` of shape (lags, {d}, {d})"
            found = self.array(
                given.get(key, default), expected, lambda s: s[-2:] == (d, d) and len(s) < 4
            )
            return found.reshape(-1, d, d)

        sigma = self.array(given.get("sigma"), f"`sigma` of shape {(d, d)}", lambda s: s == (d, d))
        var = VAR(matrices("coefs", np.zeros((d, d)) if "ma" in given else None), sigma)
        if fault := covariance_fault(sigma) or (not var.stable and "its truth is unstable"):
            raise PluginError(f"{self.function}: {fault}")
        return StateSpace.varma(var, matrices("ma", None), n) if "ma" in given else var


@dataclass(frozen=True)
class Generated(AnyProcess):
    generator: PluginGenerator

    @cached_property
    def shape(self) -> tuple[int, int]:
        try:
            truth, data = self.draw(0, 0)
        except Exception as error:
            raise OptionError(f"{type(error).__name__}: {error}", "function") from None
        return truth.lags, data.shape[1]

    def draw(self, seed: int, replication: int) -> tuple[Truth, Array]:
        return self.generator.draw(self.n, np.random.default_rng(self.entropy(seed, replication)))
