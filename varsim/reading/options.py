"""How to read a user's series. Each field is a flag of `varsim fit`, and a keyword in Python."""

from collections.abc import Sequence
from dataclasses import dataclass

from varsim.errors import InputError, suggest

MISSING_RULES = ["error", "drop-series", "interpolate"]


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

    def __post_init__(self) -> None:
        if self.missing not in MISSING_RULES:
            raise InputError(f"missing='{self.missing}': {suggest(self.missing, MISSING_RULES)}")
        if self.decimal not in (None, ".", ","):
            raise InputError("--decimal must be . or ,")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InputError("--delimiter must be one character, or tab")
