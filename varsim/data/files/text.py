"""The one place where files become text."""

import codecs
import os
import re
import warnings
from pathlib import Path

from varsim.errors import InputError, VarsimWarning

MAX_BYTES = 200_000_000
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = (
                b"" if (size := os.fstat(file.fileno()).st_size) > limit else file.read(limit + 1)
            )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if max(size, len(data)) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> tuple[str, bool]:
    """The text with Unix line ends, and whether Windows-1252 had to be assumed."""
    encoding, assumed = encoding or _marked_encoding(data), False
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            text, assumed = data.decode("cp1252", errors="replace"), True
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path}: cannot decode it as {encoding}: {error}") from None
    text = re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text, assumed


def _marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    return None


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    text, assumed = decode(read_bytes(path, limit), path)
    if assumed:
        problem = (
            f"{path} is not UTF-8, so it is read as Windows-1252. If that is wrong, resave it."
        )
        warnings.warn(problem, VarsimWarning, stacklevel=2)
    return text
