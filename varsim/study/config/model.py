"""The top level of a config. The blocks in its sections are checked when they are expanded."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from varsim.blocks.block import Block, OneOrMore, Text
from varsim.study.config.presentation import FILE_NAME, Claim, Published, Readings, TableLayout
from varsim.study.metrics import DEFAULT_METRICS

MAX_REPLICATIONS = 10_000_000  # A guard against typing errors. No study needs as many.
Entries = Annotated[list[Any], OneOrMore, Field(min_length=1)]


class ProcessConfig(Block):
    name: Text | None = None
    n: Annotated[list[Annotated[int, Field(ge=1)]], OneOrMore] = Field(min_length=1)
    coefficients: Entries
    covariance: Entries = ["identity"]
    innovations: Entries = ["gaussian"]
    moving_average: Entries | None = None
    common_factors: Entries | None = None
    deterministic: Entries | None = None
    adjust: Entries | None = None
    start: Entries | None = None

    @model_validator(mode="before")
    @classmethod
    def _leave_out_plugin_options(cls, data: Any) -> Any:
        """With `function`, the other keys are a plug-in's, which is checked later."""
        if not (isinstance(data, dict) and "function" in data):
            return data
        own = {key: data[key] for key in ("name", "n") if key in data}
        return own | {"coefficients": [None]}  # The key is required, but is then not used.


class Config(Block):
    """A varsim study."""

    name: Text | None = Field(None, pattern=FILE_NAME, description="By default the file's name.")
    title: Text | None = None
    note: Text | None = Field(None, description="Printed with every table.")
    seed: int = 0
    replications: int = Field(100, ge=1, le=MAX_REPLICATIONS)
    precision: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="Stop a cell once its relative standard errors are this small.",
    )
    min_replications: int = Field(30, ge=2, description="The first checkpoint for `precision`.")
    timeout: float | None = Field(None, gt=0, description="The most seconds for one fit.")
    process: Annotated[list[ProcessConfig], OneOrMore] = Field(min_length=1)
    process_axis: Text = Field("process", min_length=1, description="What processes are called.")
    estimators: Entries
    metrics: Entries = DEFAULT_METRICS
    tables: Annotated[list[TableLayout], OneOrMore] = []
    latex: dict[Text, Text] = Field({}, description="LaTeX for estimators, metrics and axes.")
    published: Published | None = None
    readings: Readings | None = None
    claims: Annotated[list[Claim], OneOrMore] = []
