"""What every estimator is, and what it returns."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from varsim.blocks.block import Block, Text, describe
from varsim.errors import NotApplicableError
from varsim.estimators.covariance import thresholded as covariance
from varsim.estimators.covariance.clime import clime
from varsim.estimators.covariance.conditioning import INVERSION, is_sound, shrunk_covariance
from varsim.estimators.design import Design
from varsim.estimators.sample import Sample
from varsim.model import VAR, lag_matrix, side_by_side
from varsim.numerics import Array

CovarianceRule = Literal["soft", "hard", "adaptive", "none"]


class Estimator(Block):
    method: ClassVar[str]
    dense: ClassVar[bool] = False  # its size says nothing of its complexity

    label: Text | None = Field(None, min_length=1)
    lags: int | None = Field(None, ge=1, description="The order to fit; by default the true one.")
    standardize: bool = True
    covariance_rule: CovarianceRule = "soft"
    inverse_rule: Literal["clime", "invert"] = "clime"

    @abstractmethod
    def solve(self, sample: Sample, design: Design) -> Array:
        """The (d, dp) coefficients on the fitting scale."""

    def fit(self, sample: Sample) -> "Estimate":
        design = sample.design(self.lags or sample.lags, self.standardize)
        scaled = self.solve(sample, design)
        if not np.isfinite(scaled).all():
            raise FloatingPointError("the estimated coefficients are not finite")
        return Estimate(self, sample, design, scaled)

    @property
    def needs_truth(self) -> bool:
        return False

    def numerics(self) -> set[str]:
        inverts = self.inverse_rule == "invert" and self.covariance_rule != "none"
        return super().numerics() | ({INVERSION} if inverts else set())

    def used_degrees(self, design: Design) -> int:
        """What an unthresholded covariance's divisor is reduced by."""
        return 0

    def cautions(self, sample: Sample, design: Design) -> list[str]:
        """What someone fitting their own data should know about this fit."""
        return []

    def short_name(self) -> tuple[str, set[str]]:
        """The start of the label, and the options that it already tells."""
        return self.method, set()

    @property
    def title(self) -> str:
        """The label as printed: the user's, or a canonical one that shows every changed option."""
        name, told = self.short_name()
        rest: dict[str, Any] = {k: v for k, v in self.options().items() if k not in told}
        return self.label or describe(name, rest)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted VAR. Public attributes are in the data's units, and computed on first use."""

    estimator: Estimator
    sample: Sample
    design: Design
    scaled: Array
    given: Mapping[str, Any] = field(
        default_factory=dict
    )  # what else it returned, in the data's units
    shift: Array | float = 0.0  # its own intercept for the design's centred rows

    @cached_property
    def coefs(self) -> Array:
        return self.design.in_units(self.scaled)

    @cached_property
    def intercept(self) -> Array:
        data, lags = self.sample.data, self.design.lags
        means = lag_matrix(data, lags).mean(axis=0)
        return (
            data[lags:].mean(axis=0)
            - side_by_side(self.coefs) @ means
            + self.shift * self.design.scale
        )

    @cached_property
    def _residuals(self) -> Array:
        return self.design.y - self.design.x @ self.scaled.T

    @property
    def residuals(self) -> Array:
        return (self._residuals - self.shift) * self.design.scale

    @cached_property
    def scaled_sigma(self) -> Array:
        if "sigma" in self.given:
            return self.given["sigma"] / np.outer(self.design.scale, self.design.scale)
        rule, rows = self.estimator.covariance_rule, self.design.rows
        if rule == "none":
            used = self.estimator.used_degrees(self.design)
            return covariance.sample_covariance(self._residuals, used)
        held_out = self.sample.shared(
            ("held out", rows), lambda: covariance.held_out_rows(rows, self.sample.rng("splits"))
        )
        return covariance.thresholded_covariance(self._residuals, held_out, rule)

    @cached_property
    def invertible_sigma(self) -> Array:
        """`scaled_sigma`, or a shrunk covariance if that is too near singular."""
        sound = is_sound(self.scaled_sigma, self._residuals)
        return self.scaled_sigma if sound else shrunk_covariance(self._residuals)

    @cached_property
    def model(self) -> VAR:
        return VAR(self.coefs, self.scaled_sigma * np.outer(self.design.scale, self.design.scale))

    @cached_property
    def inverse_sigma(self) -> Array:
        if "sigma" in self.given:
            return covariance.invert(self.given["sigma"])
        if self.estimator.inverse_rule == "clime":
            return clime(self._residuals * self.design.scale, self.sample.threads)
        if self.estimator.covariance_rule != "none":
            return covariance.invert(self.invertible_sigma * np.outer(*[self.design.scale] * 2))
        if self.design.rows <= len(self.scaled):
            raise NotApplicableError("the sample covariance is singular when d >= N")
        return covariance.invert(self.model.sigma)
