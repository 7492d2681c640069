"""What a report is made of, whatever its format. All text in here is unescaped."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from varsim.render.typeset import Piece, Typeset

# The marks that an entry can carry.
TIED = "~"
EXTREME = "!"
FAILURES = "F"
# Outside this range, a number is shorter or more exact with an exponent.
SMALLEST_FIXED = 1e-3
LARGEST_FIXED = 1e5
# For the notes of a table with bold entries. Plain text has no bold, so it stars them.
BEST_LEGEND = Typeset.of(Piece("The best is in bold.", terminal="* the best."))


@dataclass(frozen=True)
class Entry:
    """One value in a table, already formatted."""

    value: str
    se: str = ""
    marks: str = ""
    bold: bool = False
    shade: float = 0.0  # from 0, as good as the best, to 1


@dataclass(frozen=True)
class Table:
    """Entries by row and column. A row's stub and a column's head may have several levels."""

    title: str
    stub_names: list[str]  # over the columns that name the rows
    stubs: Sequence[tuple[str, ...]]  # each row's names, outermost first
    heads: Sequence[tuple[str, ...]]  # each column's heading, outermost level first
    entries: list[list[Entry]]
    notes: list[str] = field(default_factory=list)
    label: str = ""  # for references to it; by default from the title
    bare_groups: bool = False  # head a group of rows with its value alone, not `name=value`

    def spans(self, level: int, columns: range | None = None) -> list[tuple[str, int]]:
        """One level of the heading, as (text, how many columns it covers)."""
        heads = [self.heads[j][: level + 1] for j in columns or range(len(self.heads))]
        return [(head[-1], len(list(group))) for head, group in groupby(heads)]

    def starts_group(self, row: int) -> bool:
        """Whether a row's outer names differ from those of the row above."""
        if len(self.stub_names) < 2:
            return False
        return row == 0 or self.stubs[row][:-1] != self.stubs[row - 1][:-1]

    def shown_stub(self, row: int) -> list[str]:
        """The row's names, with the outer ones only where they change."""
        *outer, inner = self.stubs[row]
        if not self.starts_group(row):
            outer = [""] * len(outer)
        return [*outer, inner]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    for_author: bool = False  # and not for a paper's readers, so LaTeX has it as a comment


Element = Heading | Paragraph | Table


def plain_table(
    title: str,
    names: list[str],
    rows: list[list[str]],
    stubs: int = 1,
    notes: tuple[str, ...] = (),
    bare_groups: bool = False,
) -> Table:
    """A table of text whose first `stubs` columns name the rows."""
    entries = []
    for row in rows:
        entries.append([Entry(text) for text in row[stubs:]])
    return Table(
        title,
        stub_names=names[:stubs],
        stubs=[tuple(row[:stubs]) for row in rows],
        heads=[(name,) for name in names[stubs:]],
        entries=entries,
        notes=list(notes),
        bare_groups=bare_groups,
    )


def number(value: float, digits: int | None = None) -> str:
    """A number with `digits` decimals, or by default about four significant digits."""
    if not math.isfinite(value):
        return "-"
    is_tiny = digits is None and 0 < abs(value) < SMALLEST_FIXED
    if is_tiny or abs(value) >= LARGEST_FIXED:
        return f"{value:.2e}"
    if digits is None:
        digits = decimals(value)
    return f"{value:.{digits}f}"


def decimals(value: float) -> int:
    """The number of decimals that shows about four significant digits."""
    size = abs(value)
    if 0 < size < 0.1:
        return 4
    if size < 10:
        return 3
    if size < 100:
        return 2
    if size < 1000:
        return 1
    return 0


def uncertainty(se: float, places: int) -> str:
    """A standard error to at most two significant digits and `places` decimals, without its 0."""
    if not math.isfinite(se):
        return ""
    if se >= LARGEST_FIXED:
        return f"{se:.0e}"
    if se == 0:
        return f"{se:.0f}"
    places_for_two_digits = max(1 - math.floor(math.log10(se)), 0)
    text = f"{se:.{min(places, places_for_two_digits)}f}"
    return text[1:] if text.startswith("0.") else text


def percent(share: float, signed: bool = False) -> str:
    if not math.isfinite(share):
        return "-"
    sign = "+" if signed else ""
    return f"{100 * share:{sign}.1f}%"
