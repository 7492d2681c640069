"""What a report is made of, whatever its format. All text in here is unescaped."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from varsim.render.typeset import Piece, Typeset

TIED, EXTREME, FAILURES = "~", "!", "F"
# For the notes of a table with bold entries. Plain text has no bold, so it stars them.
BEST_KEY = Typeset.of(Piece("The best is in bold.", terminal="* the best."))


@dataclass(frozen=True)
class Entry:
    value: str
    se: str = ""
    marks: str = ""
    bold: bool = False
    shade: float = 0.0  # from 0, as good as the best, to 1


@dataclass(frozen=True)
class Table:
    title: str
    stub_names: list[str]  # over the columns that name the rows
    stubs: Sequence[tuple[str, ...]]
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
        return len(self.stub_names) > 1 and (
            not row or self.stubs[row][:-1] != self.stubs[row - 1][:-1]
        )

    def shown_stub(self, row: int) -> list[str]:
        """The row's names, with the outer ones only where they change."""
        *outer, inner = self.stubs[row]
        return [*(outer if self.starts_group(row) else [""] * len(outer)), inner]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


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
    entries = [[Entry(text) for text in row[stubs:]] for row in rows]
    heads = [(name,) for name in names[stubs:]]
    return Table(
        title,
        names[:stubs],
        [tuple(row[:stubs]) for row in rows],
        heads,
        entries,
        [*notes],
        bare_groups=bare_groups,
    )


def number(value: float, digits: int | None = None) -> str:
    """With `digits` decimals, or by default about four significant digits."""
    if not math.isfinite(value):
        return "-"
    if abs(value) >= 1e5 or (digits is None and 0 < abs(value) < 1e-3):
        return f"{value:.2e}"
    return f"{value:.{decimals(value) if digits is None else digits}f}"


def decimals(value: float) -> int:
    size = abs(value)
    return 4 if 0 < size < 0.1 else 3 if size < 10 else 2 if size < 100 else 1 if size < 1000 else 0


def uncertainty(se: float, places: int) -> str:
    """A standard error to at most two significant digits and `places` decimals, without its 0."""
    if not math.isfinite(se):
        return ""
    if se >= 1e5:
        return f"{se:.0e}"
    places = min(places, max(1 - math.floor(math.log10(se)), 0)) if se else 0
    text = f"{se:.{places}f}"
    return text[1:] if text.startswith("0.") else text


def percent(share: float, signed: bool = False) -> str:
    return f"{100 * share:{'+' * signed}.1f}%" if math.isfinite(share) else "-"
