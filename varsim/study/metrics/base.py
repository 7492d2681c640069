"""What every metric is."""

from abc import abstractmethod
from typing import Any, ClassVar, Literal

from pydantic import Field

from varsim.blocks.block import Block, Text, describe
from varsim.estimators import Estimate
from varsim.model.state_space import Truth

Score = float | dict[str, float]
Summary = Literal["mean", "rms", "median"]


class Metric(Block):
    """A subclass sets `kind`, declares its options, implements `score`, and joins `registry.py`."""

    kind: ClassVar[str]  # its name in configs
    direction: ClassVar[str] = "lower"  # which scores are better: lower, higher or neither
    reproducible: ClassVar[bool] = True  # the same sample always gets the same score

    label: Text | None = Field(None, min_length=1)

    @abstractmethod
    def score(self, estimate: Estimate, truth: Truth) -> Score:
        """One number, or several by name. Raise `NotApplicableError` if there is none."""

    @property
    def title(self) -> str:
        return self.label or describe(self.kind, self.options())

    @property
    def averaged(self) -> str:
        """How replications are averaged: `mean`, `median`, or `rms` for the root mean square."""
        return "mean"

    @property
    def best(self) -> str | float:
        """The direction, or a target to be nearest to."""
        return self.direction


class BuiltinMetric(Metric):
    summary: Summary = Field("mean", description="How replications are averaged.")

    @property
    def averaged(self) -> str:
        return self.summary

    def content(self) -> dict[str, Any]:
        """A median is taken of the same stored scores as a mean."""
        content = super().content()
        if self.summary == "median":
            del content["summary"]
        return content
