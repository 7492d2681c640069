"""A set of two-sided bounds |level| <= λ width, some tight, moving along a straight line.

The lasso has one such set: the gradient, whose multipliers are the coefficients. The Dantzig
selector has two: its constraints and those of its dual.
"""

from typing import NamedTuple

import numpy as np

from varsim.compiled import Array, inline
from varsim.compiled.linalg import assign, fill
from varsim.compiled.simd import (
    fma,
    if_less,
    lane_numbers,
    least,
    load,
    magnitude,
    packs,
    sign_of,
    splat,
)

TOLERANCE = 1e-9  # how far a certified solution may miss a bound, relative to that bound
ROUNDING = 2e-14  # what floating point adds to that, relative to the terms of the level
VECTORS = 7  # the float vectors in a Bounds


class Bounds(NamedTuple):
    # One entry for each bound.
    level: Array
    rate: Array  # the level's derivative along the line
    width: Array
    watched: Array  # the width, or infinity where the bound is tight or set aside
    # One entry for each tight bound, then zeros.
    sign: Array
    multiplier: Array
    slope: Array  # the multiplier's derivative along the line
    which: Array


@inline
def reset(bounds: Bounds, width: Array) -> None:
    """Start again with no tight bound."""
    size = len(width)
    assign(bounds.width, 1.0, width, size)
    assign(bounds.watched, 1.0, width, size)
    for vector in (bounds.level, bounds.rate, bounds.sign, bounds.multiplier, bounds.slope):
        fill(vector, 0.0, size)


@inline
def start(bounds: Bounds, level: Array, width: Array) -> tuple[float, float]:
    """Start again at `level`. Returns the least λ at which all bounds hold, and max |level|."""
    reset(bounds, width)
    assign(bounds.level, 1.0, level, len(level))
    lam = size = 0.0
    for j in range(len(level)):
        lam, size = max(lam, abs(level[j]) / width[j]), max(size, abs(level[j]))
    return lam, size


@inline
def step_limit(bounds: Bounds) -> int:
    """More steps than this between two grid points mean that ties have caused a cycle."""
    return 100 * len(bounds.level)


@inline
def tighten(bounds: Bounds, position: int, which: int, sign: float) -> None:
    bounds.which[position] = which
    bounds.sign[position] = sign
    bounds.watched[which] = np.inf


@inline
def release(bounds: Bounds, position: int, last: int) -> None:
    """Loosen the bound at `position` and move the last tight one there."""
    bounds.watched[bounds.which[position]] = bounds.width[bounds.which[position]]
    if position != last:
        tighten(bounds, position, bounds.which[last], bounds.sign[last])
        bounds.multiplier[position] = bounds.multiplier[last]
    bounds.sign[last] = bounds.multiplier[last] = bounds.slope[last] = 0.0


@inline
def _earlier(times: float, start: int, best: float, where: float) -> tuple[float, float]:
    """One pack's step of a search for the smallest time, lane by lane."""
    where = if_less(times, best, lane_numbers() + float(start), where)
    return if_less(times, best, times, best), where


@inline
def _earliest(best: float, where: float) -> tuple[float, int]:
    """The end of that search: the time (never negative, infinite if none) and its index."""
    time = least(best)
    return max(time, 0.0), int(least(if_less(time, best, np.inf, where)))


@inline
def first_hit(
    bounds: Bounds, lam: float, end: float, span: float, noise: float
) -> tuple[float, int]:
    """The first loose bound to become tight while λ goes from `lam` to `end` in time `span`.

    Only bounds that would be broken on arrival count, so one that merely stays on its limit, as
    a duplicate column's does, is left alone.
    """
    best, where = splat(np.inf), splat(0.0)
    for j in packs(len(bounds.level)):
        level, width = load(bounds.level, j), load(bounds.watched, j)
        arrival = fma(span, load(bounds.rate, j), level)
        excess = magnitude(arrival) - end * width
        slack = lam * width - sign_of(arrival) * level
        time = if_less(0.0, slack, span * slack / (slack + excess), 0.0)
        broken = if_less(fma(0.01 * TOLERANCE * end, width, noise), excess, time, np.inf)
        best, where = _earlier(broken, j, best, where)
    return _earliest(best, where)


@inline
def first_hit_fixed(bounds: Bounds, noise: float) -> tuple[float, int]:
    """The first loose bound to become tight while λ stays at 1. Rates below `noise` are zero."""
    best, where = splat(np.inf), splat(0.0)
    for j in packs(len(bounds.level)):
        rate = load(bounds.rate, j)
        slack = load(bounds.watched, j) - sign_of(rate) * load(bounds.level, j)
        time = if_less(noise, magnitude(rate), slack / magnitude(rate), np.inf)
        best, where = _earlier(time, j, best, where)
    return _earliest(best, where)


@inline
def first_zero(bounds: Bounds, count: int, noise: float) -> tuple[float, int]:
    """The first multiplier to reach zero, by position. Slopes below `noise` are zero."""
    best, where = splat(np.inf), splat(0.0)
    for j in packs(count):
        sign = load(bounds.sign, j)
        fall = 0.0 - sign * load(bounds.slope, j)
        time = if_less(noise, fall, sign * load(bounds.multiplier, j) / fall, np.inf)
        best, where = _earlier(time, j, best, where)
    return _earliest(best, where)


@inline
def holds(
    bounds: Bounds, level: Array, count: int, lam: float, noise: float, sign_noise: float
) -> bool:
    """The certificate: no bound is broken, tight ones are met, multipliers have their signs."""
    margin = splat(np.inf)
    for j in packs(len(level)):
        room = lam * (1 + TOLERANCE) * load(bounds.width, j) - magnitude(load(level, j))
        margin = if_less(room, margin, room, margin)
    good = noise < np.inf and least(margin) >= -noise
    for i in range(count):
        which, sign = bounds.which[i], bounds.sign[i]
        good &= sign * level[which] >= lam * (1 - TOLERANCE) * bounds.width[which] - noise
        good &= sign * bounds.multiplier[i] >= -sign_noise
    return good
