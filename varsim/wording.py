"""How messages put counts, lists, times and flags, and users' text made harmless for a terminal."""

import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_on_command_line = False


@contextmanager
def on_command_line() -> Iterator[None]:
    """Within this context, `flag` gives flags instead of keywords."""
    global _on_command_line
    _on_command_line = True
    try:
        yield
    finally:
        _on_command_line = False


def flag(keyword: str, value: object = None) -> str:
    """A setting as its user would type it: `--date-format %Y`, or in Python `date_format='%Y'`."""
    if not _on_command_line:
        return f"`{keyword}`" if value is None else f"{keyword}={value!r}"
    name = keyword.replace("_", "-")
    if value is None or value is True:
        return f"--{name}"
    if value is False:
        return f"--no-{name}"
    return f"--{name} {shlex.quote(str(value))}"


def printable(text: str) -> str:
    """One line, with control characters spelt out so that they cannot act."""
    text = re.sub(r"\s*[\n\t]\s*", " ", text.strip("\n"))
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def plural(noun: str, number: int) -> str:
    return noun if number == 1 or noun.endswith("series") else f"{noun}s"


def counted(number: int, noun: str) -> str:
    """`1 lag`, `1,200 rows`."""
    return f"{number:,} {plural(noun, number)}"


def some(items: Iterable[object], most: int = 6) -> str:
    """`a, b, c and 4 more`."""
    texts = list(map(str, items))
    first = ", ".join(texts[:most])
    return f"{first} and {len(texts) - most} more" if len(texts) > most else first


def duration(seconds: float) -> str:
    """In the largest unit of which there are two or more."""
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            decimals = 1 if seconds < 10 * length else 0
            return f"{seconds / length:.{decimals}f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 1 else "under 1 s"


def without_numbers(text: str) -> str:
    """What messages have in common that differ only in their figures."""
    return re.sub(r"[-+]?\d[\d.]*(e[-+]?\d+)?", "#", text)
