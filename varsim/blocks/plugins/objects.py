"""Python objects in a config, as from a notebook: how they are named."""

import inspect
from enum import Enum
from typing import Any, Self

from varsim.blocks.plugins.contents import TolerantDigest
from varsim.blocks.plugins.identity import ObjectDigest, is_library

LONGEST_TEXT = 60  # characters that an object may take up in a label
MARK_LENGTH = 5  # hexadecimal digits, which tell objects of one name apart


class Passed(str):
    """The text that stands for a function object in a config."""

    function: Any

    def __new__(cls, function: Any) -> Self:
        self = super().__new__(cls, f"python:{_name_of(function)}")
        self.function = function
        return self


def _name_of(value: Any) -> str:
    named = getattr(value, "func", value)  # a partial has its function's name
    return str(getattr(named, "__name__", type(named).__name__)).strip("<>")


def is_plain(value: Any) -> bool:
    """Whether YAML could have given this value."""
    if not is_library(type(value)):  # such as a named tuple, or an enum of numbers
        return False
    if isinstance(value, dict):
        return all(map(is_plain, value.values()))
    if isinstance(value, list | tuple):
        return all(map(is_plain, value))
    return isinstance(value, str | int | float | None) and not isinstance(value, Passed)


def unwrapped(value: Any) -> Any:
    """An option's value with the functions themselves in the place of their texts."""
    if isinstance(value, dict):
        return {key: unwrapped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [unwrapped(item) for item in value]
    return value.function if isinstance(value, Passed) else value


def as_text(value: Any) -> Any:
    """An option's value with a short text for each object, which is the same in every session."""
    if isinstance(value, dict):
        return {key: as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_text(item) for item in value]
    if is_plain(value):
        return value
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    value = unwrapped(value)
    if isinstance(value, Enum):
        return f"{type(value).__name__}.{value.name}"
    text = " ".join(repr(value).split())
    has_address = "<" in text or " at 0x" in text
    if not has_address and len(text) <= LONGEST_TEXT:
        return text
    return _name_of(value) if _has_own_name(value) else marked_name(value)


def _has_own_name(value: Any) -> bool:
    """Two pipelines, lambdas, closures or bound methods share one, and may be an axis's values."""
    name = getattr(value, "__name__", "")
    is_closure = bool(getattr(value, "__closure__", None)) and not is_library(value)
    is_made = is_closure or inspect.ismethod(value)
    return name.isidentifier() and not is_made and "<" not in getattr(value, "__qualname__", "")


def marked_name(value: Any) -> str:
    """Its name, and a mark that follows from its content."""
    content = ObjectDigest().of_or_none(value) or TolerantDigest().of_or_none(value) or ""
    return f"{_name_of(value)}#{content[:MARK_LENGTH]}"
