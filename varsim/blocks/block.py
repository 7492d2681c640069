"""The base of every config block: options declared once, validated, and identified by content."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator

from varsim.blocks.revisions import CORRECTIONS

# Keys and seeds are made of digests, so stored studies depend on this length: 64 bits.
DIGEST_LENGTH = 16
LARGEST_SHOWN_WHOLE = 1e15  # a float holds every whole number up to about here
B = TypeVar("B", bound="Block")


@dataclass(frozen=True)
class ListValued:
    """Marks an option whose value is itself a list. Only a list of such values is an axis."""

    depth: int  # 1 for a list of numbers, 2 for a matrix


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Text = Annotated[str, BeforeValidator(_as_text)]  # so that `name: 2024` needs no quotes
OneOrMore = BeforeValidator(as_list)


class OptionError(ValueError):
    """A validator's complaint about one key inside the block that it checks."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


def digest(*values: Any) -> str:
    """A hash of plain values that is the same on every machine."""
    text = json.dumps(values, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]


def nested_types(annotation: Any) -> Iterator[Any]:
    """A type, and all that it is made of, down to the values of a Literal."""
    yield annotation
    for argument in get_args(annotation):
        yield from nested_types(argument)


def _takes_truth_values(annotation: Any) -> bool:
    return any(inner is bool or inner is True for inner in nested_types(annotation))


def _has_choices(annotation: Any) -> bool:
    return any(get_origin(inner) is Literal for inner in nested_types(annotation))


class Block(BaseModel):
    """One mapping in a config, such as an estimator or a table. Its fields are its options."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _plain_values(cls, value: Any, info: ValidationInfo) -> Any:
        """Choices ignore letter case, and true is not the number 1."""
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and not _takes_truth_values(annotation):
            raise ValueError(f"{str(value).lower()} is not a possible value here")
        if isinstance(value, str) and _has_choices(annotation):
            return value.lower()
        return value

    def options(self) -> dict[str, Any]:
        """The options that differ from their defaults, without those that only name things."""
        return self.model_dump(exclude_defaults=True, exclude={"name", "label"})

    def content(self) -> dict[str, Any]:
        """All that decides the block's numbers.

        Seeds derive from it. A new option with a default keeps it; renaming a class does not.
        """
        return {"": type(self).__name__, **self.options()}

    def format1_content(self) -> dict[str, Any]:
        """The content from which format 1 of the store made this block's key."""
        return self.content()

    def numerics(self) -> set[str]:
        """The names under which this block's numerics are corrected in `revisions.py`."""
        return {base.__name__ for base in type(self).__mro__}

    @property
    def corrections(self) -> list[str]:
        """The reasons for the corrections that touched this block, oldest first."""
        names = self.numerics()
        return [correction.reason for correction in CORRECTIONS if correction.touches in names]

    @property
    def revision(self) -> int:
        return 1 + len(self.corrections)

    def key_at(self, revision: int) -> str:
        """The block's key in the store, as it was at a revision."""
        if revision > 1:
            return digest(self.content(), revision)
        return digest(self.content())

    @property
    def key(self) -> str:
        return self.key_at(self.revision)

    def effective(self: B) -> B:
        """The same block, with the options that have no effect on it at their defaults."""
        return self

    def but(self: B, **changes: Any) -> B:
        """A copy with some options changed. The changes are not validated."""
        return self.model_copy(update=changes)


def spell_out(options: Mapping[str, Any]) -> str:
    """The options as `option=value, ...`."""
    return ", ".join(f"{key}={show(value)}" for key, value in options.items())


def describe(name: str, options: Mapping[str, Any]) -> str:
    """A block as `name (option=value, ...)`."""
    return f"{name} ({spell_out(options)})" if options else name


def show(value: Any) -> str:
    """A value as a config would spell it."""
    if hasattr(value, "item"):  # a NumPy scalar
        value = value.item()
    if isinstance(value, float) and value.is_integer() and abs(value) < LARGEST_SHOWN_WHOLE:
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
