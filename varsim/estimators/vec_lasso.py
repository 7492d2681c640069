"""The paper's penalised methods."""

from collections.abc import Hashable
from typing import Literal

import numpy as np

from varsim.estimators.covariance.conditioning import INVERSION
from varsim.estimators.covariance.thresholded import invert
from varsim.estimators.criteria import Candidates
from varsim.estimators.design import Design
from varsim.estimators.penalised import Penalised, row_margin
from varsim.estimators.row_lasso import RowLasso, lasso_entry
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.numerics.solvers import Paths, vec_lasso_path
from varsim.numerics.solvers.stopping import EarlyStop, SizeCost


class VecLasso(Penalised):
    """The lasso on the whole system, with residuals weighted by an inverse covariance."""

    method = "vec-lasso"
    joint = True
    weighting: Literal["estimated", "none", "true-covariance"] = "estimated"

    def path_options(self) -> Hashable:
        estimated = self.weighting == "estimated"
        return self.weighting, (self.adaptive, self.covariance_rule) if estimated else None

    @property
    def needs_truth(self) -> bool:
        return self.weighting == "true-covariance"

    def numerics(self) -> set[str]:
        return super().numerics() | ({INVERSION} if self.weighting == "estimated" else set())

    @property
    def pilot(self) -> RowLasso:
        """The estimator whose residuals give Ω."""
        same = {"lags", "standardize", "adaptive", "grid", "covariance_rule"}
        return RowLasso(**self.model_dump(include=same))

    def early_stop(self, sample: Sample, design: Design, rules: list[SizeCost]) -> EarlyStop:
        """Over many equations a criterion is smooth, so each adds little to the margin."""
        (rows, regressors), d, floor = design.x.shape, len(design.scale), 0.0
        if 3 * regressors < 2 * rows:
            floor = self.loss(sample, design.least_residuals).item() / (rows * d)
        margin = row_margin(rows) + d * (4 + 0.05 * rows) if self.max_share <= 0.5 else np.inf
        return EarlyStop.of(rules, rows * d, margin, np.array([floor]))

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
        return lasso_entry(self.omega(sample) @ design.moments.cross, weights)

    def trace(
        self,
        sample: Sample,
        design: Design,
        grid: Array,
        weights: Array | None,
        early_stop: EarlyStop | None = None,
    ) -> Paths:
        return vec_lasso_path(
            design.moments, self.omega(sample), grid, weights, self.max_size(design), early_stop
        )

    def candidates(self, paths: Paths, design: Design) -> Candidates:
        """One stacked regression of Nd rows, whose unit-variance columns see the penalty λ/√d."""
        (rows, regressors), d = design.x.shape, len(design.scale)
        size, lam = paths.size.sum(axis=0, keepdims=True), paths.grid[:1] / np.sqrt(d)
        return Candidates(paths.mse[:1], size, lam, rows * d, regressors * d)

    def loss(self, sample: Sample, errors: Array) -> Array:
        return np.sum(errors @ self.omega(sample) * errors)
