"""Named columns of cells, whatever they came from."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal
from unicodedata import normalize

import numpy as np

from varsim.data import headings
from varsim.data.cells.numbers import cell_text, decimal_mark, parse_number, without_mark
from varsim.data.dates.numeric import NEARLY_ALL
from varsim.data.options import ReadOptions, listed
from varsim.errors import InputError, suggest
from varsim.numerics import Array
from varsim.wording import flag

_DOTTED_PERIOD = re.compile(r"\d{4}\.\d\d?")  # 2010.1


@dataclass(eq=False)
class Column:
    """The cells of one column, as numbers and as they were written."""

    name: str
    values: Array  # NaN where missing or not a number
    texts: list[str] = field(default_factory=list)  # empty if the source was numeric
    not_numbers: list[int] = field(default_factory=list)  # the rows whose text is no number
    code: str = ""  # FRED's transformation code
    family: str = ""  # the column of a long table that it came from
    marked: int = 0  # how many numbers had a flag taken off
    index: Literal["", "named", "unnamed"] = ""  # a frame's index, also as a file keeps it

    @classmethod
    def from_texts(cls, name: str, texts: list[str], decimal: str) -> "Column":
        if all(map(_DOTTED_PERIOD.fullmatch, texts)):  # even in a file with decimal commas
            decimal = "."
        # Most columns are plain, and NumPy reads those fast. But it would also take 1_000 and -nan.
        if decimal == "." and not re.search("[_nN]", "".join(texts)):
            with suppress(ValueError):
                return cls(name, np.array([text or "nan" for text in texts], float), texts)
        numbers = {text: parse_number(text, decimal) for text in set(texts)}
        flagged = _flagged_numbers(numbers, decimal)
        numbers.update(flagged)
        parsed = [numbers[text] for text in texts]
        not_numbers = [row for row, value in enumerate(parsed) if value is None]
        marked = sum(text in flagged for text in texts)
        return cls(name, np.array(parsed, float), texts, not_numbers, marked=marked)

    @property
    def is_text(self) -> bool:
        """Whether it holds words, and no number."""
        return bool(self.not_numbers) and bool(np.isnan(self.values).all())

    @property
    def numbers(self) -> Array:
        """The finite values."""
        return self.values[np.isfinite(self.values)]

    @property
    def is_whole(self) -> bool:
        """Whether nearly every row holds a number, and all those are whole."""
        return len(self.numbers) >= NEARLY_ALL * len(self.values) and not (self.numbers % 1).any()

    @property
    def called(self) -> str:
        """The column as a message names it."""
        return f"'{self.name}'" if self.name else "an unnamed column"

    def is_headed(self, pattern: str) -> bool:
        return headings.says(self.name, pattern)

    def labels(self) -> list[str]:
        """Each cell as text, also if the source was numeric."""
        if self.texts:
            return [normalize("NFC", text) for text in self.texts]
        return [_number_as_label(value) for value in self.values.tolist()]

    def read_again(self, texts: list[str]) -> None:
        """Replace the cells by these, which have decimal points."""
        again = Column.from_texts(self.name, texts, ".")
        self.values = again.values
        self.texts = again.texts
        self.not_numbers = again.not_numbers

    def require_numbers(self, table: "Table") -> None:
        if self.not_numbers:
            row = self.not_numbers[0]
            text = self.texts[row]
            codes = ",".join([*table.missing_codes, text])
            raise table.error(
                f"'{text}' in {self.name} is not a number. Mend it, say that it means missing with "
                f"{flag('missing_codes', codes)}, or pick other series with {flag('columns')}.",
                row,
            )

    def take(self, rows: Array) -> "Column":
        """A column of those rows. The row -1 gives a missing value."""
        values = np.append(self.values, np.nan)[rows]
        texts = np.array([*self.texts, ""], object)[rows].tolist() if self.texts else []
        not_numbers = np.flatnonzero(np.isin(rows, self.not_numbers)).tolist()
        return Column(self.name, values, texts, not_numbers, self.code)


def _flagged_numbers(numbers: dict[str, float | None], decimal: str) -> dict[str, float | None]:
    """The texts that are numbers only once a flag is taken off, as `0.4 p` is."""
    unread = [text for text, number in numbers.items() if number is None]
    flagged = {text: parse_number(without_mark(text), decimal) for text in unread}
    are_words = None in flagged.values() or all(text[:-1].isdigit() for text in unread)
    if len(unread) == len(numbers) and are_words:
        return {}  # a column of names, some of which look like flagged numbers, as 1p does
    return {text: number for text, number in flagged.items() if number is not None}


def _number_as_label(value: float) -> str:
    if math.isnan(value):
        return ""
    return cell_text(value).removesuffix(".0")


@dataclass
class Table:
    """Columns of equal length, and what has been noted about them so far."""

    source: str  # what messages call it
    columns: list[Column]
    lines: list[int] | None = None  # where each row is in the file
    notes: list[str] = field(default_factory=list)
    missing_codes: list[str] = field(default_factory=list)  # as a flag or the file declares them
    bare: bool = False  # an array of numbers, all of whose columns are series

    def error(self, problem: str, row: int | None = None) -> InputError:
        """An error that names the source, and the row's place in it."""
        if row is None:
            return InputError(f"{self.source}: {problem}")
        if self.lines:
            return InputError(f"{self.source}:{self.lines[row]}: {problem}")
        return InputError(f"{self.source}, row {row + 1}: {problem}")

    def named(self, keyword: str, value: object) -> list[Column]:
        """The columns that a flag names, or numbers from 1."""
        known = {str(number): column for number, column in enumerate(self.columns, 1)}
        # In reverse, so that the first of a repeated name wins.
        known |= {column.name: column for column in reversed(self.columns)}
        names = listed(value, known)
        for name in names:
            if name not in known:
                hint = suggest(name, [column.name for column in self.columns])
                raise self.error(f"{flag(keyword)}: there is no column '{name}'. {hint}")
        return [known[name] for name in names]

    def name_in_flag(self, column: Column) -> str:
        """The inverse of `named`."""
        return column.name or str(self.columns.index(column) + 1)

    def keep_rows(self, rows: Array) -> None:
        """Drop all other rows. The columns stay the same objects."""
        for column in self.columns:
            kept = column.take(rows)
            column.values = kept.values
            column.texts = kept.texts
            column.not_numbers = kept.not_numbers
        if self.lines:
            self.lines = [self.lines[row] for row in rows]


def decimal_of(
    cells: Iterable[str], delimiter: str | None, options: ReadOptions, source: str
) -> str:
    """The decimal mark that --decimal gives, or else the one that the cells prove."""
    if options.decimal:
        return options.decimal
    remedy = f"Say which is the decimal mark with {flag('decimal', ',')} or {flag('decimal', '.')}"
    return decimal_mark(cells, delimiter, source, remedy)
