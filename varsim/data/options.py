"""How to read a user's series. Each field is a flag of `varsim fit`, and a keyword in Python."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from varsim.errors import InputError, suggest
from varsim.wording import flag

MOST_NUMBERED_NAMES = 8  # a list of so few numbers is too short to be a series
CHOICES = {
    "missing": ["error", "drop-series", "interpolate"],
    "outliers": ["keep", "clip"],
    "orientation": ["down", "across"],
    "frequency": ["annual", "quarterly", "monthly"],
}


class _UnknownKeywordError(InputError, TypeError):
    """Also a TypeError, which is what Python raises for a keyword that a function lacks."""


@dataclass(frozen=True)
class ReadOptions:
    """What the user has said about the data. Where a field is None, the reader guesses."""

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
    exog: Any = None  # the names of columns, or a table of their own

    @property
    def exog_names(self) -> list[Any] | None:
        """The items of `exog`, if they are names."""
        if isinstance(self.exog, str):
            return [self.exog]
        if not isinstance(self.exog, list | tuple | pd.Index):
            return None
        are_words = all(isinstance(item, str) for item in self.exog)
        are_numbered = len(self.exog) <= MOST_NUMBERED_NAMES and np.ndim(self.exog) == 1
        return list(self.exog) if are_words or are_numbered else None

    @property
    def series_named(self) -> list[Any]:
        """The items of `columns` and of `exog`. What they name is a series, however it looks."""
        return _items(self.columns) + _items(self.exog_names)

    @classmethod
    def of(cls, keywords: dict[str, Any], caller: Callable[..., Any]) -> "ReadOptions":
        """Build the options from the keywords that the `caller` has left, and refuse others."""
        names = [field.name for field in fields(cls)]
        for key in keywords.keys() - names:
            own = list(inspect.signature(caller).parameters)[1:-1]
            raise _UnknownKeywordError(f"unknown keyword '{key}'. {suggest(key, [*own, *names])}")
        return cls(**keywords)

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            value = getattr(self, key)
            default = getattr(ReadOptions, key)
            if value not in (*choices, default):
                raise InputError(f"{flag(key, value)}: {suggest(value, choices)}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{flag('decimal')} must be . or ,")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InputError(f"{flag('delimiter')} must be one character, or a tab")


def _items(value: Any) -> list[Any]:
    if value is None:
        return []
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def listed(value: Any, whole: Iterable[str] = ()) -> list[str]:
    """The items of a flag such as `a,b`. Items that are in `whole` are not split at commas."""
    unsplit = set(whole)
    parts = [[item] if item in unsplit else item.split(",") for item in map(str, _items(value))]
    return [name.strip() for names in parts for name in names]


def is_none(value: Any) -> bool:
    """Whether a flag turns a guess off, by the word `none` or by an empty list."""
    return value is not None and ",".join(listed(value)).lower() in ("", "none")
