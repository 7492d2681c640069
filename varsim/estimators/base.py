"""What every estimator is."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal, Self, final

import numpy as np
from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from varsim.blocks.block import Block, OptionError, Text, describe
from varsim.blocks.revisions import INVERSION
from varsim.estimators.design import Design
from varsim.estimators.estimate import Estimate, Solution
from varsim.estimators.order import LagCriterion, LagJudge, OrderRule, best_order
from varsim.estimators.sample import Sample, Step
from varsim.estimators.terms import Deterministic, Trend

CovarianceRule = Literal["soft", "hard", "adaptive", "none"]


def _checked_order(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """One message, where each of the two types would give its own."""
    try:
        return validate(value)
    except ValidationError:
        raise ValueError("give a whole number from 1, or auto") from None


Order = Annotated[Annotated[int, Field(ge=1)] | Literal["auto"], WrapValidator(_checked_order)]


class Estimator(Block):
    """A way to estimate a VAR's coefficients. This is the whole contract.

    A subclass must:

    - set `method`, its name in configs and labels, and be listed in `registry.py`;
    - declare its options as fields with defaults. They are checked, printed in its label and made
      part of its keys without further code;
    - implement `solve`.

    It may change the declarations below, which are all that other packages know of it, and it may
    share steps with other estimators as `sample.py` describes. The class's name is part of its key
    in the store, so it must never change.

    The rest is done for it: the scaling, the lag order, the intercept and other unpenalised terms,
    the innovation covariance, forecasts, intervals and every metric.
    """

    method: ClassVar[str]
    # Set this if its count of non-zeros says nothing of its complexity. A sparse estimator then
    # stands in for it to choose the lag order.
    dense: ClassVar[bool] = False
    # Set this if it reads `design.series`, and not just the regression's rows. Those can be held
    # out anywhere, but a series only at its ends.
    reads_series: ClassVar[bool] = False
    # Several of its fits may run at once in one process.
    thread_safe: ClassVar[bool] = True
    # What to tell a user who has seen it in a backtest, if anything.
    advice: ClassVar[str] = ""

    label: Annotated[Text | None, Step.FINISH] = Field(None, min_length=1)
    lags: Order | None = Field(None, description="The order to fit; by default the true one.")
    max_lags: int | None = Field(None, ge=1, description="The longest order that `auto` tries.")
    lag_criterion: LagCriterion = Field("ebic", description="What `auto` minimises.")
    lag_judge: LagJudge | None = Field(None, description="Whose fits `auto` compares.")
    trend: Trend = Field("c", description="A constant, or with `ct` also a linear trend.")
    seasons: int = Field(1, ge=1, description="Dummies for this many seasons.")
    standardize: bool = True
    covariance_rule: Annotated[CovarianceRule, Step.FINISH] = "soft"
    inverse_rule: Annotated[Literal["clime", "invert"], Step.FINISH] = "clime"

    @model_validator(mode="after")
    def _rule_is_for_a_choice(self) -> Self:
        for option, default in OrderRule._field_defaults.items():
            if getattr(self, option) != default and self.lags != "auto":
                raise OptionError("this goes with `lags: auto` beside it", option)
        return self

    @abstractmethod
    def solve(self, sample: Sample, design: Design) -> Solution:
        """Estimate B in `design.y` = `design.x` B' + errors.

        B is (d, P), with a row for each equation. The design has this estimator's `lags` and
        scaling, and the terms are already taken out.

        The result must follow from the options and the two arguments alone: draw random numbers
        from `sample.rng`, and change no array of theirs. Use up to `sample.threads` threads.

        Raise `NotApplicableError` if the estimator is undefined for this sample, which a study
        records as skipped. Any other error is recorded as a failure.
        """

    @property
    def needs_truth(self) -> bool:
        """Whether it is told something of the true model, so that reports never call it best."""
        return False

    @property
    def is_least_squares(self) -> bool:
        """Whether it is plain least squares, which gets the classical errors and tests."""
        return False

    @property
    def takes_varsims_inference(self) -> bool:
        """Whether a study scores varsim's intervals and tests for it, where it returns none."""
        return True

    def short_name(self) -> tuple[str, set[str]]:
        """The start of the label, and the options that it already tells."""
        return self.method, set()

    def numerics(self) -> set[str]:
        names = super().numerics()
        if self.inverse_rule == "invert" and self.covariance_rule != "none":
            names.add(INVERSION)
        return names

    @property
    def title(self) -> str:
        """The label as printed: the user's, or a canonical one that shows every changed option."""
        name, told = self.short_name()
        rest = {key: value for key, value in self.options().items() if key not in told}
        return self.label or describe(name, rest)

    @property
    def order_rule(self) -> OrderRule:
        return OrderRule(self.max_lags, self.lag_criterion, self.lag_judge)

    def at_order(self, lags: int | None) -> Self:
        """The same estimator with a fixed order; with None, that of its sample."""
        return self.but(lags=lags, **OrderRule._field_defaults)

    @final
    def prepared(self, sample: Sample) -> Sample:
        """The sample with this estimator's trend and seasons, where it names any."""
        trend, seasons = sample.deterministic
        trend = "ct" if self.trend == "ct" else trend
        seasons = self.seasons if self.seasons > 1 else seasons
        return sample.with_terms(Deterministic(trend, seasons))

    @final
    def design(self, sample: Sample) -> Design:
        sample = self.prepared(sample)
        if self.lags == "auto":
            lags = best_order(self, sample, self.order_rule.max_lags)
            return sample.design(lags, self.standardize)
        return sample.design(self.lags or sample.lags, self.standardize)

    @final
    def fit(self, sample: Sample) -> Estimate:
        sample = self.prepared(sample)
        design = self.design(sample)
        solver = self.at_order(design.lags) if self.lags == "auto" else self
        solution = solver.solve(sample, design)
        if solution.coefs is None:
            return Estimate(self, sample, design, solution)
        if solution.order is not None:
            design = sample.design(max(solution.order, 1), self.standardize)
        shape = design.dimension, design.regressors
        if solution.coefs.shape != shape:
            raise ValueError(f"`solve` must give (d, P) = {shape}, not {solution.coefs.shape}")
        if not np.isfinite(solution.coefs).all():
            raise FloatingPointError("the estimated coefficients are not finite")
        return Estimate(self, sample, design, solution)
