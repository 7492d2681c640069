"""What the reader tells the user about their data."""

from enum import Enum, auto
from typing import Self


class NoteKind(Enum):
    HANDLING = auto()  # how the data were read, or what was done to them
    OUTLIERS_KEPT = auto()  # they may rule a fit, so its summary repeats the note


class Note(str):
    """A sentence for the user. Code that acts on a note asks for its `kind`, never its words."""

    kind: NoteKind

    def __new__(cls, text: str, kind: NoteKind = NoteKind.HANDLING) -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        return note
