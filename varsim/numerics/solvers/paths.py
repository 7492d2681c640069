"""What the solvers take and return, and the driver that the row-wise ones share."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from varsim.errors import SolverError
from varsim.numerics import Array
from varsim.numerics.compiled import inline, kernel
from varsim.numerics.compiled.linalg import add_rows, assign, norm1
from varsim.numerics.compiled.simd import LARGE, mostly_unused, padded, padded_singles, padded_zeros
from varsim.numerics.solvers.basis import SCRATCH, Basis
from varsim.numerics.solvers.bounds import ROUNDING, VECTORS, Bounds
from varsim.numerics.solvers.gram import Gram
from varsim.numerics.solvers.stopping import EarlyStop, begin, reached
from varsim.progress import report

BATCH = 30_000_000  # paths x regressors x size², for one call of a kernel: some milliseconds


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


class Paths(NamedTuple):
    """Sparse solutions of m regressions at up to L values of λ each."""

    grid: Array  # (m, L), falling
    length: Array  # (m,) how many grid points each path reached
    mse: Array  # (m, L)
    offset: Array  # (m, L + 1): point g is entries offset[g] to offset[g + 1] of the next two
    column: Array
    value: Array  # on the solvers' scale
    norms: Array

    @classmethod
    def empty(cls, moments: Moments, grid: Array, max_size: int) -> "Paths":
        m, points = len(moments.cross), grid.shape[-1]
        room = points * min(max_size, len(moments.gram)) + 1
        allocate: Any = mostly_unused if m * room > LARGE else np.empty
        return cls(
            grid=np.array(np.broadcast_to(grid, (m, points)), dtype=float, order="C"),
            length=np.zeros(m, np.int64),
            mse=np.full((m, points), np.nan),
            offset=np.zeros((m, points + 1), np.int64),
            column=allocate((m, room), np.int32),
            value=allocate((m, room)),
            norms=moments.norms,
        )

    @property
    def reached(self) -> Array:
        """Which grid points have a solution, (m, L)."""
        return np.arange(self.grid.shape[1]) < self.length[:, None]

    @property
    def size(self) -> Array:
        """The number of non-zeros, (m, L)."""
        return np.maximum(self.offset[:, 1:] - self.offset[:, :-1], 0)

    def at(self, points: Array | int) -> Array:
        """The (m, P) coefficients at a grid point for each path, or at its end if sooner."""
        out = np.zeros((len(self.length), len(self.norms)))
        _scatter(self.offset, self.column, self.value, np.minimum(points, self.length - 1), out)
        return out / self.norms

    def append(self, row: int, scaled_coefs: Array, mse: float) -> None:
        """Add the next point of one path."""
        point, support = self.length[row], np.flatnonzero(scaled_coefs)
        start = self.offset[row, point]
        self.offset[row, point + 1] = stop = start + len(support)
        self.column[row, start:stop], self.value[row, start:stop] = support, scaled_coefs[support]
        self.mse[row, point] = mse
        self.length[row] += 1


@kernel
def _scatter(offset: Array, column: Array, value: Array, points: Array, out: Array) -> None:
    for row in range(len(out)):
        if points[row] >= 0:
            for i in range(offset[row, points[row]], offset[row, points[row] + 1]):
                out[row, column[row, i]] = value[row, i]


@inline
def rounding(cross_size: float, coefs: Array, count: int) -> float:
    """A bound on the floating-point error of c - Gb, for G with a unit diagonal."""
    return ROUNDING * (cross_size + norm1(coefs, count))


@inline
def gradient(out: Array, gram: Array, cross: Array, support: Bounds, count: int) -> None:
    """out = c - Gb, from scratch."""
    assign(out, 1.0, cross, len(out))
    add_rows(out, -1.0, support.multiplier, gram, support.which, count, len(out))


class Rows(NamedTuple):
    """Row-wise problems on the solvers' scale."""

    gram: Array
    cross: Array
    variance: Array
    width: Array
    max_size: int
    early_stop: EarlyStop

    @classmethod
    def of(
        cls,
        moments: Moments,
        weights: Array | None,
        max_size: int | None,
        early_stop: EarlyStop | None,
    ) -> "Rows":
        variance = np.diag(moments.response).astype(float)
        size = len(moments.gram) if max_size is None else max_size
        early_stop = early_stop or EarlyStop.none(len(variance))
        return cls(*moments.scaled, variance, moments.widths(weights), int(size), early_stop)


@inline
def restart(rows: Rows, paths: Paths, row: int) -> None:
    paths.length[row] = 0
    begin(rows.early_stop, row)


@inline
def record(rows: Rows, paths: Paths, row: int, support: Bounds, count: int, level: Array) -> bool:
    """Add the next point of a path unless it is too large, and say whether the path goes on.

    mse = y'y/N - b'(c + c - Gb), where c - Gb is `level`.
    """
    cross = rows.cross[row]
    point, explained = paths.length[row], 0.0
    end = start = paths.offset[row, point]
    zero = ROUNDING * norm1(support.multiplier, count)  # what a tie leaves in place of 0
    for i in range(count):
        which, value = support.which[i], support.multiplier[i]
        explained += value * (cross[which] + level[which])
        if support.sign[i] * value > zero:
            if end - start == rows.max_size:
                return False
            paths.column[row, end], paths.value[row, end] = which, value
            end += 1
    paths.offset[row, point + 1] = end
    paths.mse[row, point] = mse = rows.variance[row] - explained
    paths.length[row] += 1
    if end == start and point:  # still empty, so no better and no worse
        return True
    return not reached(rows.early_stop, row, point + 1, mse, end - start, paths.grid[row, point])


def new_bounds(regressors: int) -> Bounds:
    return Bounds._make([*padded_zeros(VECTORS, regressors), np.zeros(regressors + 1, np.uint32)])


def new_basis(moments: Moments) -> Basis:
    size = moments.capacity + 1
    counting = np.arange(size, dtype=np.uint32)
    scratch = padded_zeros(SCRATCH, size)
    return Basis._make([padded_zeros(scratch.shape[1], size), counting, *scratch])


def trace_rows(
    rows: Rows,
    paths: Paths,
    trace: Callable[[int, int, Array], None],
    rescue: Callable[[int, float], Array | None],
    threads: int,
) -> Paths:
    """Fill `paths` by the kernel `trace(first row, the row to stop at, stuck)`, on several threads.

    Where it could not certify a point, `rescue(row, λ)` solves the rest of that path.
    """
    stuck = np.zeros(len(rows.cross), np.bool_)
    count, batch = (
        len(stuck),
        max(BATCH // len(rows.gram) // max(min(rows.max_size, len(rows.gram)), 1) ** 2, 1),
    )
    if batch >= count:
        trace(0, count, stuck)
    else:
        starts = range(0, count, min(batch, -(-count // threads)))
        with ThreadPoolExecutor(threads) as pool:
            batches = pool.map(
                lambda first: trace(first, min(first + starts.step, count), stuck), starts
            )
            for first, _ in zip(starts, batches, strict=True):
                report(first, count, "equations")
    size = len(rows.gram)
    for row in np.flatnonzero(stuck).tolist():
        for lam in paths.grid[row, paths.length[row] :]:
            coefs = rescue(row, lam)
            if coefs is None or np.count_nonzero(coefs) > rows.max_size:
                break
            explained = coefs @ (2 * rows.cross[row, :size] - rows.gram[:, :size] @ coefs)
            paths.append(row, coefs, rows.variance[row] - explained)
    return paths
