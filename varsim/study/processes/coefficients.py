"""Ways to get a process's coefficient matrices."""

from abc import abstractmethod
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from varsim.blocks.block import LIST_VALUED, OneOrMore, OptionError
from varsim.blocks.plugins import Plugin, PluginError
from varsim.model import side_by_side, spectral_radius, unstack
from varsim.numerics import Array
from varsim.study.processes.matrices import Matrices
from varsim.study.processes.part import ProcessBlock


class Coefficients(ProcessBlock):
    redraw: bool = Field(True, description="Draw anew in each replication.")

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """(p, d)."""

    @abstractmethod
    def draw(self, rng: Generator) -> Array:
        """Stable coefficients, (p, d, d)."""


class Explicit(Coefficients):
    """Given matrices, one for each lag."""

    matrices: Matrices

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(sizes := sorted({len(matrix) for matrix in self.matrices})) != 1:
            raise OptionError(
                f"give one or more matrices of one size, not sizes {sizes}", "matrices"
            )
        _require_stable(np.array(self.matrices), "matrices")
        return self

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.matrices), len(self.matrices[0])

    def draw(self, rng: Generator) -> Array:
        return np.array(self.matrices)


class Regular(Coefficients):
    """Not random: in blocks of `size` series, lag k's entry (i, j) is valuesₖ decay^|i-j|."""

    d: int = Field(ge=1, description="The number of series.")
    values: Annotated[list[float], OneOrMore, LIST_VALUED] = Field(min_length=1)
    size: int | None = Field(None, ge=1, description="By default one block holds all.")
    decay: float = Field(1, ge=-1, le=1)

    def check(self, d: int) -> None:
        _require_stable(self.draw(np.random.default_rng(0)), "values")

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.values), self.d

    def draw(self, rng: Generator) -> Array:
        series = np.arange(self.d)
        block, distance = series // (self.size or self.d), np.abs(series[:, None] - series)
        return np.multiply.outer(self.values, (block[:, None] == block) * self.decay**distance)


def _require_stable(coefs: Array, key: str) -> None:
    if (radius := spectral_radius(coefs)) >= 1 - 1e-10:
        raise OptionError(
            f"the process is unstable: its spectral radius is {radius:.4g}. "
            "Shrink the coefficients until it is below 1.",
            key,
        )


class Patterned(Coefficients):
    """Random entries shaped by a pattern, then scaled to the spectral radius `rho`."""

    d: int = Field(ge=1, description="The number of series.")
    rho: float = Field(gt=0, lt=1, description="The spectral radius; below 1 for stability.")
    lags: int = Field(1, ge=1)
    entries: Literal["normal", "uniform", "positive", "signs"] = "normal"
    start_radius: float = Field(
        0.01, gt=0, lt=1, description="The dense matrix's radius. Matters only if no cycle is left."
    )

    @property
    def shape(self) -> tuple[int, int]:
        return self.lags, self.d

    @abstractmethod
    def pattern(self, dense: Array, rng: Generator) -> Array:
        """What multiplies the dense entries: a mask, or decaying sizes."""

    def draw(self, rng: Generator) -> Array:
        dense = self._entries(rng)
        pattern = self.pattern(dense, rng)
        coefs = dense * pattern
        if _is_acyclic(
            np.abs(coefs).sum(axis=0) > 0
        ):  # all eigenvalues are 0: no scaling gives rho
            coefs = _with_radius(dense, self.start_radius) * pattern
            coefs[0, 0, 0] = self.rho
            return coefs
        return _with_radius(coefs, self.rho)

    def _entries(self, rng: Generator) -> Array:
        shape = (self.lags, self.d, self.d)
        if self.entries == "normal":
            return rng.standard_normal(shape)
        if self.entries == "signs":  # sizes differ just enough to be ranked at random
            return rng.choice([-1.0, 1.0], shape) * rng.uniform(1, 1 + 1e-6, shape)
        return rng.uniform(-1 if self.entries == "uniform" else 0, 1, shape)

    def _at_most(self, key: str, limit: int, meaning: str = "d") -> None:
        if (value := getattr(self, key)) > limit:
            raise OptionError(
                f"{value} is more than {meaning} = {limit}. Lower it or raise d.", key
            )


def _with_radius(coefs: Array, rho: float) -> Array:
    """Multiplying lag k by cᵏ multiplies every eigenvalue by c."""
    return coefs * (rho / spectral_radius(coefs)) ** np.arange(1, len(coefs) + 1)[:, None, None]


def _is_acyclic(links: Array) -> bool:
    """Whether repeatedly removing the series that depend on none leaves nothing."""
    while (depends := links.any(axis=1)).any() and not depends.all():
        links = links[np.ix_(depends, depends)]
    return not depends.any()


def _largest(sizes: Array, count: int, axis: int) -> Array:
    """A mask of the `count` largest entries along an axis."""
    cut = max(sizes.shape[axis] - count, 0)
    return sizes >= np.partition(sizes, cut, axis=axis).take([cut], axis=axis)


class RandomSparse(Patterned):
    """The paper's recipe: keep the s largest entries of each row, then of each column."""

    s: int = Field(ge=1, description="The most non-zeros in a row or column.")
    sparsity_class: Literal[1, 2] = Field(2, description="1 counts columns lag by lag.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._at_most("s", self.d * self.lags, "d" if self.lags == 1 else "d x lags")
        return self

    def pattern(self, dense: Array, rng: Generator) -> Array:
        by_row = unstack(_largest(side_by_side(np.abs(dense)), self.s, axis=1))
        groups = self.lags if self.sparsity_class == 1 else 1
        columns = (np.abs(dense) * by_row).reshape(groups, -1, self.d)
        return by_row & _largest(columns, self.s, axis=1).reshape(dense.shape)


class ApproximatelySparse(Patterned):
    """No zeros: in every row and column, entry number r is scaled by min(1, s/r)^(1.25/q).

    The q-th powers of those factors sum to less than 5s, whatever d is.
    """

    s: int = Field(ge=1)
    q: float = Field(gt=0, lt=1)

    def pattern(self, dense: Array, rng: Generator) -> Array:
        latin_square = np.add.outer(rng.permutation(self.d), rng.permutation(self.d)) % self.d
        rank = latin_square * self.lags + np.arange(1, self.lags + 1)[:, None, None]
        return np.minimum(1, self.s / rank) ** (1.25 / self.q)


class Banded(Patterned):
    """Non-zeros within `bandwidth` of the diagonal."""

    bandwidth: int = Field(1, ge=0)

    def pattern(self, dense: Array, rng: Generator) -> Array:
        return np.abs(np.subtract.outer(range(self.d), range(self.d))) <= self.bandwidth


class BlockDiagonal(Patterned):
    """Dense blocks of `size` series; the last may be smaller."""

    size: int = Field(ge=1)

    def pattern(self, dense: Array, rng: Generator) -> Array:
        block = np.arange(self.d) // self.size
        return np.equal.outer(block, block)


class Hub(Patterned):
    """Each series depends on itself and on one of the first `hubs` series."""

    hubs: int = Field(1, ge=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._at_most("hubs", self.d)
        return self

    def pattern(self, dense: Array, rng: Generator) -> Array:
        series = np.arange(self.d)
        return np.equal.outer(series, series) | np.equal.outer(series % self.hubs, series)


class PluginCoefficients(Coefficients, Plugin):
    """function(**options) returns the coefficients."""

    @cached_property
    def shape(self) -> tuple[int, int]:
        try:
            return self.draw(np.random.default_rng(0)).shape[:2]
        except Exception as error:
            problem = f"{type(error).__name__}: {error}"
            raise OptionError(problem, "coefficients", "function") from None

    def draw(self, rng: Generator) -> Array:
        expected = "an array of shape (p, d, d), or (d, d) for one lag"
        coefs = self.array(
            self.call(rng), expected, lambda s: 1 < len(s) < 4 and s[-1] == s[-2] > 0
        )
        coefs = coefs.reshape(-1, *coefs.shape[-2:])
        if (radius := spectral_radius(coefs)) >= 1:
            raise PluginError(f"{self.function} returned an unstable process (radius {radius:.4g})")
        return coefs


COEFFICIENTS: dict[str, type[Coefficients]] = {
    "random-sparse": RandomSparse,
    "approximately-sparse": ApproximatelySparse,
    "banded": Banded,
    "block": BlockDiagonal,
    "hub": Hub,
    "regular": Regular,
    "explicit": Explicit,
}
