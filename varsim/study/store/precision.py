"""Where the cells of a study with a `precision` stop."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsim.study.store.folder import Manifest, keys_of
from varsim.study.store.index import series_of


def checkpoints(manifest: Manifest) -> Iterator[int]:
    """Where a run to a precision looks at its cells: the minimum, then a quarter more each time."""
    count = manifest["min_replications"] if manifest["precision"] else manifest["replications"]
    while count < manifest["replications"]:
        yield count
        count = math.ceil(1.25 * count)
    yield manifest["replications"]


def stop_precise_cells(
    manifest: Manifest, parts: Iterable[pa.Table], cells: list[str], count: int
) -> list[str]:
    """Stop the cells whose means of the first `count` replications are precise. Returns the rest.

    Later replications, stored or not, play no part, so the decision is the same in every run.
    """
    sums: dict[Any, np.ndarray] = defaultdict(lambda: np.zeros(3))
    unseen: dict[Any, np.ndarray] = defaultdict(lambda: np.ones(count + 1, bool))  # if stored twice
    used = keys_of(manifest) - {cell["key"] for cell in manifest["cells"]} | set(cells)
    for part in parts:
        components = part["component"].fill_null("")
        for component in pc.unique(components).to_pylist():
            for keys, replications, values, _ in series_of(
                part.filter(pc.equal(components, component))
            ):
                if used.issuperset(keys):
                    key = *keys, component
                    new = (replications < count) & np.isfinite(values)
                    new &= unseen[key][np.minimum(replications, count)]
                    kept, unseen[key][replications[new]] = values[new], False
                    sums[key] += len(kept), kept.sum(), kept @ kept
    imprecise = set()
    for (cell, *_), (n, total, squares) in sums.items():
        variance = (squares - total**2 / n) / (n - 1) if n > 1 else math.inf
        if n and variance / n > (manifest["precision"] * total / n) ** 2:
            imprecise.add(cell)
    stopped = set(cells) - imprecise
    for entry in manifest["cells"]:
        if entry["key"] in stopped:
            entry["replications"] = count
    return [cell for cell in cells if cell in imprecise]
