"""`auto`: sparse, dense, low-rank and coupled fits, weighed by how they forecast held-out rows.

The fits are its *members*. docs/estimators.md describes them, and the simulations on which the
constants here were settled.
"""

from collections.abc import Collection
from typing import Literal

import numpy as np

from varsim.estimators import spike_slab
from varsim.estimators.base import Estimator
from varsim.estimators.covariance.inverses import InverseEstimator
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.factor import with_factors
from varsim.estimators.minnesota import posterior_means
from varsim.estimators.sample import Sample
from varsim.estimators.weighting import TINY, Regression, row_weights
from varsim.numerics import Array
from varsim.progress import listening, report

# The Minnesota members, by how they weigh the rows. Each way has a dense and a low-rank prior.
DENSE, LOW_RANK = 0.0, 0.75  # the priors' tilts
USUAL = {"dense": DENSE, "low-rank": LOW_RANK}
RECENT = {"recent dense": DENSE, "recent low-rank": LOW_RANK}  # old rows count for less
SKEWED = {"skewed dense": DENSE, "skewed low-rank": LOW_RANK}  # only by their neighbours' errors
MEMBERS = ["sparse", "coupled", "factors", "own lags", *USUAL, *RECENT, *SKEWED]

FOLDS = 4
# A fold's chains only serve to compare the members, so they are shorter than the final ones.
FOLD_BURN_IN, FOLD_SWEEPS = 50, 70
FOLD_COUPLING_ROUNDS, FOLD_COUPLED_SWEEPS = 3, 40
FORGETTING = 2.5  # the `recent` members' weights fall by e to this power over the sample
RECENCY = 1.0  # the held-out losses count for e to this power more at the end than at the start
BEYOND_CHANCE = 1.2  # times the largest eigenvalue that independent residuals would give
WHITENED = 0.6  # the share of whitened errors in the loss, if innovations are correlated
TOLERATED = 1.1  # how far the coupled member's plain loss may be above the best
RIDGE = 1e-3  # of the best loss; it settles the shares of members whose errors are nearly the same
SUM_WEIGHT = 1e3  # large enough to make the shares sum to 1
DECISIVE = 2 / 3  # a member with this share is taken alone
LEAST_SHARE = 0.02  # a member with less is not worth fitting again


class Auto(Estimator):
    method = "auto"
    dense = True
    advice = (
        "auto needs no choosing: it weighs several fits on your data. Use it with --estimator auto."
    )
    standardize: Literal[True] = True

    def solve(self, sample: Sample, design: Design) -> Solution:
        members = _Members(sample, design)
        shares = _shares(members.held_out_errors(), members)
        chosen = {
            name: float(share) for name, share in zip(members.names, shares, strict=True) if share
        }
        fits = members.on_all_rows(chosen)
        coefs = np.sum([share * fits[name].coefs for name, share in chosen.items()], axis=0)
        shift = np.sum([share * _shift(fits[name]) for name, share in chosen.items()], axis=0)
        return Solution(coefs, shift=shift, weights=chosen)


def _shift(fit: Solution) -> Array:
    assert fit.shift is not None  # every member weighs the rows
    return fit.shift


class _Members:
    """Fits the members. The chain on all rows runs first, to see whether coupling is called for."""

    def __init__(self, sample: Sample, design: Design) -> None:
        self.design = design
        self.rng = sample.rng("auto")
        self.weights = row_weights(sample, design)
        self.neighbours_weights = row_weights(sample, design, own_share=0.0)
        self.whole = Regression.of(design, self.weights)
        self.sampler = spike_slab.new_sampler(self.whole.moments, design, self.rng)
        self.sparse_coefs, _ = self.sampler.run(spike_slab.BURN_IN, spike_slab.SWEEPS)
        self.names = list(MEMBERS)
        self.inverse: InverseEstimator | None = None
        self.omega: Array | None = None
        if _is_correlated(self._residuals()):
            rounds = spike_slab.COUPLING_ROUNDS
            self.inverse = spike_slab.couple(self.sampler, self.whole.x, self.whole.y, rounds)
            self.omega = self.inverse(self._residuals())
        else:
            self.names.remove("coupled")

    def _residuals(self) -> Array:
        return self.whole.y - self.whole.x @ self.sampler.draw.T

    def held_out_errors(self) -> Array:
        """(members, N, d): each row's error under the fits that left its fold out."""
        design = self.design
        errors = np.zeros((len(self.names), *design.y.shape))
        for done, held in enumerate(np.array_split(np.arange(design.rows), FOLDS)):
            report(done, FOLDS + 1, "folds")
            with listening(None):
                fits = self._without(held)
            for own_errors, name in zip(errors, self.names, strict=True):
                fit = fits[name]
                from_lags = design.x[held] @ fit.coefs.T
                from_terms = design.unpenalised[held] @ _shift(fit)
                own_errors[held] = design.y[held] - from_lags - from_terms
        return errors

    def on_all_rows(self, names: Collection[str]) -> dict[str, Solution]:
        fits = {"sparse": self.whole.solution(self.sparse_coefs)}
        if "coupled" in names:
            coefs, _ = self.sampler.run(0, spike_slab.SWEEPS)
            fits["coupled"] = self.whole.solution(coefs)
        kept = np.ones(self.design.rows, bool)
        return fits | self._dense_fits(names, self.whole, kept, present=[self.design.rows - 1])

    def _without(self, held: Array) -> dict[str, Solution]:
        kept = np.ones(self.design.rows, bool)
        kept[held] = False
        regression = Regression.of(self.design, np.where(kept, self.weights, 0.0))
        sampler = spike_slab.new_sampler(regression.moments, self.design, self.rng)
        coefs, _ = sampler.run(FOLD_BURN_IN, FOLD_SWEEPS)
        fits = {"sparse": regression.solution(coefs)}
        if self.inverse:
            rounds = FOLD_COUPLING_ROUNDS
            spike_slab.couple(sampler, regression.x, regression.y, rounds, self.inverse)
            coefs, _ = sampler.run(0, FOLD_COUPLED_SWEEPS)
            fits["coupled"] = regression.solution(coefs)
        return fits | self._dense_fits(self.names, regression, kept, present=[held[0], held[-1]])

    def _dense_fits(
        self, names: Collection[str], main: Regression, kept: Array, present: list[int]
    ) -> dict[str, Solution]:
        """The members that need no sampling. A row is *recent* if it is near one of `present`."""
        fits = {
            "factors": main.solution(with_factors(main)),
            "own lags": main.solution(main.on_own_lags(main.autoregressions.coefs)),
        }
        rows = np.arange(self.design.rows)
        age = np.abs(rows[:, None] - present).min(axis=1) / len(rows)
        recent_weights = self.weights * np.exp(-FORGETTING * age)
        weighings = (USUAL, None), (RECENT, recent_weights), (SKEWED, self.neighbours_weights)
        for members, weights in weighings:
            tilts = {name: tilt for name, tilt in members.items() if name in names}
            if not tilts:
                continue
            regression = main
            if weights is not None:
                regression = Regression.of(self.design, np.where(kept, weights, 0.0))
            means = posterior_means(regression, list(tilts.values()))
            for name, coefs in zip(tilts, means, strict=True):
                fits[name] = regression.solution(coefs)
        return fits


def _is_correlated(residuals: Array) -> bool:
    """Whether the first principal component is clearly beyond what chance gives.

    For independent series, the largest eigenvalue of the correlation matrix is near (1 + √(d/N))²
    (Marchenko and Pastur).
    """
    rows, d = residuals.shape
    scaled = residuals / np.sqrt(np.sum(residuals**2, axis=0) + TINY)
    smaller_product = scaled.T @ scaled if d < rows else scaled @ scaled.T
    largest = np.linalg.eigvalsh(smaller_product)[-1]
    return bool(largest > BEYOND_CHANCE * (1 + np.sqrt(d / rows)) ** 2)


def _shares(errors: Array, members: _Members) -> Array:
    """The share of each member in the mix, from their (members, N, d) held-out errors.

    A common shock makes plain squares a noisy judge, so whitened ones count too. Those hardly see
    an error along that shock, which is the coupled member's weakness. So that member must also do
    well on plain squares.
    """
    emphasis = members.weights * np.exp(np.linspace(0, RECENCY, errors.shape[1]))
    errors = errors * np.sqrt(emphasis)[:, None]
    spread = np.sqrt(np.mean(errors**2, axis=(0, 1)) + TINY)
    losses = _products(errors / spread)
    near_best = losses.diagonal() <= TOLERATED * losses.diagonal().min()
    allowed = near_best | (np.array(members.names) != "coupled")
    if members.omega is not None:
        whitened = _products(errors @ np.linalg.cholesky(members.omega))
        losses = (1 - WHITENED) * losses + WHITENED * whitened
    shares = _best_mix(losses, allowed)
    if shares.max() >= DECISIVE:
        shares[shares < shares.max()] = 0
    else:
        shares[shares < LEAST_SHARE] = 0
    return shares / shares.sum()


def _products(errors: Array) -> Array:
    """The inner products between the members' errors, in units of the best member's loss."""
    flat = errors.reshape(len(errors), -1)
    products = flat @ flat.T
    return products / max(products.diagonal().min(), TINY * products.max(), TINY)


def _best_mix(losses: Array, allowed: Array) -> Array:
    """The w >= 0 with Σw = 1 that minimises w'Lw, and is zero for members not `allowed`.

    With L = R'R, that is non-negative least squares on R with one heavy row for the sum.
    """
    from scipy.optimize import nnls  # slow to import

    count = len(losses)
    root = np.linalg.cholesky(losses + RIDGE * np.eye(count)).T
    system = np.vstack([root, np.full(count, SUM_WEIGHT)])
    system[:, ~allowed] = 0
    target = np.append(np.zeros(count), SUM_WEIGHT)
    return nnls(system, target)[0]
