"""Ways to get a process's coefficient matrices."""

from abc import abstractmethod
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from varsim.blocks.block import ListValued, OneOrMore, OptionError
from varsim.blocks.plugins import Plugin
from varsim.model import side_by_side, spectral_radius, unstack
from varsim.numerics import Array
from varsim.study.processes.base import Matrices, ProcessBlock

RANK_DECAY = 1.25  # any power above 1 keeps the sum in `ApproximatelySparse` bounded in d
SIGN_JITTER = 1e-6  # with `entries: signs`, sizes differ just enough to be ranked at random


class Coefficients(ProcessBlock):
    # The option to point at if the process is unstable. None if every draw is stable.
    sized_by: ClassVar[str | None] = None
    is_random: ClassVar[bool] = True

    redraw: bool = Field(True, description="Draw anew in each replication.")

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The number of lags p and the number of series d."""

    @abstractmethod
    def draw(self, rng: Generator) -> Array:
        """Coefficients of shape (p, d, d). The process checks their roots."""


class Explicit(Coefficients):
    """Given matrices, one for each lag."""

    sized_by = "matrices"
    is_random = False
    matrices: Matrices

    @model_validator(mode="after")
    def _check(self) -> Self:
        sizes = sorted({len(matrix) for matrix in self.matrices})
        if len(sizes) != 1:
            raise OptionError(
                f"give one or more matrices of one size, not sizes {sizes}", "matrices"
            )
        return self

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.matrices), len(self.matrices[0])

    def draw(self, rng: Generator) -> Array:
        return np.array(self.matrices)


class Regular(Coefficients):
    """Not random: in blocks of `size` series, lag k's entry (i, j) is valuesₖ decay^|i-j|."""

    sized_by = "values"
    is_random = False
    d: int = Field(ge=1, description="The number of series.")
    values: Annotated[list[float], OneOrMore, ListValued(1)] = Field(min_length=1)
    size: int | None = Field(None, ge=1, description="By default one block holds all.")
    decay: float = Field(1, ge=-1, le=1)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.values), self.d

    def draw(self, rng: Generator) -> Array:
        series = np.arange(self.d)
        distance = np.abs(series[:, None] - series)
        sizes = self.decay**distance
        # A product keeps the signs of the zeros, which selecting with the mask would not.
        pattern = _same_group(self.d, self.size or self.d) * sizes
        return np.multiply.outer(self.values, pattern)


def _same_group(d: int, size: int) -> Array:
    """A mask of the pairs of series that fall in one group, for successive groups of `size`."""
    group = np.arange(d) // size
    return np.equal.outer(group, group)


class RandomGraph(Coefficients):
    """Each entry of lag k is valuesₖ with that `probability`, and otherwise 0."""

    sized_by = "values"
    d: int = Field(ge=1, description="The number of series.")
    probability: float = Field(ge=0, le=1)
    values: Annotated[list[float], OneOrMore, ListValued(1)] = Field(min_length=1)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.values), self.d

    def draw(self, rng: Generator) -> Array:
        is_link = rng.random((len(self.values), self.d, self.d)) < self.probability
        return np.where(is_link, np.reshape(self.values, (-1, 1, 1)), 0.0)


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
        links = np.abs(coefs).sum(axis=0) > 0
        if is_acyclic(links):  # all eigenvalues are 0, so no scaling gives rho
            coefs = with_radius(dense, self.start_radius) * pattern
            coefs[0, 0, 0] = self.rho
            return coefs
        return with_radius(coefs, self.rho)

    def _entries(self, rng: Generator) -> Array:
        shape = (self.lags, self.d, self.d)
        if self.entries == "normal":
            return rng.standard_normal(shape)
        if self.entries == "signs":
            signs = rng.choice([-1.0, 1.0], shape)
            return signs * rng.uniform(1, 1 + SIGN_JITTER, shape)
        if self.entries == "uniform":
            return rng.uniform(-1, 1, shape)
        return rng.uniform(0, 1, shape)


def _require_at_most(key: str, value: int, limit_name: str, limit: int) -> None:
    if value > limit:
        raise OptionError(f"{value} is more than {limit_name} = {limit}. Lower it or raise d.", key)


def with_radius(coefs: Array, rho: float) -> Array:
    """Scale to the spectral radius rho. Multiplying lag k by cᵏ multiplies each eigenvalue by c."""
    factor = rho / spectral_radius(coefs)
    lag = np.arange(1, len(coefs) + 1)[:, None, None]
    return coefs * factor**lag


def is_acyclic(links: Array) -> bool:
    """Whether repeatedly removing the series that depend on none leaves nothing."""
    while True:
        depends = links.any(axis=1)
        if not depends.any():
            return True
        if depends.all():
            return False
        links = links[np.ix_(depends, depends)]


def _largest(sizes: Array, count: int, axis: int) -> Array:
    """A mask of the `count` largest entries along an axis."""
    cut = max(sizes.shape[axis] - count, 0)
    smallest_kept = np.partition(sizes, cut, axis=axis).take([cut], axis=axis)
    return sizes >= smallest_kept


class RandomSparse(Patterned):
    """The paper's recipe: keep the s largest entries of each row, then of each column."""

    s: int = Field(ge=1, description="The most non-zeros in a row or column.")
    sparsity_class: Literal[1, 2] = Field(2, description="1 counts columns lag by lag.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        limit_name = "d" if self.lags == 1 else "d x lags"
        _require_at_most("s", self.s, limit_name, self.d * self.lags)
        return self

    def pattern(self, dense: Array, rng: Generator) -> Array:
        sizes = np.abs(dense)
        kept_in_row = unstack(_largest(side_by_side(sizes), self.s, axis=1))
        remaining = np.where(kept_in_row, sizes, 0.0)
        if self.sparsity_class == 2:  # a column runs through all lags
            remaining = remaining.reshape(1, -1, self.d)
        kept_in_column = _largest(remaining, self.s, axis=1).reshape(dense.shape)
        return kept_in_row & kept_in_column


class ApproximatelySparse(Patterned):
    """No zeros: in every row and column, entry number r is scaled by min(1, s/r)^(1.25/q).

    The q-th powers of those factors sum to less than 5s, whatever d is.
    """

    s: int = Field(ge=1)
    q: float = Field(gt=0, lt=1)

    def pattern(self, dense: Array, rng: Generator) -> Array:
        # A Latin square gives every row and every column each rank once.
        row_shifts = rng.permutation(self.d)
        column_shifts = rng.permutation(self.d)
        latin_square = np.add.outer(row_shifts, column_shifts) % self.d
        lag = np.arange(1, self.lags + 1)[:, None, None]
        rank = latin_square * self.lags + lag
        return np.minimum(1, self.s / rank) ** (RANK_DECAY / self.q)


class Banded(Patterned):
    """Non-zeros within `bandwidth` of the diagonal."""

    bandwidth: int = Field(1, ge=0)

    def pattern(self, dense: Array, rng: Generator) -> Array:
        return np.abs(np.subtract.outer(range(self.d), range(self.d))) <= self.bandwidth


class BlockDiagonal(Patterned):
    """Dense blocks of `size` series; the last may be smaller."""

    size: int = Field(ge=1)

    def pattern(self, dense: Array, rng: Generator) -> Array:
        return _same_group(self.d, self.size)


class Hub(Patterned):
    """Each series depends on itself and on one of the first `hubs` series."""

    hubs: int = Field(1, ge=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_at_most("hubs", self.hubs, "d", self.d)
        return self

    def pattern(self, dense: Array, rng: Generator) -> Array:
        series = np.arange(self.d)
        on_itself = np.equal.outer(series, series)
        on_its_hub = np.equal.outer(series % self.hubs, series)
        return on_itself | on_its_hub


class PluginCoefficients(Coefficients, Plugin):
    """function(**options) returns the coefficients."""

    sized_by = "function"

    @cached_property
    def shape(self) -> tuple[int, int]:
        try:
            return self.draw(np.random.default_rng(0)).shape[:2]
        except Exception as error:
            problem = f"{type(error).__name__}: {error}"
            raise OptionError(problem, "coefficients", "function") from None

    def draw(self, rng: Generator) -> Array:
        expected = "an array of shape (p, d, d), or (d, d) for one lag"
        coefs = self.array(self.call(rng), expected, _is_square_or_stack)
        d = coefs.shape[-1]
        return coefs.reshape(-1, d, d)


def _is_square_or_stack(shape: tuple[int, ...]) -> bool:
    return len(shape) in (2, 3) and shape[-1] == shape[-2] and shape[-1] > 0


COEFFICIENTS: dict[str, type[Coefficients]] = {
    "random-sparse": RandomSparse,
    "approximately-sparse": ApproximatelySparse,
    "banded": Banded,
    "block": BlockDiagonal,
    "hub": Hub,
    "random-graph": RandomGraph,
    "regular": Regular,
    "explicit": Explicit,
}
