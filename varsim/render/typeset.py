"""Text that carries the LaTeX which an author gave for some of its words."""

import re
from collections.abc import Iterable
from typing import Any

from varsim.blocks.block import show

_LETTERS = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho"
_LETTERS += " varsigma sigma tau upsilon phi chi psi omega"


GREEK = {name: chr(0x3B1 + i) for i, name in enumerate(_LETTERS.split()) if name != "o"}


ABSENT = "n/a"  # an axis that a process lacks


class Typeset(str):
    """Text that also knows its pieces, each as (text, its LaTeX if it has any)."""

    pieces: list[tuple[str, str | None]]

    @classmethod
    def of(cls, pieces: list[tuple[str, str | None]]) -> "Typeset":
        text = cls("".join(plain for plain, _ in pieces))
        text.pieces = pieces
        return text


def pieces_of(text: str) -> list[tuple[str, str | None]]:
    return text.pieces if isinstance(text, Typeset) else [(text, None)]


def joined(separator: str, texts: Iterable[str]) -> str:
    """Those that are not empty."""
    groups = [[(separator, None), *pieces_of(text)] for text in texts if text]
    return Typeset.of([piece for group in groups for piece in group][1:])


def with_letters(text: str) -> str:
    """As plain text, but for LaTeX that is one Greek letter."""
    found = ((plain, re.fullmatch(r"\$\\(\w+)\$", code or "")) for plain, code in pieces_of(text))
    return "".join(GREEK.get(letter[1], plain) if letter else plain for plain, letter in found)


def level_text(value: Any) -> str:
    return "" if value is None or value != value else show(value)
