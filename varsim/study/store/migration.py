"""Finding the scores of format 1. Its parts stay as they are, and its keys live on as aliases.

A format 1 cell's key held a hash of the numerical source, which differs between versions of Python.
Whatever that hash, the scores are of revision 1.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

from varsim.blocks.block import digest
from varsim.study.config.plan import Plan
from varsim.study.processes import AnyProcess
from varsim.study.store.folder import MANIFEST

# The release's hash under Python 3.11 and 3.13, for parts whose manifest is lost.
RELEASED_HASH = "36c466f5ef86e779"


class _Format1Manifest(BaseModel, defer_build=True):
    """All that is needed of it here, so that one which is otherwise damaged still helps."""

    numerics: str


def format1_keys(plan: Plan, folder: Path) -> Iterator[tuple[str, str]]:
    """Pairs of a key of the plan and what format 1 may have called it in this folder."""
    source_hashes = _source_hashes(folder)
    for key, process in plan.processes.items():
        if all(block.revision == 1 for block in process.blocks.values()):
            for old_key in _format1_cell_keys(process, plan.config.seed, source_hashes):
                yield key, old_key
    for block in [*plan.estimators.values(), *plan.metrics.values()]:
        if block.revision == 1:
            yield block.key, digest(block.format1_content())


def _source_hashes(folder: Path) -> list[str]:
    hashes = {RELEASED_HASH}
    for path in [folder / MANIFEST, *folder.glob("history/*.json")]:
        with suppress(OSError, ValueError):
            hashes.add(_Format1Manifest.model_validate(json.loads(path.read_bytes())).numerics)
    return sorted(hashes)


def _format1_cell_keys(process: AnyProcess, seed: int, source_hashes: list[str]) -> Iterator[str]:
    contents = {section: block.format1_content() for section, block in process.blocks.items()}
    process_key = digest(process.n, list(contents.values()))
    for source_hash in source_hashes:
        yield digest(process_key, seed, source_hash)
    # A merge stores the cell under a key of the present kind, made of format 1's contents.
    identity = {section: digest(section, digest(content)) for section, content in contents.items()}
    yield digest(seed, {"n": process.n, **identity})
