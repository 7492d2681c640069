"""What every solver takes: a regression's second moments, and products with its Gram matrix."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from varsim.errors import SolverError
from varsim.numerics import Array
from varsim.numerics.compiled import inline
from varsim.numerics.compiled.linalg import add_rows, add_rows_roughly
from varsim.numerics.compiled.simd import padded, padded_singles


class Gram(NamedTuple):
    """G, for the products with its rows that are most of a path's cost.

    Between grid points those only decide which bound is met next, so a path is first tried
    *roughly*, with a copy of G in singles. Solutions and certificates never use that copy. If a
    certificate fails, the path is traced again without it.
    """

    exact: Array
    singles: Array
    weights: Array  # float32 scratch
    rough: bool  # whether `add_product` uses the singles


@inline
def with_roughness(gram: Gram, rough: bool) -> Gram:
    return Gram(gram.exact, gram.singles, gram.weights, rough)


@inline
def add_product(out: Array, gram: Gram, factor: float, x: Array, which: Array, count: int) -> None:
    """out += factor G[:, which] x."""
    if gram.rough:
        for i in range(count):
            gram.weights[i] = factor * x[i]
        add_rows_roughly(out, gram.weights, gram.singles, which, count, len(out))
    else:
        add_rows(out, factor, x, gram.exact, which, count, len(out))


@dataclass(frozen=True)
class Moments:
    """Second moments of m regressions on the same P regressors."""

    gram: Array  # X'X/N, (P, P)
    cross: Array  # Y'X/N, (m, P)
    response: Array  # Y'Y/N, (m, m)
    rows: int  # N, or any bound on the rank of `gram`

    @classmethod
    def of(cls, x: Array, y: Array) -> "Moments":
        return cls(x.T @ x / len(x), y.T @ x / len(x), y.T @ y / len(x), len(x))

    @cached_property
    def norms(self) -> Array:
        """Each regressor's root mean square, and 1 for a column of zeros."""
        squares = np.diag(self.gram)
        return np.sqrt(np.where(squares > 0, squares, 1.0))

    @cached_property
    def scaled(self) -> tuple[Array, Array]:
        """`gram` and `cross` for regressors of norm 1, padded. Solvers work on this scale."""
        if not np.isfinite(self.gram.trace() + self.response.trace()):  # these bound the rest
            raise SolverError("the data's second moments are not finite")
        return padded(self.gram / np.outer(self.norms, self.norms)), padded(self.cross / self.norms)

    @cached_property
    def singles(self) -> Array:
        return padded_singles(self.scaled[0])

    def new_gram(self) -> Gram:
        return Gram(self.scaled[0], self.singles, np.zeros(self.capacity + 2, np.float32), False)

    @property
    def capacity(self) -> int:
        """The largest possible support."""
        return min(self.rows, len(self.gram))

    def widths(self, weights: Array | None) -> Array:
        """Penalty weights on the solvers' scale, padded, one row for each regression."""
        weights = np.ones(1) if weights is None else weights
        if not 0 < weights.min() <= weights.max() < np.inf:
            raise SolverError("penalty weights must be positive and finite")
        return padded(np.broadcast_to(weights / self.norms, self.cross.shape), fill=1.0)
