"""What every estimator is."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, final

import numpy as np
from pydantic import Field

from varsim.blocks.block import Block, Text, describe
from varsim.blocks.revisions import INVERSION
from varsim.estimators.design import Design
from varsim.estimators.estimate import Estimate, Solution
from varsim.estimators.sample import Sample, Step

CovarianceRule = Literal["soft", "hard", "adaptive", "none"]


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

    The rest is done for it: the scaling, the intercept, the innovation covariance, forecasts,
    intervals and every metric.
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
    lags: int | None = Field(None, ge=1, description="The order to fit; by default the true one.")
    standardize: bool = True
    covariance_rule: Annotated[CovarianceRule, Step.FINISH] = "soft"
    inverse_rule: Annotated[Literal["clime", "invert"], Step.FINISH] = "clime"

    @abstractmethod
    def solve(self, sample: Sample, design: Design) -> Solution:
        """Estimate B in `design.y` = `design.x` B' + errors.

        B is (d, P), with a row for each equation. The design has this estimator's `lags` and
        scaling, and the intercept is already taken out.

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

    @final
    def design(self, sample: Sample) -> Design:
        return sample.design(self.lags or sample.lags, self.standardize)

    @final
    def fit(self, sample: Sample) -> Estimate:
        design = self.design(sample)
        solution = self.solve(sample, design)
        shape = design.dimension, design.regressors
        if solution.coefs.shape != shape:
            raise ValueError(f"`solve` must give (d, P) = {shape}, not {solution.coefs.shape}")
        if not np.isfinite(solution.coefs).all():
            raise FloatingPointError("the estimated coefficients are not finite")
        return Estimate(self, sample, design, solution)
