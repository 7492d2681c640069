"""Numbers as people write them: decimal commas, grouped digits, signs, units, missing values."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, time
from typing import Any

from varsim.errors import InputError

MAX_CELLS = 5_000_000
MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "nil", "missing", "nd", "<na>"),
    *("#n/a", "#na", "#n/a n/a", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "\\n", "nat"),
    *(".", "..", "...", "…", "-", "--", "–", "—", "?", ":"),
}
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?inf(inity)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([, '’]\d\d)*([, '’]\d{3})+(\.\d*)?")
_MARKED = re.compile(
    r"(.*\d%?|:)(?: ?[*†‡]+| ?[(\[][a-zA-Z]{1,2}[)\]]| ?\[\d\d?\]| [bcdefnprsuz]{1,3}| ?[preEPR])"
)
_SWAP = str.maketrans(".,", ",.")


def too_many_cells(source: object) -> InputError:
    return InputError(f"{source} has more than {MAX_CELLS:,} cells, the limit")


def without_mark(text: str) -> str:
    """A number without the flag of a statistical office, as in `0.4 p`, `1.2*` or `: c`."""
    if text[-1:].isdigit():
        return text
    return match[1] if (match := _MARKED.fullmatch(text)) else text


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def parse_number(text: str, decimal: str = ".") -> float | None:
    """The value, NaN if it is marked as missing, or None if it is not a number."""
    if decimal == "." and _PLAIN.fullmatch(text):
        return float(text)
    if is_missing(text):
        return math.nan
    text, factor = _bare(text)
    text = text.translate(_SWAP) if decimal == "," else text
    if _GROUPED.fullmatch(text):
        text = re.sub("[, '’]", "", text)
    return float(text) / factor if _PLAIN.fullmatch(text) else None


def _bare(text: str) -> tuple[str, float]:
    """The digits with a plain sign in front, and what a percent sign divides them by."""
    text = re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", text)).replace("∞", "inf")
    text = re.sub(r"^'|^=\"|\"$| ?[$€£¥₹] ?", "", text)
    text = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", text)
    text = re.sub(r"(?<=\d)[dD](?=[-+]\d)", "e", text)
    return text.removesuffix("%").strip(), 100.0 if text.endswith("%") else 1.0


def is_number(text: str) -> bool:
    """Under either decimal mark."""
    if _PLAIN.fullmatch(text):
        return True
    return not is_missing(text) and any(parse_number(text, mark) is not None for mark in ".,")


def counts(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def decimal_mark(cells: Iterable[str], delimiter: str | None, remedy: str) -> str:
    """The mark that the cells themselves prove. If all are like 1,234, that is an error."""
    votes, doubtful = {".": 0, ",": 0}, ""
    for text in cells:
        if "." in text or "," in text:
            point, comma = parse_number(text, "."), parse_number(text, ",")
            if (point is None) != (comma is None):
                votes["." if comma is None else ","] += 1
            elif point is not None and not is_missing(text) and ("," in text or delimiter == ";"):
                doubtful = text
            if max(votes.values()) >= 500:
                break
    if doubtful and not any(votes.values()):
        raise InputError(
            f"'{doubtful}' could hold a decimal mark or a thousands separator. {remedy}"
        )
    return max(votes, key=votes.__getitem__)


def cell_text(value: Any) -> str:
    """A typed cell as text that reads back exactly, and never as a grouped number like 1.234."""
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", repr(value)):
        return f"{value!r}0"
    return "" if value is None else str(value)
