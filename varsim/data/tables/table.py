"""Named columns of cells, whatever they came from."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from unicodedata import normalize

import numpy as np

from varsim.data.cells.numbers import cell_text, decimal_mark, parse_number, without_mark
from varsim.data.options import ReadOptions, listed
from varsim.errors import InputError, suggest
from varsim.numerics import Array


@dataclass(eq=False)
class Column:
    name: str
    values: Array  # NaN where missing or not a number
    texts: list[str] = field(default_factory=list)  # empty if the source was numeric
    not_numbers: list[int] = field(default_factory=list)  # rows
    code: str = ""  # FRED's transformation code
    family: str = ""  # the column of a long table that it came from
    marked: int = 0  # how many numbers had a flag taken off

    @classmethod
    def from_texts(cls, name: str, texts: list[str], decimal: str) -> "Column":
        if decimal == "." and not re.search("[_nN]", "".join(texts)):
            with suppress(ValueError):  # most columns are plain
                return cls(name, np.array([text or "nan" for text in texts], float), texts)
        known = {text: parse_number(text, decimal) for text in set(texts)}
        mended = {t: parse_number(without_mark(t), decimal) for t, v in known.items() if v is None}
        if None in mended.values() and len(mended) == len(known):  # a column of names
            mended = {}
        parsed = [mended.get(text, known[text]) for text in texts]
        bad = [row for row, value in enumerate(parsed) if value is None]
        marked = sum(mended.get(text) is not None for text in texts)
        return cls(name, np.array(parsed, float), texts, bad, marked=marked)

    @property
    def is_text(self) -> bool:
        return bool(self.not_numbers) and bool(np.isnan(self.values).all())

    @property
    def is_whole(self) -> bool:
        return bool(np.isfinite(self.values).all() and (self.values % 1 == 0).all())

    @property
    def called(self) -> str:
        return f"'{self.name}'" if self.name else "an unnamed column"

    def labels(self) -> list[str]:
        texts = (cell_text(value).removesuffix(".0") for value in self.values.tolist())
        return [normalize("NFC", text) for text in self.texts] or [
            "" if text == "nan" else text for text in texts
        ]

    def require_numbers(self, table: "Table") -> None:
        for row in self.not_numbers[:1]:
            text = self.texts[row]
            raise table.error(
                f"'{text}' in {self.name} is not a number. Mend it, say that it means "
                f"missing with --missing-codes '{text}', or pick other series with --columns.",
                row,
            )

    def take(self, rows: Array) -> "Column":
        """Those rows; -1 gives a missing value."""
        texts = [self.texts[row] if row >= 0 else "" for row in rows.tolist()] if self.texts else []
        bad = np.flatnonzero(np.isin(rows, self.not_numbers)).tolist()
        return Column(self.name, np.append(self.values, np.nan)[rows], texts, bad, self.code)


@dataclass
class Table:
    source: str
    columns: list[Column]
    lines: list[int] | None = None  # where each row is in the file
    notes: list[str] = field(default_factory=list)
    remarks: str = ""  # the text around it
    bare: bool = False  # an array of numbers, all of whose columns are series

    def error(self, problem: str, row: int | None = None) -> InputError:
        line = "" if row is None else f":{self.lines[row]}" if self.lines else f", row {row + 1}"
        return InputError(f"{self.source}{line}: {problem}")

    def named(self, flag: str, value: object) -> list[Column]:
        """The columns that a flag names, or numbers from 1."""
        known = {str(number): column for number, column in enumerate(self.columns, 1)}
        known |= {column.name: column for column in self.columns[::-1]}
        for name in (names := listed(value, known)):
            if name not in known:
                hint = suggest(name, [column.name for column in self.columns])
                raise self.error(f"--{flag}: there is no column '{name}'. {hint}")
        return [known[name] for name in names]

    def keep_rows(self, rows: Array) -> None:
        for column in self.columns:
            kept = column.take(rows)
            column.values, column.texts, column.not_numbers = (
                kept.values,
                kept.texts,
                kept.not_numbers,
            )
        self.lines = self.lines and [self.lines[row] for row in rows]


def decimal_of(
    cells: Iterable[str], delimiter: str | None, options: ReadOptions, source: str
) -> str:
    try:
        remedy = "Say which is the decimal mark with --decimal , or --decimal ."
        return options.decimal or decimal_mark(cells, delimiter, remedy)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
