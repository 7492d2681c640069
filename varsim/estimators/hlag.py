"""Hierarchical lag penalties (Nicholson, Wilms, Bien and Matteson), tuned by forward validation.

`varsim.numerics.solvers.hlag` states the penalties.
"""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from varsim.errors import GridWarning
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.sample import Sample
from varsim.estimators.tuning import Tuned
from varsim.numerics import Array
from varsim.numerics.solvers.hlag import HierarchicalLags
from varsim.progress import report

GRID_DEPTH, GRID_POINTS = 1e-4, 37  # nine points for each power of ten
HALVINGS = 30  # in the search for the grid's first λ, which is then right to nine digits
ROUGH = 1e-3  # the tolerance of fits that only serve to choose λ
# The same for rolling folds. On Nicholson et al.'s process, it moves their errors by under 0.3%.
ROLLING_ROUGH = 0.03
PENALTIES_PER_PASS = 10  # More would prepare the folds less often, and try more λ in vain.
# Small penalties are the slowest to solve. So the search ends once every equation's loss is worse
# than one that it had at least this many grid points earlier.
PATIENCE = 3
SHARED_PATIENCE = 9  # One loss rises by chance more easily than all do, so wait a power of ten.


class Hierarchical(Tuned):
    method = "hlag"
    dense = True

    structure: Literal["own-other", "elementwise", "componentwise"] = "own-other"
    group_weights: bool = Field(True, description="Own-other: weigh other series by √(d - 1).")
    penalty: float | None = Field(None, gt=0, description="A fixed λ instead of validation.")
    cv_folds: int = Field(5, ge=1, le=1000)

    @property
    def validates(self) -> bool:
        return self.penalty is None

    @property
    def _has_stated_grid(self) -> bool:
        return bool(self.grid_points or self.grid_depth)

    def solve(self, sample: Sample, design: Design) -> Solution:
        if self.penalty:
            return Solution(self._solver(design).solve(self.penalty))
        grid = self._grid(design)
        lam = self._validated(design, grid)
        cautions = []
        if self.grid_depth and (lam == grid[-1]).any():
            cautions.append(GridWarning("the smallest penalty was selected. Lower `grid_depth`."))
        return Solution(self._solver(design).solve(lam), cautions=cautions)

    def _solver(self, design: Design) -> HierarchicalLags:
        others = math.sqrt(design.dimension - 1) if self.group_weights else 1.0
        if self.structure == "componentwise":  # own-other without its inner groups
            others = 0.0
        return HierarchicalLags(design.moments, self.structure == "elementwise", others)

    def _grid(self, design: Design) -> Array:
        """From a λ at which every equation is empty: the largest norm of a group's gradient.

        That is only a bound. A grid that the user states starts at the least such λ, as in papers.
        """
        gradient = design.moments.cross.reshape(design.dimension, design.lags, -1)
        group = 1 if self.structure == "elementwise" else (1, 2)
        largest = np.linalg.norm(gradient, axis=group).max() or 1.0
        if self._has_stated_grid:
            largest = self._least_emptying(design, largest)
        depth = self.grid_depth or GRID_DEPTH
        return largest * np.geomspace(1, depth, self.grid_points or GRID_POINTS)

    def _least_emptying(self, design: Design, high: float) -> float:
        """By bisection, below a λ that is known to leave every equation empty."""
        solver = self._solver(design)
        low = 0.0
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            if solver.is_empty_at(middle):
                high = middle
            else:
                low = middle
        return high

    def _validated(self, design: Design, grid: Array) -> Array:
        """Each equation's λ."""
        each = self._rolling_squares if self.cv_rolling else self._squares
        losses: list[Array] = []
        for squares in each(design, grid):
            losses.append(self._loss(squares))
            report(len(losses), len(grid), "penalties")
            earlier = losses[: -self._patience(grid)]
            if earlier and (losses[-1] > np.min(earlier, axis=0)).all():
                break
        return grid[np.argmin(losses, axis=0)]

    def _patience(self, grid: Array) -> int:
        """A grid that the user states is searched whole."""
        if self._has_stated_grid:
            return len(grid)
        return SHARED_PATIENCE if self.shared_penalty else PATIENCE

    def _squares(self, design: Design, grid: Array) -> Iterator[Array]:
        """For one λ after another, each equation's sum of squared errors on held-out rows."""
        folds = list(self.folds(design))
        solvers = [self._solver(fold.past) for fold in folds]
        for lam in grid.tolist():
            errors = [
                fold.y - fold.x @ solver.solve(lam, ROUGH).T
                for fold, solver in zip(folds, solvers, strict=True)
            ]
            yield np.sum(np.vstack(errors) ** 2, axis=0)

    def _rolling_squares(self, design: Design, grid: Array) -> Iterator[Array]:
        """The same for folds of one row, which are too many to keep, and nearly alike.

        Each pass over them serves several λ, and each fit starts from that of the fold before.
        """
        for first in range(0, len(grid), PENALTIES_PER_PASS):
            penalties = grid[first : first + PENALTIES_PER_PASS].tolist()
            squares = np.zeros((len(penalties), design.dimension))
            latest: dict[float, Array] = {}
            for fold in self.folds(design):
                solver = self._solver(fold.past)
                for point, lam in enumerate(penalties):
                    if lam in latest:
                        solver.start_at(latest[lam])
                    latest[lam] = solver.solve(lam, ROLLING_ROUGH)
                    squares[point] += np.sum((fold.y - fold.x @ latest[lam].T) ** 2, axis=0)
            yield from squares

    def _loss(self, squares: Array) -> Array:
        """What each equation minimises, given each one's sum of squared errors.

        A shared λ minimises their total. Otherwise an equation takes the logarithm of its own,
        plus the mean of all those logarithms, which steadies its choice.
        """
        if self.shared_penalty:
            return np.full_like(squares, squares.sum())
        log_squares = np.log(squares + 1e-300)
        return log_squares + log_squares.mean()
