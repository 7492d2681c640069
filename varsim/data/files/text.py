"""The one place where files become text."""

import codecs
import os
import re
import warnings
from pathlib import Path

from varsim.data.notes import failing_as
from varsim.errors import InputError, VarsimWarning

MAX_BYTES = 200_000_000  # a file is held in memory several times over while it is read
SNIFFED_BYTES = 400  # that are looked at to recognise UTF-16 without a byte-order mark
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """The content of a file of at most `limit` bytes."""
    data = b""
    try:
        with path.open("rb") as file:
            stated_size = os.fstat(file.fileno()).st_size
            if stated_size <= limit:
                data = file.read(limit + 1)  # a pipe states a size of 0, whatever it holds
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"cannot read {path}: {reason}") from None
    if stated_size > limit or len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> tuple[str, bool]:
    """The text with Unix line ends, and whether Windows-1252 had to be assumed."""
    encoding = encoding or _evident_encoding(data)
    assumed = False
    if encoding:
        with failing_as(f"{path}: cannot decode it as {encoding}", UnicodeError, LookupError):
            text = data.decode(encoding)
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
            assumed = True
    text = text.lstrip("\ufeff")  # a byte-order mark
    text = text.rstrip("\x1a\0")  # the end-of-file mark of DOS, and padding
    text = re.sub(r"\r(\r*\n)?", "\n", text)
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text, assumed


def _evident_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    head = data[:SNIFFED_BYTES]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    return None


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """The text of a file, with a warning if its encoding had to be assumed."""
    text, assumed = decode(read_bytes(path, limit), path)
    if assumed:
        problem = (
            f"{path} is not UTF-8, so it is read as Windows-1252. If that is wrong, resave it."
        )
        warnings.warn(problem, VarsimWarning, stacklevel=2)
    return text
