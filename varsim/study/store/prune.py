"""Dropping the scores that a folder's study no longer uses."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa

from varsim.numerics import Array
from varsim.study.store import parts
from varsim.study.store.folder import FORMAT_VERSION, Manifest, Store
from varsim.study.store.results import positions

REASONS = [
    "",
    *(f"of {k}s that are no longer in the study" for k in parts.KEYS),
    "of later replications",
]


def _reasons(table: pa.Table, manifest: Manifest) -> Array:
    """For each row, why it is unused as an index into REASONS."""
    found = [positions(table[k], [entry["key"] for entry in manifest[f"{k}s"]]) for k in parts.KEYS]
    planned = np.array([cell["replications"] for cell in manifest["cells"]])
    unused = [*(place < 0 for place in found), table["replication"].to_numpy() >= planned[found[0]]]
    return np.select(unused, list(range(1, len(REASONS))))


def prune(folder: Path, confirm: Callable[[dict[str, int]], bool]) -> int:
    """Returns how many were dropped. What a part keeps is written before the part is deleted."""
    store = Store(folder)
    store.manifest()
    with store.writing() as writer:
        manifest, counts = store.manifest(), Counter[str]()
        for table in store.parts():
            counts.update(
                dict(zip(REASONS, np.bincount(_reasons(table, manifest)).tolist(), strict=False))
            )
        if not (dropped := {why: n for why, n in counts.items() if why and n}) or not confirm(
            dropped
        ):
            return 0
        current = {key: value for key, value in manifest.items() if key != "numerics"}
        writer.save_manifest(current | {"format_version": FORMAT_VERSION})
        for path in parts.part_paths(folder):
            if (table := parts.read_part(path)) is not None and (
                why := _reasons(table, manifest)
            ).any():
                if not why.all():
                    writer.add_part(table.filter(why == 0))
                path.unlink()
        for path in folder.glob("history/*.json"):
            path.unlink()
    return sum(dropped.values())
