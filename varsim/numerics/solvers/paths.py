"""What the solvers return, and the driver that the row-wise ones share."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import inline, kernel
from varsim.numerics.compiled.linalg import add_rows, assign, norm1
from varsim.numerics.compiled.simd import LARGE, mostly_unused, padded_zeros
from varsim.numerics.solvers.basis import SCRATCH, Basis
from varsim.numerics.solvers.bounds import ROUNDING, VECTORS, Bounds
from varsim.numerics.solvers.moments import Moments
from varsim.numerics.solvers.stopping import EarlyStop, begin, reached
from varsim.progress import report

BATCH = 30_000_000  # paths x regressors x size², for one call of a kernel: some milliseconds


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
        m = len(moments.cross)
        points = grid.shape[-1]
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
        point = self.length[row]
        support = np.flatnonzero(scaled_coefs)
        start = self.offset[row, point]
        stop = start + len(support)
        self.offset[row, point + 1] = stop
        self.column[row, start:stop] = support
        self.value[row, start:stop] = scaled_coefs[support]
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
    point = paths.length[row]
    explained = 0.0
    end = start = paths.offset[row, point]
    zero = ROUNDING * norm1(support.multiplier, count)  # what a tie leaves in place of 0
    for i in range(count):
        which = support.which[i]
        value = support.multiplier[i]
        explained += value * (cross[which] + level[which])
        if support.sign[i] * value > zero:
            if end - start == rows.max_size:
                return False
            paths.column[row, end] = which
            paths.value[row, end] = value
            end += 1
    paths.offset[row, point + 1] = end
    mse = rows.variance[row] - explained
    paths.mse[row, point] = mse
    paths.length[row] += 1
    if end == start and point > 0:  # still empty, so no better and no worse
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
    fall_back: Callable[[int, float], Array | None],
    threads: int,
) -> Paths:
    """Fill `paths` by the kernel `trace(first row, the row to stop at, stuck)`, on several threads.

    Where it could not certify a point, `fall_back(row, λ)` solves the rest of that path.
    """
    stuck = np.zeros(len(rows.cross), np.bool_)
    count = len(stuck)
    size = len(rows.gram)
    largest_support = max(min(rows.max_size, size), 1)
    batch = max(BATCH // size // largest_support**2, 1)
    if batch >= count:
        trace(0, count, stuck)
    else:
        batch = min(batch, math.ceil(count / threads))
        starts = range(0, count, batch)
        with ThreadPoolExecutor(threads) as pool:
            traced = pool.map(lambda first: trace(first, min(first + batch, count), stuck), starts)
            for first, _ in zip(starts, traced, strict=True):
                report(first, count, "equations")
    for row in np.flatnonzero(stuck).tolist():
        _finish(rows, paths, row, fall_back)
    return paths


def _finish(
    rows: Rows, paths: Paths, row: int, solve: Callable[[int, float], Array | None]
) -> None:
    """Add the points that one path still lacks."""
    size = len(rows.gram)
    for lam in paths.grid[row, paths.length[row] :]:
        coefs = solve(row, lam)
        if coefs is None or np.count_nonzero(coefs) > rows.max_size:
            return
        explained = coefs @ (2 * rows.cross[row, :size] - rows.gram[:, :size] @ coefs)
        paths.append(row, coefs, rows.variance[row] - explained)
