"""Dropping the scores that a folder's study no longer uses."""

from collections import Counter
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path

import numpy as np
import pyarrow as pa

from varsim.numerics import Array
from varsim.study.store import parts
from varsim.study.store.folder import SET_ASIDE, Store
from varsim.study.store.manifest import Manifest


class Use(IntEnum):
    """Whether the study uses a row, or else the first reason why it does not."""

    USED = 0
    OTHER_CELL = 1
    OTHER_ESTIMATOR = 2
    OTHER_METRIC = 3
    LATER_REPLICATION = 4
    SET_ASIDE = 5


REASONS = {
    Use.OTHER_CELL: "of cells that are no longer in the study",
    Use.OTHER_ESTIMATOR: "of estimators that are no longer in the study",
    Use.OTHER_METRIC: "of metrics that are no longer in the study",
    Use.LATER_REPLICATION: "of later replications",
    Use.SET_ASIDE: "that --recompute set aside",
}


def prune(folder: Path, confirm: Callable[[dict[str, int]], bool]) -> int:
    """Returns how many scores were dropped. `confirm` is first given their counts by reason."""
    store = Store(folder)
    store.manifest()  # This refuses a folder without a study, before anything is written there.
    with store.writing() as writer:
        manifest = store.manifest()
        counts = _count_unused(store, manifest)
        if not counts or not confirm(counts):
            return 0
        writer.save_manifest(manifest)
        writer.remove_rows(lambda table: _uses(table, manifest) != Use.USED)
        writer.save_manifest(manifest.keeping_current())
        for path in [*folder.glob("history/*.json"), *_set_aside(folder)]:
            path.unlink()
    return sum(counts.values())


def _set_aside(folder: Path) -> list[Path]:
    return list(folder.glob(f"{SET_ASIDE}/*.parquet"))


def _count_unused(store: Store, manifest: Manifest) -> dict[str, int]:
    counts: Counter[Use] = Counter()
    for table in store.parts():
        uses = _uses(table, manifest)
        for use in REASONS:
            counts[use] += int(np.sum(uses == use))
    for path in _set_aside(store.folder):
        counts[Use.SET_ASIDE] += len(parts.read_part(path) or ())
    return {reason: counts[use] for use, reason in REASONS.items() if counts[use] > 0}


def _uses(table: pa.Table, manifest: Manifest) -> Array:
    """The Use of each row."""
    cell = parts.positions(table["cell"], manifest.cell_keys)
    planned = np.array([stored_cell.replications for stored_cell in manifest.cells])
    unused = {
        Use.OTHER_CELL: cell < 0,
        Use.OTHER_ESTIMATOR: parts.positions(table["estimator"], manifest.estimator_keys) < 0,
        Use.OTHER_METRIC: parts.positions(table["metric"], manifest.metric_keys) < 0,
        Use.LATER_REPLICATION: table["replication"].to_numpy() >= planned[cell],
    }
    return np.select(list(unused.values()), list(unused), default=Use.USED)
