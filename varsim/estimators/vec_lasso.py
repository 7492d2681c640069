"""Vec-Lasso: min tr(ΩE'E)/2N + λ Σ w|B| over the whole system, with residuals E = Y - XB'."""

from typing import Literal

import numpy as np
from pydantic import Field

from varsim.blocks.revisions import FIXED_PENALTY_WEIGHTING, INVERSION
from varsim.estimators.base import CovarianceRule
from varsim.estimators.covariance.conditioning import invert
from varsim.estimators.criteria import Candidates
from varsim.estimators.design import Design
from varsim.estimators.penalised import Penalised, least_squares_is_a_bound, row_margin
from varsim.estimators.row_lasso import RowLasso, lasso_entry
from varsim.estimators.sample import Sample, Step, shared
from varsim.numerics import Array
from varsim.numerics.solvers import Paths, vec_lasso_path
from varsim.numerics.solvers.stopping import EarlyStop, SizeCost

PILOT_OPTIONS = {"lags", "standardize", "adaptive", "grid", "covariance_rule"}


class VecLasso(Penalised):
    """The lasso on the whole system, with residuals weighted by an inverse covariance."""

    method = "vec-lasso"
    joint = True
    can_leave_out = True

    # These two reach the pilot, so here they act from the start.
    covariance_rule: CovarianceRule = "soft"
    adaptive: bool = Field(False, description="A: fit again with adaptive weights.")
    weighting: Literal["estimated", "none", "true-covariance"] = "estimated"

    @property
    def needs_truth(self) -> bool:
        return self.weighting == "true-covariance"

    def numerics(self) -> set[str]:
        names = super().numerics()
        if self.weighting == "estimated":
            names.add(INVERSION)
        if self.weighting == "estimated" and self.penalty:
            names.add(FIXED_PENALTY_WEIGHTING)
        return names

    @property
    def pilot(self) -> RowLasso:
        """The estimator whose residuals give Ω."""
        return RowLasso(**self.model_dump(include=PILOT_OPTIONS))

    @shared(Step.PATHS)
    def omega(self, sample: Sample) -> Array:
        """The weighting matrix on the fitting scale, with a mean diagonal of 1."""
        design = self.design(sample)
        if self.weighting == "none":
            return np.eye(design.dimension)
        if self.weighting == "true-covariance":
            sigma = sample.true_model().sigma / np.outer(design.scale, design.scale)
        else:
            sigma = sample.once(_pilot_covariance, self.pilot, sample)
        inverse = invert(sigma)
        return inverse / np.diag(inverse).mean()

    def early_stop(self, sample: Sample, design: Design, costs: list[SizeCost]) -> EarlyStop:
        """Over many equations a criterion is smooth, so each adds little to the margin.

        The amount is a rule of thumb, as `row_margin` is.
        """
        stacked_rows = design.informative_rows * design.dimension
        least_mse = 0.0
        if least_squares_is_a_bound(design):
            least_mse = self.loss(sample, design.least_residuals).item() / stacked_rows
        for_each_equation = 4 + 0.05 * design.rows
        margin = row_margin(design.rows) + design.dimension * for_each_equation
        if self.may_interpolate:
            margin = np.inf
        return EarlyStop.of(costs, stacked_rows, margin, np.array([least_mse]))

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
        omega = self.omega(sample)
        max_size = self.max_size(design)
        return vec_lasso_path(design.moments, omega, grid, weights, max_size, early_stop)

    def candidates(self, paths: Paths, design: Design) -> Candidates:
        """One stacked regression of Nd rows, whose unit-variance columns see the penalty λ/√d."""
        d = design.dimension
        return Candidates(
            mse=paths.mse[:1],
            size=paths.size.sum(axis=0, keepdims=True),
            lam=paths.grid[:1] / np.sqrt(d),
            rows=design.informative_rows * d,
            regressors=design.regressors * d,
        )

    def loss(self, sample: Sample, errors: Array) -> Array:
        return np.sum(errors @ self.omega(sample) * errors)


def _pilot_covariance(pilot: RowLasso, sample: Sample) -> Array:
    return pilot.fit(sample).invertible_sigma
