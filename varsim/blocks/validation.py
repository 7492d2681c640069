"""Checking a block against its declared options, with errors that point at the line."""

from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from varsim.blocks.block import OptionError, show
from varsim.blocks.document import Document, KeyPath
from varsim.errors import suggest

M = TypeVar("M", bound=BaseModel)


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
