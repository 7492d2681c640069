"""The options of all estimators that choose a penalty λ."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from varsim.blocks.block import OptionError
from varsim.estimators.base import Estimator
from varsim.estimators.design import Design, Fold
from varsim.estimators.sample import FEWEST_RESIDUALS, Step

ONLY_FOR_VALIDATION = "cv_rolling", "cv_share", "cv_window"


class Tuned(Estimator):
    """An estimator that chooses λ on a grid, by a criterion or by forecasting held-out rows."""

    if TYPE_CHECKING:  # Each subclass declares it, since labels list options in that order.
        cv_folds: int

    shared_penalty: bool = Field(False, description="One λ for all equations.")
    grid_points: int | None = Field(None, ge=2, le=1000, description="How many λ are tried.")
    grid_depth: float | None = Field(
        None, gt=0, lt=1, description="The grid's smallest λ over its largest."
    )
    cv_rolling: Annotated[bool, Step.SELECTION] = Field(
        False, description="Fit again before each row that is held out, in place of folds."
    )
    cv_share: Annotated[float, Step.SELECTION] = Field(
        0.5, gt=0, lt=1, description="The share of the rows that is held out, at the end."
    )
    cv_window: Annotated[int | None, Step.SELECTION] = Field(
        None, ge=FEWEST_RESIDUALS, description="Fit on only so many of the rows before a fold."
    )

    @property
    @abstractmethod
    def validates(self) -> bool:
        """Whether λ is chosen on held-out rows."""

    @model_validator(mode="after")
    def _check_validation(self) -> Self:
        given = self.options()
        for option in ONLY_FOR_VALIDATION:
            if option in given and not self.validates:
                problem = "this is for choosing λ by validation: `criterion: cv`, and no `penalty`"
                raise OptionError(problem, option)
        if self.cv_rolling and "cv_folds" in given:
            raise OptionError("`cv_rolling` makes a fold of each row. Remove this.", "cv_folds")
        return self

    def folds(self, design: Design) -> Iterator[Fold]:
        count = design.rows if self.cv_rolling else self.cv_folds
        return design.forward_folds(count, self.cv_share, self.cv_window)
