"""What the reader tells the user about their data."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto
from typing import Self

from varsim.errors import InputError


class NoteKind(Enum):
    HANDLING = auto()  # how the data were read, or what was done to them
    IN_UTC = auto()  # so seasons do not follow the local clock
    OWN_CALENDAR = auto()  # so the dates may not be those that another table gives the same rows
    OUTLIERS_KEPT = auto()  # they may rule a fit, so its summary repeats the note


class Note(str):
    """A sentence for the user. Code that acts on a note asks for its `kind`, never its words."""

    kind: NoteKind

    def __new__(cls, text: str, kind: NoteKind = NoteKind.HANDLING) -> Self:
        """A text that is a note already keeps its kind."""
        note = super().__new__(cls, text)
        note.kind = getattr(text, "kind", kind)
        return note


class DataError(InputError):
    """Data that cannot be read. The cause is often among the notes that were made before."""

    def __init__(self, problem: str, notes: list[str]) -> None:
        super().__init__(problem, notes)
        self.problem = problem
        self.notes = notes

    def __str__(self) -> str:
        return "\nNote: ".join([self.problem, *self.notes])


@contextmanager
def failing_as(problem: str, *kinds: type[Exception]) -> Iterator[None]:
    """Report a library's error of these kinds as bad input, with the problem in front of it."""
    try:
        yield
    except InputError:
        raise
    except kinds as error:
        raise InputError(f"{problem}: {error}") from None
