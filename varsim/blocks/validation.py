"""Checking a block against its declared options, with errors that point at the line."""

from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from varsim.blocks.block import OptionError, nested_types, show
from varsim.blocks.document import Document, KeyPath
from varsim.errors import suggest

SHOWN_CHARACTERS = 60  # of a wrong value, so that the message stays short
# What a value should be, for each type of pydantic's errors.
WANTED = {
    "model_type": "a block of `key: value` pairs",
    "dict_type": "a valid dictionary",
    "list_type": "a valid list",
    "tuple_type": "a valid tuple",
    "string_type": "a valid string",
    **dict.fromkeys(["bool_type", "bool_parsing"], "a valid boolean"),
    **dict.fromkeys(["int_type", "int_parsing", "int_from_float"], "a valid integer"),
    **dict.fromkeys(["float_type", "float_parsing"], "a valid number"),
    "finite_number": "a finite number",
    "greater_than": "greater than {gt}",
    "greater_than_equal": "greater than or equal to {ge}",
    "less_than": "less than {lt}",
    "less_than_equal": "less than or equal to {le}",
}
M = TypeVar("M", bound=BaseModel)


def validate(
    model: type[M],
    data: Any,
    document: Document,
    path: KeyPath,
    picks: dict[str, int] | None = None,
) -> M:
    """Build a block from the data at `path`, or raise an InputError about their first fault.

    `picks` says which item of an axis each value came from, so that the error can name its line.
    """
    try:
        return model.model_validate(data, context=document.context)
    except ValidationError as invalid:
        errors = invalid.errors()
    # A misspelt key also shows up as a missing one; the misspelling is the cause.
    unknown_keys = [error for error in errors if error["type"] == "extra_forbidden"]
    error = unknown_keys[0] if unknown_keys else errors[0]
    cause = error.get("ctx", {}).get("error")
    location = list(error["loc"])
    if isinstance(cause, OptionError):
        location += cause.path
    # Within a union, pydantic puts the name of the type that it tried, such as list[int].
    keys: list[Any] = [key for key in location if isinstance(key, int) or "[" not in key]
    if picks and keys and keys[0] in picks and keys[0] in model.model_fields:
        keys.insert(1, picks[keys[0]])
    if isinstance(cause, ValueError):  # one of our validators wrote the message
        raise document.error([*path, *keys], str(cause))
    raise document.error([*path, *keys], _explain(error, _owner(model, location)))


def _owner(model: type[BaseModel], location: list[Any]) -> type[BaseModel]:
    """The innermost block on the way to a key."""
    for key in location[:-1]:
        if key not in model.model_fields:
            continue
        for inner in nested_types(model.model_fields[key].annotation):
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                model = inner
    return model


def _explain(error: Any, owner: type[BaseModel]) -> str:
    """Put one of pydantic's errors in a config's terms, with a remedy."""
    kind = error["type"]
    key = error["loc"][-1] if error["loc"] else ""
    field = owner.model_fields.get(key)
    about = f" {field.description}" if field and field.description else ""
    if kind == "extra_forbidden":
        return f"unknown key. {suggest(key, owner.model_fields)}"
    if kind == "missing":
        return f"this key is required. Add it.{about}"
    if kind == "literal_error":
        choices = _choices(owner, error["loc"])
        return f"'{error['input']}' is not a choice. {suggest(error['input'], choices)}"
    if kind == "string_pattern_mismatch":
        return "this names a file. Use up to 100 letters, digits, spaces and . + - _"
    if kind == "too_short":
        return "the list is empty. Give at least one item."
    return f"{_shown(error['input'])} is not allowed. {_remedy(error)}.{about}"


def _choices(owner: type[BaseModel], location: tuple[Any, ...]) -> list[Any]:
    """The values that the innermost key of a location may take."""
    key = next(key for key in reversed(location) if key in owner.model_fields)
    types = nested_types(owner.model_fields[key].annotation)
    return [value for inner in types if get_origin(inner) is Literal for value in get_args(inner)]


def _shown(value: Any) -> str:
    if isinstance(value, str | int | float | None):
        return show(value)[:SHOWN_CHARACTERS]
    return "this"


def _remedy(error: Any) -> str:
    if error["type"] not in WANTED:
        return error["msg"]
    limits = {name: show(limit) for name, limit in error.get("ctx", {}).items()}
    return f"Make it {WANTED[error['type']].format(**limits)}"
