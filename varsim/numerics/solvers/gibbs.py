"""A Gibbs sampler for many regressions that share a spike-and-slab prior.

In equation j, yⱼ = Xbⱼ + noise of variance σⱼ². Regressor k belongs to the series s(k), and
θⱼₖ = bⱼₖ σₛ₍ₖ₎/σⱼ is independently

    0, N(μ, τ²), N(-μ, τ²) or N(0, ω²)

with probabilities that depend on the coefficient's group. Given the rest, the data say that θⱼₖ
is N(h/a, 1/a), with a = N Gₖₖ/σₛ₍ₖ₎² and h = N (cⱼ - Gbⱼ + Gₖbⱼₖ)ₖ/(σⱼ σₛ₍ₖ₎). So a component
N(m, v) has the posterior N(m', v') with 1/v' = a + 1/v and m' = v'(h + m/v), and its probability
is multiplied by √(v'/v) exp(m'²/2v' - m²/2v). Equations are independent given the prior, so one
regressor is updated in eight of them at a time. After each sweep, a step of stochastic EM moves
the probabilities, μ, τ, ω and σ towards the values that the current draw suggests.

With *coupled* noise, whose inverse covariance is Ω, equation j given the others has the noise
variance 1/Ωⱼⱼ, which then stands for σⱼ², and the gradient Σᵢ (Ωⱼᵢ/Ωⱼⱼ)(cᵢ - Gbᵢ). A change in one
equation moves h in the rest, so the components of those still to come are chosen again.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from varsim.numerics import Array
from varsim.numerics.compiled import inline, kernel
from varsim.numerics.compiled.linalg import add, add_rows_roughly, dot
from varsim.numerics.compiled.simd import (
    LANES,
    fma,
    if_less,
    lane_numbers,
    load,
    magnitude,
    packs,
    padded,
    padded_singles,
    padded_zeros,
    store,
)
from varsim.numerics.solvers.moments import Moments
from varsim.progress import report

SPIKE, PLUS, MINUS, WIDE = range(4)
SHIFT, UNIFORM, CHOSEN, PER_NOISE = range(4)  # the rows of `Chain.lanes`
NORMAL_BITS = 12  # a table of 2¹² quantiles stays in the processor's fastest cache
GOLDEN = 0x9E3779B97F4A7C15  # SplitMix64's increment
BATCH = 20_000_000  # coefficients visited between reports of progress

# What the prior is pulled towards, and how many coefficients that pull is worth.
TYPICAL_SIZE, TYPICAL_SPREAD, TYPICAL_WIDTH, PULL = 0.3, 0.1, 1.0, 2.0
NOISE_STEP = 0.15  # the share of the way that σ² moves in a sweep
LEAST_NOISE = 1e-8  # of a series' variance


class Prior(NamedTuple):
    """The sampler updates these arrays in place while it learns."""

    weight: Array  # (groups, 4); group 2l is lag l + 1 of other series, and 2l + 1 of the own
    mean: Array  # (4,)
    variance: Array  # (4,)
    noise: Array  # (m,) σ

    @classmethod
    def initial(cls, moments: Moments) -> "Prior":
        m, size = moments.cross.shape
        share = min(0.5, 2 / size)  # of non-zeros: two in each equation
        weights = [1 - share, 0.45 * share, 0.45 * share, 0.1 * share]
        return cls(
            weight=np.tile(weights, (2 * size // m, 1)),
            mean=np.array([0, TYPICAL_SIZE, -TYPICAL_SIZE, 0]),
            variance=np.array([0, TYPICAL_SPREAD, TYPICAL_SPREAD, TYPICAL_WIDTH]) ** 2,
            noise=np.sqrt(np.maximum(np.diag(moments.response), LEAST_NOISE)),
        )


class Chain(NamedTuple):
    gram: Array
    cross: Array
    variance: Array
    rows: float
    degrees: float  # the rows, less the unpenalised regressors
    coefs: Array  # (P, m), a row for each regressor
    gradient: Array  # (m, P): c - Gb
    total: Array  # (P, m) sums over the kept sweeps: of b,
    included: Array  # and of b != 0
    counts: Array  # (groups, 4) in this sweep,
    sums: Array  # and (4, 2): Σθ and Σθ²
    by_equation: Array  # (m, P): the coefficients again
    lanes: Array  # (4, m): h, a uniform draw, the chosen component, 1/σ
    terms: Array  # (4, 3): each component's v', v' m/v and √(v'/v)
    normals: Array
    counter: Array  # the random generator's state
    coupling: Array  # Ωᵢⱼσⱼ as `padded_singles`, with no rows if the noise is not coupled
    gradients: Array  # float32: one regressor's, in each equation
    counting: Array


@cache
def _normal_quantiles() -> Array:
    """Picking one of these at random is a normal draw, to 4,096 levels."""
    quantiles = ndtri((np.arange(2**NORMAL_BITS) + 0.5) / 2**NORMAL_BITS)
    return quantiles / quantiles.std()


class Sampler:
    """For series of about unit variance. The regressors are the m series at lag 1, 2, and so on."""

    def __init__(self, moments: Moments, prior: Prior, seed: int, partialled: int = 1) -> None:
        """`partialled` counts the regressors, such as a constant, taken out of the moments."""
        m, size = moments.cross.shape
        self.prior = prior
        self.chain = Chain(
            gram=padded(moments.gram),
            cross=padded(moments.cross),
            variance=np.diag(moments.response).copy(),
            rows=float(moments.rows),
            degrees=float(moments.rows - partialled),
            coefs=np.zeros((size, m)),
            gradient=padded(moments.cross),
            total=np.zeros((size, m)),
            included=np.zeros((size, m)),
            counts=np.zeros_like(prior.weight),
            sums=np.zeros((4, 2)),
            by_equation=padded_zeros(m, size),
            lanes=padded_zeros(4, m),
            terms=np.zeros((4, 3)),
            normals=_normal_quantiles(),
            counter=np.array([seed], np.uint64),
            coupling=padded_singles(np.zeros((0, m))),
            gradients=np.zeros(m, np.float32),
            counting=np.arange(m, dtype=np.uint32),
        )

    @property
    def draw(self) -> Array:
        """The present coefficients, (m, P)."""
        return self.chain.coefs.T

    def couple(self, omega: Array) -> None:
        self.prior.noise[:] = np.diag(omega) ** -0.5
        self.chain = self.chain._replace(coupling=padded_singles(omega * self.prior.noise))

    def run(self, burn_in: int, sweeps: int, learn: bool = True) -> tuple[Array, Array]:
        """The (m, P) posterior means and inclusion probabilities over the `sweeps`."""
        chain = self.chain
        count = burn_in + sweeps
        chain.total[:] = chain.included[:] = 0
        stride = max(BATCH // chain.coefs.size, 1)
        for done in range(0, count, stride):
            _run(chain, self.prior, burn_in - done, min(stride, count - done), learn)
            report(done, count, "sweeps")
        return chain.total.T / sweeps, chain.included.T / sweeps


@kernel
def _run(chain: Chain, prior: Prior, burn_in: int, sweeps: int, learn: bool) -> None:
    size, m = chain.coefs.shape
    for sweep in range(sweeps):
        chain.counts[:] = 0.0
        chain.sums[:] = 0.0
        for j in range(m):
            chain.lanes[PER_NOISE, j] = 1 / prior.noise[j]
        for k in range(size):
            if chain.gram[k, k] > 0:
                _condition(chain, prior, k)
                _update_regressor(chain, prior, k, sweep >= burn_in)
        if learn:
            _learn_weights(chain, prior)
            _learn_slab(chain, prior)
        if learn and not len(chain.coupling):
            _learn_noise(chain, prior)


@inline
def _random_bits(counter: int, step: int) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood), `step` draws after the state `counter`."""
    bits = counter + np.uint64(step) * np.uint64(GOLDEN)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def _condition(chain: Chain, prior: Prior, k: int) -> None:
    """Find h and a uniform draw for each equation, and each component's terms."""
    m = len(prior.noise)
    per_unit = chain.lanes[PER_NOISE, k % m]
    square = chain.gram[k, k]
    shift = chain.lanes[SHIFT]
    uniform = chain.lanes[UNIFORM]
    per_noise = chain.lanes[PER_NOISE]
    coefs = chain.coefs[k]
    for j in range(m):
        without_own = chain.gradient[j, k] + square * coefs[j]
        shift[j] = without_own * per_noise[j] * (chain.rows * per_unit)
    if len(chain.coupling):
        for j in range(m):
            chain.gradients[j] = chain.gradient[j, k] * (chain.rows * per_unit)
            shift[j] = square * coefs[j] * per_noise[j] * (chain.rows * per_unit)
        add_rows_roughly(shift, chain.gradients, chain.coupling, chain.counting, m, m)
    counter = chain.counter[0]
    for j in range(m):
        uniform[j] = np.int64(_random_bits(counter, j) >> np.uint64(11)) * 2.0**-53
    for component in range(PLUS, WIDE + 1):
        variance = prior.variance[component]
        shrink = 1 / (1 + variance * chain.rows * square * per_unit**2)
        chain.terms[component, 0] = shrink * variance
        chain.terms[component, 1] = shrink * prior.mean[component]
        chain.terms[component, 2] = math.sqrt(shrink)


@inline
def _exponent(chain: Chain, prior: Prior, component: int, shift: float) -> float:
    """m'²/2v' - m²/2v, for a pack."""
    variance = chain.terms[component, 0]
    offset = chain.terms[component, 1]
    mean = fma(variance, shift, offset)
    constant = -0.5 * prior.mean[component] ** 2 / prior.variance[component]
    return fma(mean * mean, 0.5 / variance, constant)


@inline
def _exp(x: float) -> float:
    """exp(x) for a pack with x <= 0, as a Taylor polynomial at x/128 squared seven times."""
    x = if_less(x, -60.0, -60.0, x) * (1 / 128)
    value = fma(fma(fma(fma(fma(x, 1 / 120, 1 / 24), x, 1 / 6), x, 0.5), x, 1.0), x, 1.0)
    for _ in range(7):
        value = value * value
    return value


@inline
def _choose_components(chain: Chain, prior: Prior, k: int, j: int) -> None:
    """For the pack of equations from j."""
    m = len(prior.noise)
    other = prior.weight[2 * (k // m)]
    own = prior.weight[2 * (k // m) + 1]
    shift = load(chain.lanes[SHIFT], j)
    plus = _exponent(chain, prior, PLUS, shift)
    minus = _exponent(chain, prior, MINUS, shift)
    wide = _exponent(chain, prior, WIDE, shift)  # never negative
    top = if_less(plus, minus, minus, plus)
    top = if_less(top, wide, wide, top)
    away = magnitude(lane_numbers() + float(j - k % m))  # 0 in the own equation
    first = if_less(away, 0.5, own[SPIKE], other[SPIKE]) * _exp(0.0 - top)
    pair = if_less(away, 0.5, own[PLUS], other[PLUS]) * chain.terms[PLUS, 2]
    second = fma(pair, _exp(plus - top), first)
    third = fma(pair, _exp(minus - top), second)
    broad = if_less(away, 0.5, own[WIDE], other[WIDE]) * chain.terms[WIDE, 2]
    draw = load(chain.lanes[UNIFORM], j) * fma(broad, _exp(wide - top), third)
    slab = if_less(draw, second, float(PLUS), if_less(draw, third, float(MINUS), float(WIDE)))
    store(chain.lanes[CHOSEN], j, if_less(draw, first, float(SPIKE), slab))


@inline
def _update_regressor(chain: Chain, prior: Prior, k: int, keep: bool) -> None:
    m = len(prior.noise)
    coefs = chain.coefs[k]
    shift = chain.lanes[SHIFT]
    chosen = chain.lanes[CHOSEN]
    pull = chain.rows * chain.gram[k, k] * chain.lanes[PER_NOISE, k % m]
    coupled = len(chain.coupling) > 0
    if not coupled:
        for j in packs(m):
            _choose_components(chain, prior, k, j)
    for j in range(m):
        if coupled and j % LANES == 0:
            _choose_components(chain, prior, k, j)
        if chosen[j] + abs(coefs[j]) == 0:  # it was zero and stays so
            continue
        fall = _draw_coefficient(chain, prior, k, j, keep)
        if coupled:
            chain.gradients[0] = fall * pull
            add_rows_roughly(shift, chain.gradients, chain.coupling, chain.counting[j:], 1, m)
            _choose_components(chain, prior, k, j // LANES * LANES)
    chain.counter[0] += np.uint64(2 * m) * np.uint64(GOLDEN)


@inline
def _draw_coefficient(chain: Chain, prior: Prior, k: int, j: int, keep: bool) -> float:
    """From its chosen component. Returns how far it fell."""
    size, m = chain.coefs.shape
    component = int(chain.lanes[CHOSEN, j])
    value = 0.0
    series = k % m
    if component != SPIKE:
        variance = chain.terms[component, 0]
        offset = chain.terms[component, 1]
        bits = _random_bits(chain.counter[0], m + j) >> np.uint64(64 - NORMAL_BITS)
        mean = variance * chain.lanes[SHIFT, j] + offset
        theta = mean + math.sqrt(variance) * chain.normals[bits]
        value = theta * prior.noise[j] * chain.lanes[PER_NOISE, series]
        group = 2 * (k // m) + (1 if j == series else 0)
        chain.counts[group, component] += 1
        chain.sums[component, 0] += theta
        chain.sums[component, 1] += theta * theta
        weight = 1.0 if keep else 0.0
        chain.total[k, j] += weight * value
        chain.included[k, j] += weight
    fall = chain.coefs[k, j] - value
    add(chain.gradient[j], fall, chain.gram[k], size)
    chain.coefs[k, j] = chain.by_equation[j, k] = value
    return fall


@inline
def _learn_weights(chain: Chain, prior: Prior) -> None:
    """Each group's shares, after adding half a coefficient to the slab and half to the spike."""
    m = len(prior.noise)
    for group in range(len(prior.weight)):
        members = m if group % 2 else max(m * (m - 1), 1)
        counts = chain.counts[group]
        weight = prior.weight[group]
        weight[PLUS] = weight[MINUS] = (counts[PLUS] + counts[MINUS] + 0.4) / (members + 1) / 2
        weight[WIDE] = (counts[WIDE] + 0.1) / (members + 1)
        weight[SPIKE] = 1 - 2 * weight[PLUS] - weight[WIDE]


@inline
def _learn_slab(chain: Chain, prior: Prior) -> None:
    paired = wide = 0.0
    for counts in chain.counts:
        paired = paired + counts[PLUS] + counts[MINUS]
        wide = wide + counts[WIDE]
    total = chain.sums[PLUS, 0] - chain.sums[MINUS, 0]
    squares = chain.sums[PLUS, 1] + chain.sums[MINUS, 1]
    size = (total + PULL * TYPICAL_SIZE) / (paired + PULL)
    scatter = squares - 2 * size * total + paired * size**2
    spread = (scatter + PULL * TYPICAL_SPREAD**2) / (paired + PULL)
    prior.mean[PLUS] = size
    prior.mean[MINUS] = -size
    prior.variance[PLUS] = prior.variance[MINUS] = spread
    prior.variance[WIDE] = (chain.sums[WIDE, 1] + PULL * TYPICAL_WIDTH**2) / (wide + PULL)


@inline
def _learn_noise(chain: Chain, prior: Prior) -> None:
    size, m = chain.coefs.shape
    for j in range(m):
        coefs = chain.by_equation[j]
        fitted = dot(coefs, chain.cross[j], size) + dot(coefs, chain.gradient[j], size)
        mse = (chain.variance[j] - fitted) * chain.rows / chain.degrees
        noise = (1 - NOISE_STEP) * prior.noise[j] ** 2 + NOISE_STEP * max(mse, LEAST_NOISE)
        prior.noise[j] = math.sqrt(noise)
