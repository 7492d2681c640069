"""How to read a user's series. Each field is a flag of `varsim fit`, and a keyword in Python."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from varsim.errors import InputError, suggest

CHOICES = {
    "missing": ["error", "drop-series", "interpolate"],
    "outliers": ["keep", "clip"],
    "orientation": ["down", "across"],
    "frequency": ["annual", "quarterly", "monthly"],
}


class _UnknownKeywordError(InputError, TypeError):
    pass


@dataclass(frozen=True)
class ReadOptions:
    columns: Sequence[str] | None = None
    start: str | None = None
    end: str | None = None
    missing: str = "error"
    allow_irregular: bool = False
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    date_format: str | None = None
    time: str | Sequence[str] | None = None
    orientation: str | None = None
    long: str | Sequence[str] | None = None
    frequency: str | None = None
    missing_codes: Any = None
    transform: str | Sequence[str] | Mapping[str, str] | None = None
    outliers: str = "keep"

    @classmethod
    def of(cls, keywords: dict[str, Any]) -> "ReadOptions":
        names = [field.name for field in fields(cls)]
        for key in keywords.keys() - names:
            raise _UnknownKeywordError(f"unknown keyword '{key}'. {suggest(key, ['lags', *names])}")
        return cls(**keywords)

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            if (value := getattr(self, key)) not in (*choices, getattr(ReadOptions, key)):
                raise InputError(f"{key}='{value}': {suggest(value, choices)}")
        if self.decimal not in (None, ".", ","):
            raise InputError("--decimal must be . or ,")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InputError("--delimiter must be one character, or tab")


def listed(value: Any, whole: Iterable[str] = ()) -> list[str]:
    """The items of a flag such as `a,b`. Those in `whole` are not split at their commas."""
    many = isinstance(value, Iterable) and not isinstance(value, str)
    items, kept = map(str, value if many else [] if value is None else [value]), set(whole)
    return [
        name.strip() for item in items for name in ([item] if item in kept else item.split(","))
    ]


def is_none(value: Any) -> bool:
    """Whether a flag turns a guess off."""
    return value is not None and [item.lower() for item in listed(value)] in ([], ["none"])
