"""A results folder: a JSON manifest and Parquet parts. docs/store.md describes the format."""

import json
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from varsim.blocks.block import digest
from varsim.errors import InputError, RunError, StoreWarning
from varsim.machine import locked, write_atomically
from varsim.numerics import Array
from varsim.study.store import parts
from varsim.study.store.manifest import FORMAT_VERSION, Header, Manifest

MANIFEST = "manifest.json"
LOCK = ".varsim.lock"
READINGS = "readings"  # the subfolder that holds the study of a study's readings
SET_ASIDE = "set-aside"  # the subfolder for scores that were computed again
SEARCH_DEPTH = 3  # how many folders deep the last run is looked for under results/


class DamagedManifestError(InputError):
    """A manifest that is no JSON, or that fails validation."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.path = path

    def __str__(self) -> str:
        return (
            f"{self.path} is damaged or is not varsim's. If the folder holds a study, "
            "`varsim run` writes its manifest again."
        )


def warn_of_damage(path: Path) -> None:
    problem = f"{path} is damaged and left out; `varsim run` computes its scores again"
    warnings.warn(problem, StoreWarning, stacklevel=3)


def ignore_damage(path: Path) -> None:
    """For a second pass over parts whose damage has been dealt with."""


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
            data = json.loads(path.read_bytes())
            version = Header.model_validate(data).format_version
            if version <= FORMAT_VERSION:
                return Manifest.from_json(data)
        except (OSError, ValueError, RecursionError):
            raise DamagedManifestError(path) from None
        raise InputError(
            f"{self.folder} has results of format version {version}, from a newer varsim; "
            f"this one reads up to version {FORMAT_VERSION}. Upgrade varsim."
        )

    def previous_manifest(self) -> Manifest | None:
        """The manifest, None if a study may start here, or an error if the folder is not ours."""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder} is a file. Choose a folder with --out.")
        if (self.folder / MANIFEST).exists():
            with suppress(DamagedManifestError):
                return self.manifest()
        others = [path.name for path in self.folder.glob("*") if not _is_ours(path)]
        if others and not self._has_own_parts():
            raise InputError(
                f"{self.folder} holds something else ({min(others)}), and is left as it is. "
                "Choose another folder with --out."
            )
        return None

    def _has_own_parts(self) -> bool:
        return any(parts.number_of(path) for path in parts.part_paths(self.folder))

    def parts(self, on_damage: Callable[[Path], None] = warn_of_damage) -> Iterator[pa.Table]:
        """Every readable part. `on_damage` is called with each of varsim's own that is not."""
        for path in parts.part_paths(self.folder):
            table = parts.read_part(path)
            if table is not None:
                yield table
            elif parts.number_of(path) is None:
                problem = f"{path} is left out: it is damaged, or does not hold varsim's scores"
                warnings.warn(problem, StoreWarning, stacklevel=2)
            else:
                on_damage(path)

    @contextmanager
    def writing(self) -> Iterator["Writer"]:
        """Hold the folder. Without locks, two runs repeat each other's work but lose nothing."""
        self.previous_manifest()  # This refuses a folder that is not ours.
        with ExitStack() as stack:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                is_locked = stack.enter_context(locked(self.folder / LOCK, wait=False))
            except BlockingIOError:
                problem = f"another varsim run is using {self.folder}. Wait for it, or use --out."
                raise InputError(problem) from None
            except OSError as error:
                raise InputError(f"cannot write to {self.folder}: {error.strerror}") from None
            if is_locked:
                self._remove_leftovers()
            yield Writer(self.folder)

    def _remove_leftovers(self) -> None:
        """Remove the half-written files of a run that was killed."""
        for pattern in (f".{MANIFEST}.*.tmp", "*/.varsim-*.tmp"):
            for path in self.folder.glob(pattern):
                path.unlink()


def _is_ours(path: Path) -> bool:
    """Whether varsim may have left this in a folder that has no manifest yet."""
    if path.name in (READINGS, "parts") and path.is_dir():
        return (path / MANIFEST).is_file() or all(map(_is_ours, path.iterdir()))
    is_half_written = re.fullmatch(rf"\.({MANIFEST}|varsim-.*)\.\d+\.tmp", path.name) is not None
    return is_half_written or path.name in (LOCK, ".DS_Store")


class Writer:
    """Adds to a folder. Each file is written whole or not at all."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        numbers = [parts.number_of(path) or 0 for path in folder.glob("parts/*")]
        self._last_number = max(numbers, default=0)

    def add_part(self, table: pa.Table, number: int | None = None) -> None:
        self._last_number += 1
        content = parts.part_bytes(table)
        self._write(parts.name_for(content, number or self._last_number), content)

    def remove_rows(self, picks: Callable[[pa.Table], Array], set_aside: bool = False) -> int:
        """Returns how many. What a part keeps is written first, so a kill loses nothing."""
        count = 0
        for path in parts.part_paths(self.folder):
            table = parts.read_part(path)
            if table is None:
                continue
            picked = picks(table)
            if not picked.any():
                continue
            if set_aside:
                self._write(f"{SET_ASIDE}/{path.name}", parts.part_bytes(table.filter(picked)))
            if not picked.all():
                self.add_part(table.filter(~picked))
            path.unlink()
            count += int(picked.sum())
        return count

    def save_manifest(self, manifest: Manifest, previous: Manifest | None = None) -> None:
        """The `previous` one goes to history/ first, if it says anything that this does not."""
        if previous is not None:
            is_format1 = previous.numerics is not None
            if is_format1 or not previous.all_keys <= manifest.all_keys:
                name = digest(sorted(previous.all_keys), previous.numerics)
                self._write(f"history/{name}.json", (self.folder / MANIFEST).read_bytes())
        self._write(MANIFEST, json.dumps(manifest.as_json(), indent=1))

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
    """The folder under `root` whose manifest was written last, not counting a study's readings."""
    manifests: list[Path] = []
    for depth in range(SEARCH_DEPTH + 1):
        manifests += root.glob("*/" * depth + MANIFEST)

    def is_of_readings(path: Path) -> bool:
        return path.parent.name == READINGS and path.parents[1] / MANIFEST in manifests

    studies = [path for path in manifests if not is_of_readings(path)]
    if not studies:
        raise InputError(f"no study under {root}/. Use `varsim run` first, or name a folder.")
    return max(studies, key=lambda path: path.stat().st_mtime_ns).parent
