"""About how wide LaTeX will set a table, in ems of its type. This errs on the wide side."""

import re

from varsim.render.elements import Entry, Table
from varsim.render.typeset import Piece, pieces_of

# Upper bounds for Computer Modern at 8 points, whose letters are wider than most fonts'.
NARROW = dict.fromkeys(" .,:;!'()[]|-fijlt", 0.42)
WIDE = dict.fromkeys("mw=+<>~%&±≤≥_", 0.9) | dict.fromkeys("MW", 1.1)
CAPITAL = 0.85
ORDINARY = 0.57  # a digit, or any other small letter
BOLD = 1.15  # times as wide
SCRIPT = 0.9  # the same for standard errors and marks
BETWEEN_COLUMNS = 1.0  # twice the 4 points that tables set


def widest(table: Table, columns: range) -> float:
    """The width of these columns and the stubs, whichever rows are shown."""
    stubs = zip(table.stub_names, *table.stubs, strict=True)
    stub_width = sum(max(map(_text_width, texts)) + BETWEEN_COLUMNS for texts in stubs)
    widths = []
    for column in columns:
        entries = [_entry_width(row[column]) for row in table.entries]
        widths.append(max(_text_width(table.heads[column][-1]), *entries) + BETWEEN_COLUMNS)
    for level in range(len(table.heads[0]) - 1):
        first = 0
        for text, span in table.spans(level, columns):
            lacking = _text_width(text) + BETWEEN_COLUMNS - sum(widths[first : first + span])
            first += span
            widths[first - 1] += max(lacking, 0)
    return stub_width + sum(widths)


def _entry_width(entry: Entry) -> float:
    value = _text_width(entry.value) * (BOLD if entry.bold else 1)
    error = f" ±{entry.se}" if entry.se else ""
    return value + SCRIPT * _text_width(error + entry.marks[1:] * 2)  # One mark takes no room.


def _text_width(text: str) -> float:
    return sum(map(_piece_width, pieces_of(text)))


def _piece_width(piece: Piece) -> float:
    """In an author's LaTeX, each command counts as one wide symbol."""
    if not piece.latex:
        return sum(map(_character_width, piece.text))
    visible = re.sub(r"[{}$^_]", "", re.sub(r"\\([A-Za-z]+|.)", "W", piece.latex))
    return BOLD * sum(map(_character_width, visible))


def _character_width(char: str) -> float:
    return NARROW.get(char) or WIDE.get(char) or (CAPITAL if char.isupper() else ORDINARY)
