"""A file's bytes, out of whatever archive holds them."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

from varsim.data.files.text import MAX_BYTES, read_bytes
from varsim.errors import InputError, suggest

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh91AY": bz2.open, b"\xfd7zXZ": lzma.open}
_FAULTS = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zipfile.BadZipFile,
    lzma.LZMAError,
    zlib.error,
)
ZIP = b"PK\x03\x04"


def unpacked(path: Path, member: str | None, notes: list[str]) -> tuple[bytes, str | None]:
    """The content, and `member` unless that has been used to pick a file of an archive."""
    data = read_bytes(path)
    try:
        for _ in range(3):
            start = b"BZh9" + data[4:7] if data.startswith(b"BZh") else data
            if opener := next((o for mark, o in _OPENERS.items() if start.startswith(mark)), None):
                data = _limited(opener(io.BytesIO(data)), path)
            elif data.startswith(ZIP) and not _is_workbook(data, path):
                data, member = _from_zip(zipfile.ZipFile(io.BytesIO(data)), path, member, notes)
            else:
                break
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(f"{path} cannot be unpacked: {error}") from None
    return data, member


def _too_large(path: Path) -> InputError:
    return InputError(f"unpacked, {path} is larger than the limit of {MAX_BYTES / 1e6:g} MB")


def _limited(stream: Any, path: Path) -> bytes:
    pieces, size = [], 0
    with stream:
        while piece := stream.read(1 << 22):
            if (size := size + len(piece)) > MAX_BYTES:
                raise _too_large(path)
            pieces.append(piece)
    return b"".join(pieces)


def _is_workbook(data: bytes, path: Path) -> bool:
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return path.suffix.lower() != ".zip"  # whose reader will explain
    entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
    found = any(entry.filename == "[Content_Types].xml" for entry in entries)
    if found and sum(entry.file_size for entry in entries) > 2 * MAX_BYTES:  # XML is wordy
        raise _too_large(path)
    if any(entry.filename == "mimetype" for entry in entries):
        raise InputError(f"{path} is an OpenDocument file. Save it as .xlsx or .csv.")
    return found


def _from_zip(
    archive: zipfile.ZipFile, path: Path, member: str | None, notes: list[str]
) -> tuple[bytes, str | None]:
    """The largest file, unless another is asked for. Descriptions of the data do not count."""
    entries = {
        entry.filename: entry
        for entry in archive.infolist()
        if not entry.is_dir() and not PurePosixPath(entry.filename).name.startswith(".")
    }
    if not entries:
        raise InputError(f"{path} is an empty archive")

    def rank(name: str) -> tuple[bool, int]:
        about = PurePosixPath(name.lower()).name.startswith(("readme", "metadata", "licen"))
        return not (about or name.lower().endswith(".pdf")), entries[name].file_size

    name = member if member in entries else max(entries, key=rank)
    if len(entries) > 1 and member is None:
        notes.append(
            f"Read '{name}' of the archive's {len(entries)} files (--sheet picks another)."
        )
    elif len(entries) > 1 and member not in entries and ".xls" not in name.lower():
        raise InputError(f"{path} has no file '{member}'. {suggest(member, entries)}")
    if entries[name].file_size > MAX_BYTES:
        raise _too_large(path)
    return _limited(archive.open(name), path), None if member in entries else member
