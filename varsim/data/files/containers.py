"""A file's bytes, out of whatever archive holds them."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

from varsim.data.files.text import MAX_BYTES, read_bytes
from varsim.data.notes import failing_as
from varsim.errors import InputError, suggest
from varsim.wording import flag

ZIP = b"PK\x03\x04"  # the first bytes of a zip archive, and so of an .xlsx workbook
MAX_LAYERS = 3  # of packing, so that an archive which holds itself comes to an end
WORKBOOK_ALLOWANCE = 2  # a workbook may unpack to this many times MAX_BYTES, since XML is wordy
_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh.1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DESCRIPTION = re.compile(r"(?i)(^|/)(readme|metadata|licen)[^/]*$|\.pdf$")
_UNPACKING_ERRORS = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zipfile.BadZipFile,
    lzma.LZMAError,
    zlib.error,
)


def unpacked(path: Path, member: str | None, notes: list[str]) -> tuple[bytes, str | None]:
    """The file's content, and what is left of the flag --sheet.

    `member` is the value of --sheet. If it picks a file of an archive, it is used up and None
    is returned in its place. Otherwise it may still name a sheet of a workbook.
    """
    data = read_bytes(path)
    with failing_as(f"{path} cannot be unpacked", *_UNPACKING_ERRORS):
        for _ in range(MAX_LAYERS):
            stream = _decompressing_stream(data)
            if stream is not None:
                data = _read_within_limit(stream, path)
            elif data.startswith(ZIP) and not _is_workbook(data, path):
                data, member = _from_zip(zipfile.ZipFile(io.BytesIO(data)), path, member, notes)
            else:
                break
    return data, member


def _decompressing_stream(data: bytes) -> Any:
    """A stream of the content if the first bytes are those of gzip, bzip2 or xz, or else None."""
    for start, unpack in _COMPRESSIONS.items():
        if re.match(start, data):
            return unpack(io.BytesIO(data))
    return None


def _too_large(path: Path) -> InputError:
    return InputError(f"unpacked, {path} is larger than the limit of {MAX_BYTES / 1e6:g} MB")


def _read_within_limit(stream: Any, path: Path) -> bytes:
    with stream:
        data: bytes = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise _too_large(path)
    return data


def _is_workbook(data: bytes, path: Path) -> bool:
    """Whether bytes that start like a zip archive are an .xlsx workbook."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        # The file is damaged. Its suffix decides which reader gets to explain that.
        return path.suffix.lower() != ".zip"
    entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
    names = {entry.filename for entry in entries}
    is_workbook = "[Content_Types].xml" in names
    unpacked_size = sum(entry.file_size for entry in entries)
    if is_workbook and unpacked_size > WORKBOOK_ALLOWANCE * MAX_BYTES:
        raise _too_large(path)
    if "mimetype" in names:
        raise InputError(f"{path} is an OpenDocument file. Save it as .xlsx or .csv.")
    return is_workbook


def _from_zip(
    archive: zipfile.ZipFile, path: Path, member: str | None, notes: list[str]
) -> tuple[bytes, str | None]:
    """Unpack the file that `member` names, or else the largest. The result is as in `unpacked`."""
    sizes = {}
    for entry in archive.infolist():
        hidden = PurePosixPath(entry.filename).name.startswith(".")
        if not entry.is_dir() and not hidden:
            sizes[entry.filename] = entry.file_size
    if not sizes:
        raise InputError(f"{path} is an empty archive")
    if member in sizes:
        name = member
        member = None
    else:
        name = _largest_data_file(sizes)
        if len(sizes) > 1 and member is None:
            notes.append(
                f"Read '{name}' of the archive's {len(sizes)} files "
                f"({flag('sheet')} picks another)."
            )
        elif len(sizes) > 1 and ".xls" not in name.lower():
            raise InputError(f"{path} has no file '{member}'. {suggest(member, sizes)}")
    return _read_within_limit(archive.open(name), path), member


def _largest_data_file(sizes: dict[str, int]) -> str:
    """A file that describes the data is taken only if the archive holds nothing else."""
    data_files = [name for name in sizes if not _DESCRIPTION.search(name)]
    return max(data_files or sizes, key=lambda name: sizes[name])
