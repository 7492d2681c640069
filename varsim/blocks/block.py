"""The base of every config block: options declared once, validated, and identified by content."""

import hashlib
import json
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator

from varsim.blocks.revisions import CORRECTIONS

# Marks an option whose value is itself a list, so that a list there is not an axis.
LIST_VALUED = "list-valued"
B = TypeVar("B", bound="Block")


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Text = Annotated[str, BeforeValidator(_as_text)]
OneOrMore = BeforeValidator(as_list)


class OptionError(ValueError):
    """A validator's complaint about one key inside the block that it checks."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


def digest(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class Block(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _plain_values(cls, value: Any, info: ValidationInfo) -> Any:
        """Choices ignore letter case, and true is not the number 1."""
        annotation = str(cls.model_fields[str(info.field_name)].annotation)
        if isinstance(value, bool) and "bool" not in annotation and "True" not in annotation:
            raise ValueError(f"{str(value).lower()} is not a possible value here")
        return value.lower() if isinstance(value, str) and "Literal" in annotation else value

    def options(self) -> dict[str, Any]:
        """The options that differ from their defaults, without those that only name things."""
        return self.model_dump(exclude_defaults=True, exclude={"name", "label"})

    def content(self) -> dict[str, Any]:
        """All that decides the block's numbers.

        Seeds derive from it. A new option with a default keeps it; renaming a class does not.
        """
        return {"": type(self).__name__, **self.options()}

    def format1_content(self) -> dict[str, Any]:
        """What format 1 of the store made the key of."""
        return self.content()

    def prepare(self) -> None:
        """Load any code, before a worker starts the clock."""

    def numerics(self) -> set[str]:
        """The names under which this block's numerics are corrected in `revisions.py`."""
        return {base.__name__ for base in type(self).__mro__}

    @property
    def corrections(self) -> list[str]:
        names = self.numerics()
        return [correction.reason for correction in CORRECTIONS if correction.touches in names]

    @property
    def revision(self) -> int:
        return 1 + len(self.corrections)

    def key_at(self, revision: int) -> str:
        return digest(self.content(), *[revision] * (revision > 1))

    @property
    def key(self) -> str:
        return self.key_at(self.revision)

    def effective(self: B) -> B:
        """The same block, with the options that play no part in it at their defaults."""
        return self

    def but(self: B, **changes: Any) -> B:
        return self.model_copy(update=changes)


def spell_out(options: Mapping[str, Any]) -> str:
    """`option=value, ...`."""
    return ", ".join(f"{key}={show(value)}" for key, value in options.items())


def describe(name: str, options: Mapping[str, Any]) -> str:
    """`name (option=value, ...)`."""
    return f"{name} ({spell_out(options)})" if options else name


def show(value: Any) -> str:
    """A value as a config would spell it."""
    value = value.item() if hasattr(value, "item") else value  # a NumPy scalar
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
