"""A set of two-sided bounds |level| <= λ width, some tight, moving along a straight line.

The lasso has one such set: the gradient, whose multipliers are the coefficients. The Dantzig
selector has two: its constraints and those of its dual.
"""

from typing import NamedTuple

import numpy as np

from varsim.numerics import Array
from varsim.numerics.compiled import inline
from varsim.numerics.compiled.linalg import assign, fill
from varsim.numerics.compiled.simd import (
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
ATTEMPTS = 3  # at a certificate: as it stands, with a fresh inverse, and corrected once more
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
        lam = max(lam, abs(level[j]) / width[j])
        size = max(size, abs(level[j]))
    return lam, size


@inline
def step_limit(bounds: Bounds, rough: bool) -> int:
    """More steps than this between two grid points mean that ties have caused a cycle."""
    return (4 if rough else 100) * len(bounds.level)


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


# A search for the least time = distance/speed, lane by lane: the leader's distance, speed and
# index. Comparing cross products spares the divisions, which would take most of the time.
Race = tuple[float, float, float]


@inline
def _new_race() -> Race:
    return splat(1.0), splat(0.0), splat(0.0)


@inline
def _enter(race: Race, distance: float, speed: float, start: int) -> Race:
    """Add a pack to the race. An infinite distance never wins, whatever the speed."""
    best_distance, best_speed, index = race
    own = distance * best_speed
    best = best_distance * speed
    return (
        if_less(own, best, distance, best_distance),
        if_less(own, best, speed, best_speed),
        if_less(own, best, lane_numbers() + float(start), index),
    )


@inline
def _winner(race: Race) -> tuple[float, int]:
    """The least time (never negative, infinite if there is none) and its index."""
    times = race[0] / race[1]
    time = least(times)
    return max(time, 0.0), int(least(if_less(time, times, np.inf, race[2])))


@inline
def first_hit(
    bounds: Bounds, lam: float, end: float, span: float, noise: float
) -> tuple[float, int]:
    """The first loose bound to become tight while λ goes from `lam` to `end` in time `span`.

    Only bounds that would be broken on arrival count, so one that merely stays on its limit, as
    a duplicate column's does, is left alone.
    """
    race = _new_race()
    for j in packs(len(bounds.level)):
        level = load(bounds.level, j)
        width = load(bounds.watched, j)
        arrival = fma(span, load(bounds.rate, j), level)
        excess = magnitude(arrival) - end * width
        slack = lam * width - sign_of(arrival) * level
        slack = if_less(0.0, slack, slack, 0.0)
        tolerance = fma(0.01 * TOLERANCE * end, width, noise)
        distance = if_less(tolerance, excess, span * slack, np.inf)
        race = _enter(race, distance, slack + excess, j)
    return _winner(race)


@inline
def first_hit_fixed(bounds: Bounds, noise: float) -> tuple[float, int]:
    """The first loose bound to become tight while λ stays at 1. Rates below `noise` are zero."""
    race = _new_race()
    for j in packs(len(bounds.level)):
        rate = load(bounds.rate, j)
        slack = load(bounds.watched, j) - sign_of(rate) * load(bounds.level, j)
        race = _enter(race, if_less(noise, magnitude(rate), slack, np.inf), magnitude(rate), j)
    return _winner(race)


@inline
def first_zero(bounds: Bounds, count: int, noise: float) -> tuple[float, int]:
    """The first multiplier to reach zero, by position. Slopes below `noise` are zero."""
    race = _new_race()
    for j in packs(count):
        sign = load(bounds.sign, j)
        fall = 0.0 - sign * load(bounds.slope, j)
        distance = if_less(noise, fall, sign * load(bounds.multiplier, j), np.inf)
        race = _enter(race, distance, fall, j)
    return _winner(race)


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
        which = bounds.which[i]
        sign = bounds.sign[i]
        good &= sign * level[which] >= lam * (1 - TOLERANCE) * bounds.width[which] - noise
        good &= sign * bounds.multiplier[i] >= -sign_noise
    return good
