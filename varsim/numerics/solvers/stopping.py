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

SizeCost = tuple[float, float]
UNENDED = 2**31


class EarlyStop(NamedTuple):
    rules: Array  # (criteria, 2); with none, paths go to their ends
    rows: float
    margin: float
    floor: Array  # (m,) a lower bound on each mse
    best: Array  # (criteria, m)
    ends: Array  # (criteria, m): how many points each criterion looked at before it gave up

    @classmethod
    def of(cls, rules: Sequence[SizeCost], rows: int, margin: float, floor: Array) -> "EarlyStop":
        shape = len(rules), len(floor)
        state = np.full(shape, np.inf), np.full(shape, UNENDED)
        return cls(np.array(rules, float).reshape(-1, 2), float(rows), margin, floor, *state)

    @classmethod
    def none(cls, paths: int) -> "EarlyStop":
        return cls.of([], 1, np.inf, np.zeros(paths))


@inline
def begin(early_stop: EarlyStop, row: int) -> None:
    for rule in range(len(early_stop.rules)):
        early_stop.best[rule, row], early_stop.ends[rule, row] = np.inf, UNENDED


@inline
def value_at(early_stop: EarlyStop, rule: int, mse: float, size: float, lam: float) -> float:
    log_mse, each = math.log(mse), early_stop.rules[rule, 0]
    if early_stop.rules[rule, 1]:
        each += early_stop.rules[rule, 1] * (log_mse + math.log(early_stop.rows / lam**2)) / 2
    return early_stop.rows * log_mse + size * each if each >= 0 else np.nan


@inline
def reached(
    early_stop: EarlyStop, row: int, points: int, mse: float, size: int, lam: float
) -> bool:
    """Note a path's latest point, and say whether every criterion has given up on the path."""
    finished, floor = len(early_stop.rules) > 0, early_stop.floor[row]
    for rule in range(len(early_stop.rules)):
        if early_stop.ends[rule, row] == UNENDED:
            value, best = value_at(early_stop, rule, mse, size, lam), early_stop.best[rule, row]
            if value < best:
                early_stop.best[rule, row] = value
            elif value > best + early_stop.margin or (
                floor > 0 and value_at(early_stop, rule, floor, 0.75 * size - 3, lam) > best
            ):
                early_stop.ends[rule, row] = points
        finished &= early_stop.ends[rule, row] != UNENDED
    return finished
