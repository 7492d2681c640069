"""`auto`: sparse, dense, low-rank and coupled fits, weighed by how they forecast held-out rows.

The fits are its *members*. docs/estimators.md describes them, and the data on which the constants
here were settled.
"""

from collections.abc import Collection
from typing import Literal

import numpy as np

from varsim.blocks.revisions import ROBUST_INTERCEPT
from varsim.errors import NotApplicableError
from varsim.estimators import spike_slab
from varsim.estimators.base import Estimator
from varsim.estimators.centre import Centre, absurd_parts
from varsim.estimators.covariance.inverses import InverseEstimator
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.factor import with_factors
from varsim.estimators.minnesota import posterior_means
from varsim.estimators.regression import TINY, Regression
from varsim.estimators.sample import Sample
from varsim.estimators.unit_roots import are_persistent, are_wandering, with_unit_roots
from varsim.estimators.weighting import row_weights
from varsim.numerics import Array
from varsim.progress import listening, report

# The Minnesota members, by how they weigh the rows. Each way has a dense and a low-rank prior.
DENSE, LOW_RANK = 0.0, 0.75  # the priors' tilts
USUAL = {"dense": DENSE, "low-rank": LOW_RANK}
RECENT = {"recent dense": DENSE, "recent low-rank": LOW_RANK}  # old rows count for less
SKEWED = {"skewed dense": DENSE, "skewed low-rank": LOW_RANK}  # only by their neighbours' errors
SAMPLED = ["sparse", "coupled"]
MEMBERS = [*SAMPLED, "factors", "own lags", "unit roots", *USUAL, *RECENT, *SKEWED]

FOLDS = 4
FEWEST_FOLD_ROWS = 6  # beyond the terms: as many as a fold of the shortest sample has
# A fold's chains only serve to compare the members, so they are shorter than the final ones.
FOLD_BURN_IN, FOLD_SWEEPS = 50, 70
FOLD_COUPLING_ROUNDS, FOLD_COUPLED_SWEEPS = 3, 40
FORGETTING = 2.5  # the `recent` members' weights fall by e to this power over the sample
RECENCY = 1.0  # the held-out losses count for e to this power more at the end than at the start
HORIZON = 12  # steps: far enough for a wrong root to show, and a year of monthly data
FAR_SHARE = 0.15  # of the loss, for errors at that horizon. They are few, and they overlap
BEYOND_CHANCE = 1.2  # times the largest eigenvalue that independent residuals would give
WHITENED = 0.6  # the share of whitened errors in the loss, if innovations are correlated
TOLERATED = 1.1  # how far the coupled member's plain loss may be above the best
# Held-out rows flatter links between wandering series, so a mix for those leans towards these
# shares. The other members divide the rest.
CAUTIOUS = {"unit roots": 0.75, "own lags": 0.125}
CAUTION = 0.4  # of the best loss, for a squared distance of 1 from them, if all series wander
CAUTIOUS_ROWS = 200  # beyond these, the caution falls as 1/N, as a spurious link's gain does
RIDGE = 1e-3  # of the best loss; it settles the shares of members whose errors are nearly the same
SUM_WEIGHT = 1e3  # large enough to make the shares sum to 1
DECISIVE = 2 / 3  # a sampled member with this share is taken alone; the rest would add noise
LEAST_SHARE = 0.02  # a member with less is not worth fitting again


class Auto(Estimator):
    method = "auto"
    dense = True
    advice = (
        "auto needs no choosing: it weighs several fits on your data. Use it with --estimator auto."
    )
    standardize: Literal[True] = True

    def numerics(self) -> set[str]:
        return super().numerics() | {ROBUST_INTERCEPT}

    def solve(self, sample: Sample, design: Design) -> Solution:
        members = _Members(sample, design)
        shares = _shares(*members.held_out_errors(), members)
        chosen = {
            name: float(share) for name, share in zip(members.names, shares, strict=True) if share
        }
        fits = members.on_all_rows(chosen)
        coefs = np.sum([share * fits[name] for name, share in chosen.items()], axis=0)
        centre = Centre.of(design, members.whole, members.absurd)
        return Solution(coefs, shift=centre.shift(coefs), weights=chosen)


class _Members:
    """Fits the members. The chain on all rows runs first, to see whether coupling is called for."""

    def __init__(self, sample: Sample, design: Design) -> None:
        self.design = design
        self.rng = sample.rng("auto")
        self.weights = row_weights(sample, design)
        self.neighbours_weights = row_weights(sample, design, own_share=0.0)
        self.whole = Regression.of(design, self.weights)
        self.absurd = absurd_parts(design, self.whole)
        self.sampler = spike_slab.new_sampler(self.whole.moments, design, self.rng)
        self.sparse_coefs, _ = self.sampler.run(spike_slab.BURN_IN, spike_slab.SWEEPS)
        self.names = list(MEMBERS)
        self.wandering_share = are_wandering(self.whole).mean()
        if not are_persistent(self.whole).any():
            self.names.remove("unit roots")
        self.inverse: InverseEstimator | None = None
        self.omega: Array | None = None
        if _is_correlated(self._residuals(), design.informative_rows):
            rounds = spike_slab.COUPLING_ROUNDS
            self.inverse = spike_slab.couple(self.sampler, self.whole.x, self.whole.y, rounds)
            self.omega = self.inverse(self._residuals())
        else:
            self.names.remove("coupled")
        if design.degrees <= design.lags:  # the other members then fit their own lags exactly
            self.names = [name for name in self.names if name in SAMPLED]

    def _residuals(self) -> Array:
        return self.whole.y - self.whole.x @ self.sampler.draw.T

    def held_out_errors(self) -> tuple[Array, Array]:
        """The (members, rows, d) errors: of every row one step ahead, and of the last fold far.

        Only the last fold is forecast from its past alone. The other folds' fits have seen where
        the series went afterwards, which flatters a spurious relation between trending series.
        """
        by_fold = []
        for done, held in enumerate(np.array_split(np.arange(self.design.rows), FOLDS)):
            report(done, FOLDS + 1, "folds")
            with listening(None):
                coefs, errors = self._held_out(held)
            by_fold.append(errors)
        return np.concatenate(by_fold, axis=1), errors_ahead(errors, coefs, HORIZON)

    def _held_out(self, held: Array) -> tuple[Array, Array]:
        """The members' (d, P) coefficients without the `held` rows, and their errors on those."""
        design = self.design
        weights = self.weights.copy()
        weights[held] = 0
        regression = Regression.of(design, weights)
        if regression.informative_rows < FEWEST_FOLD_ROWS:
            raise NotApplicableError(
                f"auto holds out a quarter of the {design.rows} rows, which leaves too few beside "
                f"{design.terms.shape[1]} unpenalised terms. Use fewer terms, or minnesota."
            )
        fits = self._on_fold(regression, present=[held[0], held[-1]])
        coefs = np.array([fits[name] for name in self.names])
        centre = Centre.of(design, regression, self.absurd)
        shifts = np.array([centre.shift(fit) for fit in coefs])
        regressors = np.hstack([design.x[held], design.unpenalised[held]])
        slopes = np.concatenate([coefs.transpose(0, 2, 1), shifts], axis=1)
        return coefs, design.y[held] - regressors @ slopes

    def on_all_rows(self, names: Collection[str]) -> dict[str, Array]:
        fits = {"sparse": self.sparse_coefs}
        if "coupled" in names:
            fits["coupled"], _ = self.sampler.run(0, spike_slab.SWEEPS)
        return fits | self._dense_fits(names, self.whole, present=[self.design.rows - 1])

    def _on_fold(self, regression: Regression, present: list[int]) -> dict[str, Array]:
        sampler = spike_slab.new_sampler(regression.moments, self.design, self.rng)
        coefs, _ = sampler.run(FOLD_BURN_IN, FOLD_SWEEPS)
        fits = {"sparse": coefs}
        if self.inverse:
            rounds = FOLD_COUPLING_ROUNDS
            spike_slab.couple(sampler, regression.x, regression.y, rounds, self.inverse)
            fits["coupled"], _ = sampler.run(0, FOLD_COUPLED_SWEEPS)
        return fits | self._dense_fits(self.names, regression, present)

    def _dense_fits(
        self, names: Collection[str], main: Regression, present: list[int]
    ) -> dict[str, Array]:
        """The members that need no sampling. A row is *recent* if it is near one of `present`."""
        fits = {"own lags": main.on_own_lags(main.autoregressions.coefs)}
        if "factors" in names:
            fits["factors"] = with_factors(main)
        if "unit roots" in names:
            fits["unit roots"] = main.on_own_lags(with_unit_roots(main))
        for members in USUAL, RECENT, SKEWED:
            tilts = {name: tilt for name, tilt in members.items() if name in names}
            if tilts:
                regression = self._weighed_for(members, main, present)
                means = posterior_means(regression, list(tilts.values()))
                fits.update(zip(tilts, means, strict=True))
        return fits

    def _weighed_for(
        self, members: dict[str, float], main: Regression, present: list[int]
    ) -> Regression:
        """The rows of `main`, as these members weigh them."""
        if members is RECENT:
            rows = np.flatnonzero(main.kept)
            age = np.abs(rows[:, None] - present).min(axis=1) / self.design.rows
            return main.faded(np.exp(-FORGETTING * age))
        if members is SKEWED:
            return Regression.of(self.design, np.where(main.kept, self.neighbours_weights, 0.0))
        return main


def errors_ahead(one_step: Array, coefs: Array, horizon: int) -> Array:
    """Errors `horizon` steps ahead, from the (members, rows, d) one-step errors of a run of rows.

    The error in row t, h steps ahead, is eₜ(h) = eₜ(1) + A₁eₜ₋₁(h - 1) + ... + Aₚeₜ₋ₚ(h - p). The
    unpenalised terms drop out, so they count as known. No forecast starts before the run does, so
    its first rows are fewer steps ahead.
    """
    d = one_step.shape[2]
    by_lag = np.split(coefs.transpose(0, 2, 1).copy(), coefs.shape[2] // d, axis=1)
    by_horizon = [one_step]
    for step in range(1, horizon):
        errors = one_step.copy()
        for lag, transposed in enumerate(by_lag[:step], 1):
            errors[:, lag:] += by_horizon[-lag][:, :-lag] @ transposed
        by_horizon.append(errors)
    return by_horizon[-1]


def _is_correlated(residuals: Array, informative_rows: int) -> bool:
    """Whether the first principal component is clearly beyond what chance gives.

    For independent series, the largest eigenvalue of the correlation matrix is near (1 + √(d/N))²
    (Marchenko and Pastur).
    """
    rows, d = residuals.shape
    scaled = residuals / np.sqrt(np.sum(residuals**2, axis=0) + TINY)
    smaller_product = scaled.T @ scaled if d < rows else scaled @ scaled.T
    largest = np.linalg.eigvalsh(smaller_product)[-1]
    return bool(largest > BEYOND_CHANCE * (1 + np.sqrt(d / informative_rows)) ** 2)


def _shares(near: Array, far: Array, members: _Members) -> Array:
    """The share of each member in the mix, from their (members, rows, d) held-out errors.

    The mix's errors are taken to be the mix of the members' errors. That is exact one step ahead,
    and true to first order further on. Far errors span many rows, so no row's weight applies.

    A skewed series' calm rows lie on one side of a fit that is centred at the mean, and a unit root
    would seem to mend that. So the weighted mean that the members' errors share is taken out.

    A common shock makes plain squares a noisy judge, so whitened ones count too. Those hardly see
    an error along that shock, which is the coupled member's weakness. So that member must also do
    well on plain squares.
    """
    weighted_means = np.average(near, axis=1, weights=members.weights)
    near = near - np.median(weighted_means, axis=0)
    emphasis = members.weights * np.exp(np.linspace(0, RECENCY, near.shape[1]))
    near = near * np.sqrt(emphasis)[:, None]
    losses = _products(_standardised(near))
    near_best = losses.diagonal() <= TOLERATED * losses.diagonal().min()
    allowed = near_best | (np.array(members.names) != "coupled")
    if members.omega is not None:
        whitened = _products(near @ np.linalg.cholesky(members.omega))
        losses = (1 - WHITENED) * losses + WHITENED * whitened
    losses = (1 - FAR_SHARE) * losses + FAR_SHARE * _products(_standardised(far))
    caution = CAUTION * members.wandering_share**2 * min(CAUTIOUS_ROWS / near.shape[1], 1)
    losses += caution * _distances(members.names)
    shares = _best_mix(losses, allowed)
    if shares.max() >= DECISIVE and members.names[shares.argmax()] in SAMPLED:
        shares[shares < shares.max()] = 0
    else:
        shares[shares < LEAST_SHARE] = 0
    return shares / shares.sum()


def _distances(names: list[str]) -> Array:
    """The D for which w'Dw is |w - c|², if the shares w sum to 1 and c are the `CAUTIOUS` ones."""
    cautious = np.array([CAUTIOUS.get(name, 0.0) for name in names])
    others = cautious == 0
    cautious[others] = (1 - cautious.sum()) / others.sum()
    gaps = np.eye(len(names)) - cautious[:, None]
    return gaps.T @ gaps


def _standardised(errors: Array) -> Array:
    """Each series in units of its median member's error, which one explosive fit cannot move."""
    mean_squares = np.einsum("mnj,mnj->mj", errors, errors) / errors.shape[1]
    return errors / np.sqrt(np.median(mean_squares, axis=0) + TINY)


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
