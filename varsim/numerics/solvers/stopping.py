"""Ending a path once no later point can be selected.

A criterion here is N log(mse) + size (a + b log(√(N mse)/λ)), for a rule (a, b). It has given up on
a path when its value is more than `margin` above its best, or when least squares' mse, which no
later point can beat, would not win either at three quarters of the present size less three.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import inline

Rule = tuple[float, float]
UNENDED = 2**31


class Horizon(NamedTuple):
    rules: Array  # (criteria, 2); with none, paths go to their ends
    rows: float
    margin: float
    floor: Array  # (m,) a lower bound on each mse
    best: Array  # (criteria, m)
    ends: Array  # (criteria, m): how many points each criterion looked at before it gave up

    @classmethod
    def of(cls, rules: Sequence[Rule], rows: int, margin: float, floor: Array) -> "Horizon":
        shape = len(rules), len(floor)
        state = np.full(shape, np.inf), np.full(shape, UNENDED)
        return cls(np.array(rules, float).reshape(-1, 2), float(rows), margin, floor, *state)

    @classmethod
    def none(cls, paths: int) -> "Horizon":
        return cls.of([], 1, np.inf, np.zeros(paths))


@inline
def begin(horizon: Horizon, row: int) -> None:
    for rule in range(len(horizon.rules)):
        horizon.best[rule, row], horizon.ends[rule, row] = np.inf, UNENDED


@inline
def value_at(horizon: Horizon, rule: int, mse: float, size: float, lam: float) -> float:
    log_mse, each = math.log(mse), horizon.rules[rule, 0]
    if horizon.rules[rule, 1]:
        each += horizon.rules[rule, 1] * (log_mse + math.log(horizon.rows / lam**2)) / 2
    return horizon.rows * log_mse + size * each if each >= 0 else np.nan


@inline
def reached(horizon: Horizon, row: int, points: int, mse: float, size: int, lam: float) -> bool:
    """Note a path's latest point, and say whether every criterion has given up on the path."""
    finished, floor = len(horizon.rules) > 0, horizon.floor[row]
    for rule in range(len(horizon.rules)):
        if horizon.ends[rule, row] == UNENDED:
            value, best = value_at(horizon, rule, mse, size, lam), horizon.best[rule, row]
            if value < best:
                horizon.best[rule, row] = value
            elif value > best + horizon.margin or (
                floor > 0 and value_at(horizon, rule, floor, 0.75 * size - 3, lam) > best
            ):
                horizon.ends[rule, row] = points
        finished &= horizon.ends[rule, row] != UNENDED
    return finished
