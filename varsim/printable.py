"""Users' text, made harmless for a terminal."""

import re

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """One line, with control characters spelt out so that they cannot act."""
    text = re.sub(r"\s*[\n\t]\s*", " ", text.strip("\n"))
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
