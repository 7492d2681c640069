"""The top of a config, and validation that points at the line."""

from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, Field, ValidationError, model_validator

from varsim.blocks.block import Block, OneOrMore, OptionError, Text, show
from varsim.blocks.document import Document, KeyPath
from varsim.errors import suggest
from varsim.study.config.layout import FILE_NAME, Claim, Published, Readings, TableLayout
from varsim.study.metrics import DEFAULT_METRICS

MAX_REPLICATIONS = 10_000_000
M = TypeVar("M", bound=BaseModel)
Entries = Annotated[list[Any], OneOrMore, Field(min_length=1)]


class ProcessConfig(Block):
    name: Text | None = None
    n: Annotated[list[Annotated[int, Field(ge=1)]], OneOrMore] = Field(min_length=1)
    coefficients: Entries
    covariance: Entries = ["identity"]
    innovations: Entries = ["gaussian"]
    moving_average: Entries | None = None
    common_factors: Entries | None = None

    @model_validator(mode="before")
    @classmethod
    def _whole(cls, data: Any) -> Any:
        """With `function`, the other keys are a plug-in's, which is checked later."""
        if not (isinstance(data, dict) and "function" in data):
            return data
        return {key: data[key] for key in ("name", "n") if key in data} | {"coefficients": [None]}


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


def validate(
    model: type[M],
    data: Any,
    document: Document,
    path: KeyPath,
    picks: dict[str, int] | None = None,
) -> M:
    """`picks` says which item of an axis each value came from, to name its line."""
    try:
        return model.model_validate(data, context=document.context)
    except ValidationError as invalid:
        # A misspelt key also shows up as a missing one; the misspelling is the cause.
        error = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
    cause = error.get("ctx", {}).get("error")
    owner, keys = _follow(model, [*error["loc"], *getattr(cause, "path", ())])
    if picks and keys and keys[0] in picks.keys() & model.model_fields.keys():
        keys.insert(1, picks[keys[0]])
    raise document.error([*path, *keys], _explain(error, cause, owner))


def _follow(model: type[BaseModel], keys: list[Any]) -> tuple[type[BaseModel], list[Any]]:
    """The innermost block on a path, and the path without the names of types in a union."""
    for key in keys[:-1]:
        kinds = [model.model_fields[key].annotation] if key in model.model_fields else []
        for kind in kinds:
            kinds.extend(get_args(kind))
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                model = kind
    return model, [key for key in keys if isinstance(key, int) or "[" not in key]


def _explain(error: Any, cause: Exception | None, owner: type[BaseModel]) -> str:
    kind, key = error["type"], error["loc"][-1] if error["loc"] else ""
    field = owner.model_fields.get(key)
    about = f" {field.description}" if field and field.description else ""
    if isinstance(cause, OptionError | ValueError):
        return str(cause)
    if kind == "extra_forbidden":
        return f"unknown key. {suggest(key, owner.model_fields)}"
    if kind == "missing":
        return f"this key is required. Add it.{about}"
    if kind == "literal_error":
        choices = error["ctx"]["expected"].replace("'", "").replace(" or ", ", ").split(", ")
        return f"'{error['input']}' is not a choice. {suggest(error['input'], choices)}"
    if kind == "string_pattern_mismatch":
        return "this names a file. Use up to 100 letters, digits, spaces and . + - _"
    if kind == "too_short":
        return "the list is empty. Give at least one item."
    wish = error["msg"].removeprefix("Input should be ").partition(", unable")[0]
    wish = "a block of `key: value` pairs" if kind == "model_type" else wish
    got = show(error["input"]) if isinstance(error["input"], str | int | float | None) else "this"
    return f"{got[:60]} is not allowed. Make it {wish}.{about}"
