"""Reading format 1. Its parts stay as they are, and a folder goes on using its keys as aliases.

A format 1 cell's key held a hash of the numerical source, which differs between versions of Python.
Whatever that hash, the scores are of revision 1.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from varsim.blocks.block import digest
from varsim.study.config.plan import Plan

# The release's hash under Python 3.11 and 3.13, for parts whose manifest is lost.
RELEASED = {"36c466f5ef86e779"}


def upgraded(manifest: dict[str, Any]) -> dict[str, Any]:
    """A manifest of any format, with the fields of the present one."""
    if manifest["format_version"] > 1:
        return manifest
    runs = [{"versions": manifest["versions"], **run} for run in manifest["runs"]]
    aliases = {digest(manifest["seed"], c["process"]): c["key"] for c in manifest["cells"]}
    return manifest | {"runs": runs, "aliases": aliases}


def format1_keys(plan: Plan, folder: Path) -> Iterator[tuple[str, str]]:
    """Each (key, what format 1 may have called it in this folder)."""
    hashes = set(RELEASED)
    for path in [folder / "manifest.json", *folder.glob("history/*.json")]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            hashes.add(json.loads(path.read_bytes())["numerics"])
    for key, process in plan.processes.items():
        if all(block.revision == 1 for block in process.blocks.values()):
            contents = {part: block.format1_content() for part, block in process.blocks.items()}
            old = digest(process.n, list(contents.values()))
            yield from ((key, digest(old, plan.config.seed, hash)) for hash in sorted(hashes))
            identity = {part: digest(part, digest(content)) for part, content in contents.items()}
            yield key, digest(plan.config.seed, {"n": process.n, **identity})  # after a merge
    for block in [*plan.estimators.values(), *plan.metrics.values()]:
        if block.revision == 1:
            yield block.key, digest(block.format1_content())
