"""Ending a path once no later point can be selected.

A criterion here is N log(mse) + size (a + b log(√(N mse)/λ)), where (a, b) is its *size cost*. It
gives up on a path in two cases:

- its value is more than `margin` above its best;
- least squares' mse, which no later point can beat, would not win either, even in a model somewhat
  smaller than the present one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import inline

SizeCost = tuple[float, float]
UNENDED = 2**31  # more points than any grid has
# Supports can shrink along a path. Later ones are taken to keep this share, less this many.
KEPT_SHARE, SPARE_COEFFICIENTS = 0.75, 3


class EarlyStop(NamedTuple):
    costs: Array  # (criteria, 2); with none, paths go to their ends
    rows: float
    margin: float
    floor: Array  # (m,) a lower bound on each mse
    best: Array  # (criteria, m)
    ends: Array  # (criteria, m): how many points each criterion looked at before it gave up

    @classmethod
    def of(cls, costs: Sequence[SizeCost], rows: int, margin: float, floor: Array) -> "EarlyStop":
        shape = len(costs), len(floor)
        best = np.full(shape, np.inf)
        ends = np.full(shape, UNENDED)
        return cls(np.array(costs, float).reshape(-1, 2), float(rows), margin, floor, best, ends)

    @classmethod
    def none(cls, paths: int) -> "EarlyStop":
        return cls.of([], 1, np.inf, np.zeros(paths))


@inline
def begin(early_stop: EarlyStop, row: int) -> None:
    for criterion in range(len(early_stop.costs)):
        early_stop.best[criterion, row] = np.inf
        early_stop.ends[criterion, row] = UNENDED


@inline
def value_at(early_stop: EarlyStop, criterion: int, mse: float, size: float, lam: float) -> float:
    """The criterion's value. NaN where a coefficient would cost less than nothing."""
    log_mse = math.log(mse)
    each = early_stop.costs[criterion, 0]
    if early_stop.costs[criterion, 1]:
        each += early_stop.costs[criterion, 1] * (log_mse + math.log(early_stop.rows / lam**2)) / 2
    return early_stop.rows * log_mse + size * each if each >= 0 else np.nan


@inline
def reached(
    early_stop: EarlyStop, row: int, points: int, mse: float, size: int, lam: float
) -> bool:
    """Note a path's latest point, and say whether every criterion has given up on the path."""
    finished = len(early_stop.costs) > 0
    floor = early_stop.floor[row]
    for criterion in range(len(early_stop.costs)):
        if early_stop.ends[criterion, row] == UNENDED:
            value = value_at(early_stop, criterion, mse, size, lam)
            best = early_stop.best[criterion, row]
            least_size = KEPT_SHARE * size - SPARE_COEFFICIENTS
            if value < best:
                early_stop.best[criterion, row] = value
            elif value > best + early_stop.margin or (
                floor > 0 and value_at(early_stop, criterion, floor, least_size, lam) > best
            ):
                early_stop.ends[criterion, row] = points
        finished &= early_stop.ends[criterion, row] != UNENDED
    return finished
