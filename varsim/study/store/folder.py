"""A results folder: a JSON manifest and Parquet parts. docs/store.md describes the format."""

import json
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from varsim.blocks.block import digest
from varsim.errors import InputError, RunError, StoreWarning
from varsim.machine import locked, write_atomically
from varsim.study.store import parts
from varsim.study.store.migration import upgraded

FORMAT_VERSION = 2
READINGS = "readings"  # the subfolder that holds the study of a study's readings
MANIFEST, LOCK = "manifest.json", ".varsim.lock"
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
        return upgraded(manifest)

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
        if others and not any(map(parts.number_of, parts.part_paths(self.folder))):
            raise InputError(
                f"{self.folder} holds something else ({min(others)}), and is left as it is. "
                "Choose another folder with --out."
            )
        return None

    def parts(self, damaged: Callable[[Path], None] | None = None) -> Iterator[pa.Table]:
        """Every readable part. `damaged` deals with those of varsim's own that are not."""
        for path in parts.part_paths(self.folder):
            if (table := parts.read_part(path)) is not None:
                yield table
            elif parts.number_of(path) is None:
                problem = f"{path} is left out: it is damaged, or does not hold varsim's scores"
                warnings.warn(problem, StoreWarning, stacklevel=2)
            elif damaged:
                damaged(path)
            else:
                problem = f"{path} is damaged and left out; `varsim run` computes its scores again"
                warnings.warn(problem, StoreWarning, stacklevel=2)

    @contextmanager
    def writing(self) -> Iterator["Writer"]:
        """Hold the folder. Without locks, two runs repeat each other's work but lose nothing."""
        self.previous_manifest()
        with ExitStack() as stack:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                alone = stack.enter_context(locked(self.folder / LOCK, wait=False))
            except BlockingIOError:
                problem = f"another varsim run is using {self.folder}. Wait for it, or use --out."
                raise InputError(problem) from None
            except OSError as error:
                raise InputError(f"cannot write to {self.folder}: {error.strerror}") from None
            for pattern in (f".{MANIFEST}.*.tmp", "parts/.varsim-*.tmp") if alone else ():
                for path in self.folder.glob(pattern):  # left by a killed run
                    path.unlink()
            yield Writer(self.folder)


def _is_disposable(name: str) -> bool:
    return name in (LOCK, ".DS_Store") or bool(re.fullmatch(rf"\.{MANIFEST}\.\d+\.tmp", name))


def keys_of(manifest: Manifest) -> set[str]:
    return {item["key"] for kind in ("cells", "estimators", "metrics") for item in manifest[kind]}


class Writer:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._count = max((parts.number_of(p) or 0 for p in folder.glob("parts/*")), default=0)

    def add_part(self, table: pa.Table, number: int | None = None) -> None:
        self._count += 1
        content = parts.part_bytes(table)
        self._write(parts.name_for(content, number or self._count), content)

    def save_manifest(self, manifest: Manifest, previous: Manifest | None = None) -> None:
        """The `previous` one goes to history/ first, if it says anything that this does not."""
        if previous and ("numerics" in previous or not keys_of(previous) <= keys_of(manifest)):
            name = digest(sorted(keys_of(previous)), previous.get("numerics"))
            self._write(f"history/{name}.json", (self.folder / MANIFEST).read_bytes())
        self._write(MANIFEST, json.dumps(manifest, indent=1))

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
    manifests = [
        m
        for m in manifests
        if m.parent.name != READINGS or m.parents[1] / MANIFEST not in manifests
    ]
    if not manifests:
        raise InputError(f"no study under {root}/. Use `varsim run` first, or name a folder.")
    return max(manifests, key=lambda path: path.stat().st_mtime_ns).parent
