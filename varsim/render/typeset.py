"""Text with pieces that some formats set in their own way, such as an author's LaTeX for a name."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from varsim.blocks.block import show

# In the order of Unicode, from α. Omicron holds its place, but LaTeX has no name for it.
_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
GREEK = {name: chr(ord("α") + i) for i, name in enumerate(_LETTERS.split()) if name != "omicron"}
ABSENT = "n/a"  # stands in a table for a level that a row does not have


class Piece(NamedTuple):
    text: str
    latex: str | None = None  # for LaTeX and figures, in place of the text
    terminal: str | None = None  # for plain text, likewise


class Typeset(str):
    """Text that also knows its pieces. Any operation on strings forgets them, so use `joined`."""

    pieces: list[Piece]

    @classmethod
    def of(cls, *pieces: Piece) -> "Typeset":
        text = cls("".join(piece.text for piece in pieces))
        text.pieces = list(pieces)
        return text


def pieces_of(text: str) -> list[Piece]:
    return text.pieces if isinstance(text, Typeset) else [Piece(text)]


def joined(separator: str, texts: Iterable[str]) -> str:
    """Join the texts that are not empty, and keep their pieces."""
    pieces: list[Piece] = []
    for text in filter(None, texts):
        if pieces:
            pieces.append(Piece(separator))
        pieces += pieces_of(text)
    return Typeset.of(*pieces)


def for_terminal(text: str) -> str:
    return "".join(piece.terminal or piece.text for piece in pieces_of(text))


def with_letters(text: str) -> str:
    """Plain text, except that LaTeX which is one Greek letter becomes that letter."""
    words = []
    for piece in pieces_of(text):
        command = re.fullmatch(r"\$\\(\w+)\$", piece.latex or "")
        words.append(GREEK.get(command[1], piece.text) if command else piece.text)
    return "".join(words)


def level_text(value: Any) -> str:
    """A value as a config would spell it; nothing for None or NaN."""
    is_nan = value != value
    return "" if value is None or is_nan else show(value)
