"""What an estimator finds, and all that follows from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from varsim.errors import NotApplicableError
from varsim.estimators.covariance.clime import clime
from varsim.estimators.covariance.conditioning import invert, is_sound, shrunk_covariance
from varsim.estimators.covariance.steady import steady_covariance
from varsim.estimators.covariance.thresholded import (
    held_out_rows,
    sample_covariance,
    thresholded_covariance,
)
from varsim.estimators.design import Design, regress, untied
from varsim.estimators.sample import Sample
from varsim.model import VAR, side_by_side
from varsim.model.innovations import square_root
from varsim.model.var import has_links, iterate, variances_ahead
from varsim.numerics import Array

if TYPE_CHECKING:
    from varsim.estimators.base import Estimator


@dataclass(frozen=True, eq=False)
class Solution:
    """What `Estimator.solve` returns. Most estimators give the coefficients alone."""

    coefs: Array | None  # B, (d, P), on the fitting scale. Only a plug-in may have none
    # (k, d): coefficients of the unpenalised regressors for `design.y`. They are zero by least
    # squares, so only an estimator that weighs the rows has any.
    shift: Array | None = None
    sigma: Array | None = None  # its own innovation covariance, in the data's units
    degrees: int | None = None  # the divisor of an unthresholded covariance; by default N
    # If it mixes several fits by their errors on held-out rows: the share of each.
    weights: Mapping[str, float] = field(default_factory=dict)
    cautions: Sequence[Warning] = ()  # raised for someone who fits their own series
    # For metrics. `se`, `lower`, `upper` and `p` are (p, d, d) and in the data's units, and are
    # scored in place of varsim's own intervals and tests. Any others are as a plug-in gave them.
    extras: Mapping[str, Any] = field(default_factory=dict)
    # The order, if it chose one below the design's. With 0, `coefs` are one lag of zeros.
    order: int | None = None


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted VAR. All is computed on first use, and in the data's units unless `scaled`."""

    estimator: "Estimator"
    sample: Sample
    design: Design
    solution: Solution

    @property
    def has_coefs(self) -> bool:
        return self.solution.coefs is not None

    def require_coefs(self) -> None:
        if not self.has_coefs:
            raise NotApplicableError("the estimator returns no `coefs`, so only suits studies")

    @property
    def order(self) -> int:
        return self.design.lags if self.solution.order is None else self.solution.order

    @property
    def chose_its_order(self) -> bool:
        return self.estimator.lags == "auto" or self.solution.order is not None

    @property
    def scaled(self) -> Array:
        """The (d, P) coefficients on the fitting scale."""
        if self.solution.coefs is None:
            raise NotApplicableError("the estimator returns no `coefs`")
        return self.solution.coefs

    @cached_property
    def coefs(self) -> Array:
        """(p, d, d), as [lag][equation][regressor]."""
        return self.design.in_units(self.scaled)

    @cached_property
    def unpenalised_coefs(self) -> Array:
        """C, (k, d): the regression of Y - XB' on the unpenalised regressors."""
        data = self.sample.data
        of_y = regress(self.design.responses_of(data), self.design.unpenalised)
        of_x = regress(self.design.regressors_of(data), self.design.unpenalised)
        coefs = of_y - (side_by_side(self.coefs) @ of_x.T).T
        if self.solution.shift is not None:
            coefs += self.solution.shift * self.design.scale
        return coefs

    @property
    def intercept(self) -> Array:
        return self.unpenalised_coefs[0]

    def forecast(
        self, steps: int, history: Array | None = None, future_terms: Array | None = None
    ) -> Array:
        """The (steps, d) forecasts that follow `history`, by default the sample.

        `future_terms` are the unpenalised regressors at those steps, (steps, k). By default they
        are those that follow the sample, which must then have no exogenous series.
        """
        if future_terms is None:
            future_terms = self.sample.terms_at(self.sample.times.following(steps))
        history = self.sample.data if history is None else history
        return iterate(self.coefs, history, future_terms @ self.unpenalised_coefs)

    @cached_property
    def _centred_residuals(self) -> Array:
        """On the fitting scale and without the shift, so that they sum to zero."""
        return self.design.y - self.design.x @ self.scaled.T

    @cached_property
    def _shocks(self) -> Array:
        """The centred residuals, as rows that the terms do not tie together."""
        return untied(self._centred_residuals, self.design.basis[:, 1:])

    @property
    def residuals(self) -> Array:
        residuals = self._centred_residuals
        if self.solution.shift is not None:
            residuals = residuals - self.design.unpenalised @ self.solution.shift
        return residuals * self.design.scale

    @property
    def _covariance_units(self) -> Array:
        return np.outer(self.design.scale, self.design.scale)

    @cached_property
    def scaled_sigma(self) -> Array:
        """The innovation covariance on the fitting scale."""
        if self.solution.sigma is not None:
            return self.solution.sigma / self._covariance_units
        rule = self.estimator.covariance_rule
        if rule == "none":
            divisor = self.solution.degrees or self.design.informative_rows
            return sample_covariance(self._centred_residuals, divisor)
        held_out = self.sample.once(_splits, self.sample, len(self._shocks))
        return thresholded_covariance(self._shocks, held_out, rule)

    @cached_property
    def invertible_sigma(self) -> Array:
        """`scaled_sigma`, or a shrunk covariance on that scale if it is too near singular."""
        if is_sound(self.scaled_sigma, self._shocks):
            return self.scaled_sigma
        return shrunk_covariance(self._shocks)

    @property
    def sigma(self) -> Array:
        return self.scaled_sigma * self._covariance_units

    @cached_property
    def model(self) -> VAR:
        return VAR(self.coefs, self.sigma)

    def error_variances(self, horizon: int) -> Array:
        """(d,): those of the forecasts that far ahead, if the fit were the truth."""
        if horizon > 1 and has_links(self.coefs):
            return variances_ahead(self.coefs, square_root(self.sigma), horizon)
        # No covariance between two series plays a part, so a common shock would do as well.
        return variances_ahead(self.coefs, np.sqrt(self._variances)[:, None], horizon)

    @property
    def _variances(self) -> Array:
        """The diagonal of `sigma`. Thresholding is slow, and spares it."""
        if self._is_thresholded:
            return np.mean(self._shocks**2, axis=0) * self.design.scale**2
        return self.sigma.diagonal()

    @property
    def _is_thresholded(self) -> bool:
        return self.solution.sigma is None and self.estimator.covariance_rule != "none"

    @cached_property
    def steady_model(self) -> VAR:
        """`model`, with a covariance that does not jump if that one was thresholded."""
        if not self._is_thresholded:
            return self.model
        return VAR(self.coefs, steady_covariance(self._shocks) * self._covariance_units)

    @cached_property
    def inverse_sigma(self) -> Array:
        if self.solution.sigma is not None:
            return invert(self.solution.sigma)
        if self.estimator.inverse_rule == "clime":
            return clime(self._shocks * self.design.scale, self.sample.threads)
        if self.estimator.covariance_rule != "none":
            return invert(self.invertible_sigma * self._covariance_units)
        if self.design.degrees < self.design.dimension:
            raise NotApplicableError("the sample covariance is singular when d >= N")
        return invert(self.model.sigma)


def _splits(sample: Sample, rows: int) -> Array:
    """All estimators cross-validate their covariances on the same random splits."""
    return held_out_rows(rows, sample.rng("splits"))
