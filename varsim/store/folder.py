"""A results folder: a JSON manifest and Parquet parts. docs/store.md describes the format."""

import json
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from varsim.errors import InputError, RunError, StoreWarning
from varsim.machine import write_atomically

FORMAT_VERSION = 1
MANIFEST, LOCK = "manifest.json", ".varsim.lock"
_TEXT = pa.dictionary(pa.int32(), pa.string())
SCHEMA = pa.schema(
    {
        "cell": _TEXT,
        "replication": pa.int32(),
        "estimator": _TEXT,
        "metric": _TEXT,
        "value": pa.float64(),
        "unstable": pa.bool_(),
        "status": _TEXT,
        "message": pa.string(),
    }
)
_REQUIRED = {"name", "seed", "axes", "cells", "estimators", "metrics", "tables", "runs"}
Manifest = dict[str, Any]


class DamagedManifestError(InputError):
    pass


@dataclass(frozen=True)
class Store:
    folder: Path

    def manifest(self) -> Manifest:
        path = self.folder / MANIFEST
        if not path.is_file():
            raise InputError(
                f"{self.folder} holds no study (no {MANIFEST}). Use `varsim run` first."
            )
        try:
            manifest = json.loads(path.read_bytes())
            ours, version = manifest["format"] == "varsim", int(manifest["format_version"])
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            ours, version = False, 0
        if ours and version > FORMAT_VERSION:
            raise InputError(
                f"{self.folder} has results of format version {version}, from a newer varsim; "
                f"this one reads up to version {FORMAT_VERSION}. Upgrade varsim."
            )
        if not ours or not manifest.keys() >= _REQUIRED:
            raise DamagedManifestError(
                f"{path} is damaged or is not varsim's. If the folder holds a study, "
                "`varsim run` writes its manifest again."
            )
        return manifest

    def previous_manifest(self) -> Manifest | None:
        """The manifest, None if a study may start here, or an error if the folder is not ours."""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder} is a file. Choose a folder with --out.")
        try:
            if (self.folder / MANIFEST).exists():
                return self.manifest()
        except DamagedManifestError:
            pass
        others = [p.name for p in self.folder.glob("*") if not _is_disposable(p.name)]
        if others and not self._part_paths():
            raise InputError(
                f"{self.folder} holds something else ({min(others)}), and is left as it is. "
                "Choose another folder with --out."
            )
        return None

    def _part_paths(self) -> list[Path]:
        return sorted(self.folder.glob(f"parts/varsim-{'[0-9]' * 8}.parquet"))

    def parts(self, damaged: Callable[[Path], None] | None = None) -> Iterator[pa.Table]:
        """Every readable part, oldest first. A later row for the same score replaces an earlier."""
        for path in self._part_paths():
            try:
                options = {"page_checksum_verification": True, "pre_buffer": False}
                with pq.ParquetFile(pa.BufferReader(path.read_bytes()), **options) as file:
                    table = file.read(use_threads=False).select(SCHEMA.names).cast(SCHEMA)
            except (pa.ArrowException, OSError, KeyError, ValueError):
                if damaged:
                    damaged(path)
                else:
                    problem = (
                        f"{path} is damaged and left out; `varsim run` computes its scores again"
                    )
                    warnings.warn(problem, StoreWarning, stacklevel=2)
            else:
                yield table

    @contextmanager
    def writing(self) -> Iterator["Writer"]:
        """Hold the folder. The operating system frees the lock when its holder dies."""
        self.previous_manifest()
        lock = FileLock(self.folder / LOCK, timeout=0)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            problem = f"another varsim run is using {self.folder}. Wait for it, or use --out."
            raise InputError(problem) from None
        except OSError as error:
            raise InputError(f"cannot write to {self.folder}: {error.strerror}") from None
        try:
            yield Writer(self.folder)
        finally:
            lock.release()


def _is_disposable(name: str) -> bool:
    return name in (LOCK, ".DS_Store") or bool(re.fullmatch(rf"\.{MANIFEST}\.\d+\.tmp", name))


class Writer:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        for pattern in (f".{MANIFEST}.*.tmp", "parts/.varsim-*.tmp"):  # left by a killed run
            for path in folder.glob(pattern):
                path.unlink()
        numbers = [re.match(r"varsim-(\d+)", path.name) for path in folder.glob("parts/*")]
        self._count = max((int(match[1]) for match in numbers if match), default=0)

    def add_part(self, table: pa.Table) -> None:
        buffer = pa.BufferOutputStream()
        pq.write_table(table, buffer, compression="zstd", write_page_checksum=True)
        self._count += 1
        self._write(f"parts/varsim-{self._count:08}.parquet", buffer.getvalue().to_pybytes())

    def save_manifest(self, manifest: Manifest, name: str = MANIFEST) -> None:
        self._write(name, json.dumps(manifest, indent=1))

    def _write(self, name: str, data: bytes | str) -> None:
        path = self.folder / name
        try:
            path.parent.mkdir(exist_ok=True)
            write_atomically(path, data)
        except OSError as error:
            raise RunError(
                f"cannot write {path}: {error.strerror}. What was stored before is intact; "
                "make room and run the same command to go on."
            ) from None


def last_run(root: Path = Path("results")) -> Path:
    manifests = [path for depth in range(4) for path in root.glob("*/" * depth + MANIFEST)]
    if not manifests:
        raise InputError(f"no study under {root}/. Use `varsim run` first, or name a folder.")
    return max(manifests, key=lambda path: path.stat().st_mtime_ns).parent
