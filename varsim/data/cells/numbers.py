"""Numbers as people write them: decimal commas, grouped digits, signs, units, missing values."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, time
from typing import Any

from varsim.errors import InputError

MAX_CELLS = 5_000_000  # each cell is a Python string while it is read, so this bounds memory
ENOUGH_VOTES = 500  # cells that prove a decimal mark, after which the rest are not looked at
MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "nil", "missing", "nd", "<na>"),
    *("#n/a", "#na", "#n/a n/a", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "\\n", "nat"),
    *(".", "..", "...", "…", "-", "--", "–", "—", "?", ":"),
}
PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?inf(inity)?", re.IGNORECASE)
# Digits in groups: 1,234,567 or 1 234 567 or 1'234'567, or the Indian 12,34,567.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([, '’]\d\d)*([, '’]\d{3})+(\.\d*)?")
# A number, or Eurostat's colon for a missing one, followed by a flag or a footnote mark.
_MARKED = re.compile(
    r"(.*\d%?|:)(?: ?[*†‡]+| ?[(\[][a-zA-Z]{1,2}[)\]]| ?\[\d\d?\]| [bcdefnprsuz]{1,3}| ?[preEPR])"
)
_NOTATIONS = [
    (re.compile("[‐-―−]"), "-"),  # dashes, and the true minus sign
    (re.compile("∞"), "inf"),
    (re.compile(r"^'|^=\"|\"$| ?[$€£¥₹] ?"), ""),  # Excel's quoting, and currency signs
    (re.compile(r"^\((.*)\)$|^(.*\d)-$"), r"-\1\2"),  # accountants' negatives: (5) and 5-
    (re.compile(r"(?<=\d)[dD](?=[-+]\d)"), "e"),  # Fortran's exponent: 1.5D+03
]
_SWAP_MARKS = str.maketrans(".,", ",.")


def too_many_cells(source: object) -> InputError:
    return InputError(f"{source} has more than {MAX_CELLS:,} cells, the limit")


def without_mark(text: str) -> str:
    """A number without the flag of a statistical office, as in `0.4 p`, `1.2*` or `: c`."""
    if text[-1:].isdigit():  # most cells are so, and this is faster than the pattern
        return text
    match = _MARKED.fullmatch(text)
    return match[1] if match else text


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def parse_number(text: str, decimal: str = ".") -> float | None:
    """The value, NaN if it is marked as missing, or None if it is not a number."""
    if decimal == "." and PLAIN.fullmatch(text):
        return float(text)
    if is_missing(text):
        return math.nan
    text = _without_notation(text)
    divisor = 100.0 if text.endswith("%") else 1.0
    text = text.removesuffix("%").strip()
    if decimal == ",":
        text = text.translate(_SWAP_MARKS)
    if _GROUPED.fullmatch(text):
        text = re.sub("[, '’]", "", text)
    if not PLAIN.fullmatch(text):
        return None
    return float(text) / divisor


def _without_notation(text: str) -> str:
    """The digits with a plain sign in front. A percent sign stays."""
    text = unicodedata.normalize("NFKC", text)
    for pattern, replacement in _NOTATIONS:
        text = pattern.sub(replacement, text)
    return text


def is_number(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    if PLAIN.fullmatch(text):
        return True
    return not is_missing(text) and any(parse_number(text, mark) is not None for mark in ".,")


def is_numbering(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    numbers = [str(number) for number in range(len(cells) + 1)]
    return cells in (numbers[:-1], numbers[1:])


def without_corner(row: list[str]) -> list[str]:
    """A row of headings, without the empty cell that stands over the rows' names."""
    return row if row[0] else row[1:]


def decimal_mark(cells: Iterable[str], delimiter: str | None, source: object, remedy: str) -> str:
    """The decimal mark that most cells prove, by being a number under that mark alone.

    If no cell proves a mark, and some are like 1,234, the error names the `source`
    and ends with `remedy`.
    """
    votes = {".": 0, ",": 0}
    doubtful = ""
    for text in cells:
        if "." not in text and "," not in text:
            continue
        marks = [mark for mark in votes if parse_number(text, mark) is not None]
        if len(marks) == 1:
            votes[marks[0]] += 1
        elif marks and _is_doubtful(text, delimiter):
            doubtful = text
        if max(votes.values()) >= ENOUGH_VOTES:
            break
    if doubtful and not any(votes.values()):
        raise InputError(
            f"{source}: '{doubtful}' could hold a decimal mark or a thousands separator. {remedy}"
        )
    return "," if votes[","] > votes["."] else "."


def _is_doubtful(text: str, delimiter: str | None) -> bool:
    """1,234 is always in doubt. 1.234 is so only among semicolons, which go with decimal commas."""
    return not is_missing(text) and ("," in text or delimiter == ";")


def cell_text(value: Any) -> str:
    """A typed cell as text that reads back exactly, and never as a grouped number like 1.234."""
    if isinstance(value, datetime) and (value.time(), value.tzinfo) == (time(), None):
        return value.date().isoformat()
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", repr(value)):
        return f"{value!r}0"
    return "" if value is None else str(value)
