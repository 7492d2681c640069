"""The paper's penalised methods."""

from collections.abc import Hashable
from importlib.util import find_spec
from typing import Literal

import numpy as np
from pydantic import field_validator

from varsim.arrays import Array
from varsim.estimators.covariance.conditioning import INVERSION
from varsim.estimators.covariance.thresholded import invert
from varsim.estimators.criteria import Candidates
from varsim.estimators.penalised import Penalised, row_margin
from varsim.estimators.sample import Design, Sample, centred
from varsim.numerics.solvers import Moments, Paths, dantzig_paths, lasso_paths, vec_lasso_path
from varsim.numerics.solvers.glmnet import glmnet_paths
from varsim.numerics.solvers.stopping import Horizon, Rule


class RowLasso(Penalised):
    """The lasso, equation by equation."""

    method = "row-lasso"
    solver: Literal["builtin", "glmnet"] = "builtin"

    @field_validator("solver")
    @classmethod
    def _installed(cls, solver: str) -> str:
        if solver == "glmnet" and find_spec("glmnet") is None:
            raise ValueError(
                "glmnet is not installed. Install varsim's `glmnet` extra, or run "
                "`pip install python-glmnet`."
            )
        return solver

    def path_options(self) -> Hashable:
        return self.solver

    def largest_lambda(self, sample: Sample, design: Design, weights: Array | None) -> Array:
        return _lasso_entry(design.moments.cross, weights)

    def trace(
        self,
        sample: Sample,
        design: Design,
        grid: Array,
        weights: Array | None,
        horizon: Horizon | None = None,
    ) -> Paths:
        if self.solver == "glmnet":
            return glmnet_paths(design.x, design.y, grid, weights, int(self.max_size(design)))
        return lasso_paths(
            design.moments, grid, weights, int(self.max_size(design)), sample.threads, horizon
        )


def _lasso_entry(gradient: Array, weights: Array | None) -> Array:
    """The λ at which each row's first coefficient enters, and a hair more."""
    ratios = np.abs(gradient) / (1.0 if weights is None else weights)
    return (1 + 1e-12) * ratios.max(axis=1, keepdims=True)


class RowDantzig(Penalised):
    """The Dantzig selector, equation by equation."""

    method = "row-dantzig"

    def trace(
        self,
        sample: Sample,
        design: Design,
        grid: Array,
        weights: Array | None,
        horizon: Horizon | None = None,
    ) -> Paths:
        return dantzig_paths(
            design.moments, grid, weights, int(self.max_size(design)), sample.threads, horizon
        )


class YuleWalkerDantzig(Penalised):
    """Han, Lu and Liu's Dantzig selector on the Yule-Walker equations."""

    method = "yw-dantzig"

    def largest_lambda(self, sample: Sample, design: Design, weights: Array | None) -> Array:
        return np.abs(yule_walker(design).cross).max(axis=1, keepdims=True)

    def trace(
        self,
        sample: Sample,
        design: Design,
        grid: Array,
        weights: Array | None,
        horizon: Horizon | None = None,
    ) -> Paths:
        paths = dantzig_paths(
            yule_walker(design), grid, weights, int(self.max_size(design)), sample.threads
        )
        for point in range(paths.length.max()):  # criteria judge the actual residuals
            paths.mse[:, point] = np.mean((design.y - design.x @ paths.at(point).T) ** 2, axis=0)
        return paths


def yule_walker(design: Design) -> Moments:
    """Block Toeplitz autocovariances with divisor n, and right-hand sides with divisor n - h."""
    series, lags = centred(design.series), design.lags
    n = len(series)
    sums = {h: series[h:].T @ series[: n - h] for h in range(lags + 1)}
    sums |= {-h: sums[h].T for h in range(1, lags)}
    gram = np.block([[sums[j - i] / n for j in range(lags)] for i in range(lags)])
    cross = np.hstack([sums[h] / (n - h) for h in range(1, lags + 1)])
    return Moments(gram, cross, sums[0] / n, n + lags)


class VecLasso(Penalised):
    """The lasso on the whole system, with residuals weighted by an inverse covariance."""

    method = "vec-lasso"
    joint = True
    weighting: Literal["estimated", "none", "true-covariance"] = "estimated"

    def path_options(self) -> Hashable:
        estimated = self.weighting == "estimated"
        return self.weighting, (self.adaptive, self.covariance_rule) if estimated else None

    def numerics(self) -> set[str]:
        return super().numerics() | ({INVERSION} if self.weighting == "estimated" else set())

    @property
    def pilot(self) -> RowLasso:
        """The estimator whose residuals give Ω."""
        same = {"lags", "standardize", "adaptive", "grid", "covariance_rule"}
        return RowLasso(**self.model_dump(include=same))

    def horizon(self, sample: Sample, design: Design, rules: list[Rule]) -> Horizon:
        """Over many equations a criterion is smooth, so each adds little to the margin."""
        (rows, regressors), d, floor = design.x.shape, len(design.scale), 0.0
        if 3 * regressors < 2 * rows:
            floor = self.loss(sample, design.least_residuals).item() / (rows * d)
        margin = row_margin(rows) + d * (4 + 0.05 * rows) if self.max_share <= 0.5 else np.inf
        return Horizon.of(rules, rows * d, margin, np.array([floor]))

    def omega(self, sample: Sample) -> Array:
        """The weighting matrix on the fitting scale, with a mean diagonal of 1."""
        design = sample.design(self.lags or sample.lags, self.standardize)

        def compute() -> Array:
            if self.weighting == "none":
                return np.eye(len(design.scale))
            if self.weighting == "true-covariance":
                sigma = sample.true_model().sigma / np.outer(design.scale, design.scale)
            else:
                sigma = self.pilot.fit(sample).invertible_sigma
            inverse = invert(sigma)
            return inverse / np.diag(inverse).mean()

        return sample.shared(("omega", design, self.grid, self.path_options()), compute)

    def largest_lambda(self, sample: Sample, design: Design, weights: Array | None) -> Array:
        return _lasso_entry(self.omega(sample) @ design.moments.cross, weights)

    def trace(
        self,
        sample: Sample,
        design: Design,
        grid: Array,
        weights: Array | None,
        horizon: Horizon | None = None,
    ) -> Paths:
        return vec_lasso_path(
            design.moments, self.omega(sample), grid, weights, self.max_size(design), horizon
        )

    def candidates(self, paths: Paths, design: Design) -> Candidates:
        """One stacked regression of Nd rows, whose unit-variance columns see the penalty λ/√d."""
        (rows, regressors), d = design.x.shape, len(design.scale)
        size, lam = paths.size.sum(axis=0, keepdims=True), paths.grid[:1] / np.sqrt(d)
        return Candidates(paths.mse[:1], size, lam, rows * d, regressors * d)

    def loss(self, sample: Sample, errors: Array) -> Array:
        return np.sum(errors @ self.omega(sample) * errors)
