"""`auto`: sparse, dense, low-rank and coupled fits, weighed by how they forecast held-out rows."""

from collections.abc import Collection
from typing import Literal

import numpy as np

from varsim.estimators import spike_slab
from varsim.estimators.base import Estimate, Estimator
from varsim.estimators.covariance.inverses import Precision
from varsim.estimators.design import Design
from varsim.estimators.factor import with_factors
from varsim.estimators.minnesota import minnesota
from varsim.estimators.sample import Sample
from varsim.estimators.weighting import TINY, Regression, row_weights
from varsim.numerics import Array
from varsim.numerics.solvers.gibbs import Prior, Sampler
from varsim.progress import listening, report

FOLDS = 4
TILTS = {"dense": 0.0, "low-rank": 0.75}
MEMBERS = ["sparse", "coupled", "factors", "own lags"]
MEMBERS += [f"{rows}{prior}" for rows in ("", "recent ", "skewed ") for prior in TILTS]
FORGETTING = 2.5  # the `recent` fit's weights fall by e to this power over the sample
RECENCY = 1.0  # and the held-out losses' by this
WHITENED = 0.6  # the share of whitened errors in the loss, if innovations are correlated
TOLERATED = 1.1  # how far the coupled fit's plain loss may be above the best
LEAST_WEIGHT, DECISIVE = 0.02, 2 / 3  # less is dropped; more is taken alone

Fit = tuple[Array, Array]  # coefficients and shift


class Auto(Estimator):
    method = "auto"
    dense = True
    standardize: Literal[True] = True

    def solve(self, sample: Sample, design: Design) -> Array:
        return self.fit(sample).scaled

    def fit(self, sample: Sample) -> Estimate:
        design = sample.design(self.lags or sample.lags, True)
        members = _Members(sample, design)
        errors = np.zeros((len(members.names), *design.y.shape))
        for done, held in enumerate(np.array_split(np.arange(design.rows), FOLDS)):
            report(done, FOLDS + 1, "folds")
            with listening(None):
                fits = members.fit(members.names, held)
            for own, name in zip(errors, members.names, strict=True):
                own[held] = design.y[held] - design.x[held] @ fits[name][0].T - fits[name][1]
        shares = _shares(errors, members)
        chosen = {
            name: float(share) for name, share in zip(members.names, shares, strict=True) if share
        }
        fits = members.fit(chosen)
        coefs, shift = (
            np.sum([share * fits[name][part] for name, share in chosen.items()], axis=0)
            for part in (0, 1)
        )
        return Estimate(self, sample, design, coefs, {"weights": chosen}, shift)


class _Members:
    def __init__(self, sample: Sample, design: Design) -> None:
        self.design, self.rng = design, sample.rng("auto")
        self.weights, self.calm = row_weights(sample, design), row_weights(sample, design, 0.0)
        self.whole = Regression.of(design, self.weights)
        self.sampler = self._sampler(self.whole)
        self.sparse = self.sampler.run(spike_slab.BURN_IN, spike_slab.SWEEPS)[0]
        self.names = list(MEMBERS)
        self.precision: Precision | None = None
        self.omega: Array | None = None
        residuals = self.whole.y - self.whole.x @ self.sampler.draw.T
        if _is_correlated(residuals):
            self.precision = spike_slab.couple(
                self.sampler, self.whole.x, self.whole.y, spike_slab.ROUNDS
            )
            self.omega = self.precision(self.whole.y - self.whole.x @ self.sampler.draw.T)
        else:
            self.names.remove("coupled")

    def _sampler(self, regression: Regression) -> Sampler:
        moments = regression.moments
        return Sampler(moments, Prior.initial(moments), int(self.rng.integers(2**63)))

    def fit(self, names: Collection[str], held: Array | None = None) -> dict[str, Fit]:
        """The members named, without the `held` rows."""
        rows = np.arange(self.design.rows)
        kept = np.isin(rows, [] if held is None else held, invert=True)
        edges = rows[-1:] if held is None else held[[0, -1]]
        age = np.abs(rows[:, None] - edges).min(axis=1) / len(rows)
        main = self.whole if held is None else Regression.of(self.design, self.weights * kept)
        found = self._sampled(names, main, held is None)
        found |= {
            "factors": with_factors(main),
            "own lags": main.on_own_lags(main.autoregressions[0]),
        }
        fits = {name: (coefs, main.shift(coefs)) for name, coefs in found.items()}
        recent = self.weights * np.exp(-FORGETTING * age)
        for prefix, weights in {"": self.weights, "recent ": recent, "skewed ": self.calm}.items():
            if tilts := {prefix + k: tilt for k, tilt in TILTS.items() if prefix + k in names}:
                regression = Regression.of(self.design, weights * kept) if prefix else main
                for name, coefs in zip(
                    tilts, minnesota(regression, [*tilts.values()]), strict=True
                ):
                    fits[name] = coefs, regression.shift(coefs)
        return fits

    def _sampled(
        self, names: Collection[str], regression: Regression, whole: bool
    ) -> dict[str, Array]:
        """A fold's chains are shorter."""
        if whole:
            more = (
                {"coupled": self.sampler.run(0, spike_slab.SWEEPS)[0]} if "coupled" in names else {}
            )
            return {"sparse": self.sparse, **more}
        sampler = self._sampler(regression)
        found = {"sparse": sampler.run(50, 70)[0]}
        if "coupled" in names:
            spike_slab.couple(sampler, regression.x, regression.y, 3, self.precision)
            found["coupled"] = sampler.run(0, 40)[0]
        return found


def _is_correlated(residuals: Array) -> bool:
    """Whether the first principal component is clearly beyond what chance gives."""
    rows, d = residuals.shape
    scaled = residuals / np.sqrt(np.sum(residuals**2, axis=0) + TINY)
    largest = np.linalg.eigvalsh(scaled.T @ scaled if d < rows else scaled @ scaled.T)[-1]
    return bool(largest > 1.2 * (1 + np.sqrt(d / rows)) ** 2)


def _shares(errors: Array, members: _Members) -> Array:
    """Non-negative weights that sum to 1 and minimise the mixed held-out errors' squares.

    A common shock makes plain squares a noisy judge, so whitened ones count too. They hardly see an
    error along that shock, which is the coupled fit's weakness; so it must do well on plain ones.
    """
    from scipy.optimize import nnls

    emphasis = members.weights * np.exp(np.linspace(0, RECENCY, errors.shape[1]))
    errors = errors * np.sqrt(emphasis)[:, None]
    losses = _products(errors / np.sqrt(np.mean(errors**2, axis=(0, 1)) + TINY))
    allowed = np.array(members.names) != "coupled"
    allowed |= losses.diagonal() <= TOLERATED * losses.diagonal().min()
    if members.omega is not None:
        whitened = _products(errors @ np.linalg.cholesky(members.omega))
        losses = (1 - WHITENED) * losses + WHITENED * whitened
    root = np.linalg.cholesky(losses + 1e-3 * np.eye(len(losses))).T
    system = np.vstack([root, np.full(len(root), 1e3)]) * allowed  # the last row holds the sum
    shares = nnls(system, np.append(np.zeros(len(root)), 1e3))[0]
    shares *= shares >= (shares.max() if shares.max() >= DECISIVE else LEAST_WEIGHT)
    return shares / shares.sum()


def _products(errors: Array) -> Array:
    """Between the members' errors, in units of the best's loss."""
    flat = errors.reshape(len(errors), -1)
    products = flat @ flat.T
    return products / max(products.diagonal().min(), TINY * products.max(), TINY)
