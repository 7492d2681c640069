"""The sections of a config that say how to present and judge results. They change no score.

A manifest stores these same models. Their docstrings are the descriptions in `varsim schema`.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from varsim.blocks.block import Block, OneOrMore, Text
from varsim.study.config.where import AS_STORED, Filter, Value

Names = Annotated[list[Text], OneOrMore]
FILE_NAME = r"^\w[\w .+-]{0,99}$"


class TableLayout(Block):
    """One table. Axes, `estimator` and `metric` that are in neither rows nor columns split it."""

    name: Text | None = Field(None, pattern=FILE_NAME)
    title: Text | None = None
    rows: Names | None = None
    columns: Names | None = None
    where: Filter = Field({}, description="Keep only these values of axes, estimator or metric.")
    cells: Literal["absolute", "relative"] = "absolute"
    digits: int | None = Field(None, ge=0, le=12)
    errors: bool = Field(True, description="Print the standard errors.")
    baseline: Text | None = Field(None, description="Show ratios to this estimator.")
    references: Names = Field([], description="Estimators that are shown but never the best.")

    @property
    def shows_ratios(self) -> bool:
        return self.cells == "relative" or bool(self.baseline)


class Rule(Block):
    where: Filter
    use: dict[str, Value]


class Mapping(Block):
    """Another way to pair published values with cells."""

    note: Text = Field(description="What the mapping is and where it came from.")
    rules: Annotated[list[Rule], OneOrMore]


class Published(Block):
    """A tidy CSV with columns for the axes, `estimator`, `metric`, `value` and perhaps `se`."""

    file: str
    source: Text = ""
    note: Text = ""
    mapping: Mapping | None = None
    baseline: Text | None = Field(None, description="For ratios; by default each cell's best.")
    replications: int | None = Field(
        None, ge=2, description="Theirs, which give the error of a value that has no `se`."
    )
    decimals: int | None = Field(None, ge=0, le=15, description="To which they rounded.")


class OpenOption(Block):
    """An option of the estimators or the process that the source leaves open."""

    option: Text
    values: Annotated[list[Value], OneOrMore, Field(min_length=1)]
    where: Filter = Field({}, description="The cells and estimators that it concerns.")


class Readings(Block):
    """They are varied together, in a study of their own."""

    vary: Annotated[list[OpenOption], OneOrMore, Field(min_length=1)]
    where: Filter = Field({}, description="The cells to run.")
    replications: int = Field(100, ge=2)
    choose_on: Filter | None = Field(None, description="Where to look for the closest reading.")
    confirm_on: Filter = {}


class Claim(Block):
    """A statement about ratios of mean scores, judged with their Monte Carlo error."""

    text: Text
    of: Filter = Field(description="The numerators. Lists pair off, in order, with those of `to`.")
    to: Filter | Literal["best"] = Field(description="The denominators.")
    where: Filter = {}
    at_most: float | None = None
    at_least: float | None = None
    share: Annotated[float, Field(gt=0, le=1), AS_STORED] = Field(
        1, description="How many of the ratios must be in bounds."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.at_most is None and self.at_least is None:
            raise ValueError("give at_most, at_least or both")
        if self.to != "best":
            lists = [*self.of.values(), *self.to.values()]
            lengths = {len(values) for values in lists}
            if self.of.keys() != self.to.keys() or len(lengths) != 1:
                raise ValueError("`of` and `to` need the same keys, with lists of one length")
        return self
