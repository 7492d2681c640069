"""A results folder in memory. Only JSON and Parquet are read; no stored code is ever run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from varsim.arrays import Array
from varsim.store.folder import Manifest, Store
from varsim.store.parts import SCHEMA

MISSING, OK, FAILED, SKIPPED = range(4)
STATUSES = ["missing", "ok", "failed", "skipped"]


@dataclass(frozen=True)
class CellScores:
    """Each array is (estimators, metrics, replications)."""

    settings: dict[str, Any]
    values: Array
    status: Array
    unstable: Array
    messages: Array  # indices into Results.messages


@dataclass(frozen=True)
class Results:
    folder: Path
    manifest: Manifest
    cells: list[CellScores]
    messages: list[str | None]

    @property
    def axes(self) -> list[str]:
        return self.manifest["axes"]

    @property
    def estimators(self) -> list[str]:
        return [estimator["label"] for estimator in self.manifest["estimators"]]

    @property
    def metrics(self) -> list[str]:
        return [metric["label"] for metric in self.manifest["metrics"]]

    def direction(self, metric: str) -> str:
        return self.manifest["metrics"][self.metrics.index(metric)]["better"]

    def frame(self, columns: dict[str, Any]) -> pd.DataFrame:
        """A frame from columns that include `cell`, with the cells' axes in front."""
        axes = {}
        for axis in self.axes:
            levels = [cell.settings.get(axis) for cell in self.cells]
            mixed = len(set(map(type, levels))) > 1
            axes[axis] = np.array(levels, object if mixed else None)[columns["cell"]]
        return pd.DataFrame(axes | columns)

    def scores(self, statuses: tuple[int, ...] = (OK, FAILED, SKIPPED)) -> pd.DataFrame:
        """A row for each cell, replication, estimator and metric."""
        pieces = []
        for number, cell in enumerate(self.cells):
            r, e, m = np.nonzero(np.isin(cell.status, statuses).transpose(2, 0, 1))
            arrays = (cell.values, cell.unstable, cell.status, cell.messages)
            pieces.append([np.full(len(r), number), r, e, m, *(array[e, m, r] for array in arrays)])
        cells, r, e, m, value, unstable, status, text = map(
            np.concatenate, zip(*pieces, strict=True)
        )
        return self.frame(
            {
                "cell": cells,
                "replication": r,
                "estimator": pd.Categorical.from_codes(e, self.estimators),
                "metric": pd.Categorical.from_codes(m, self.metrics),
                "value": value,
                "unstable": unstable,
                "status": pd.Categorical.from_codes(status, STATUSES),
                "message": np.array(self.messages, object)[text],
            }
        )


def _positions(column: pa.ChunkedArray, names: list[str]) -> Array:
    """Where each row's entry first stands in `names`, or -1."""
    return pc.index_in(column, pa.array(names, pa.string())).fill_null(-1).to_numpy()


def load_results(folder: Path) -> Results:
    store = Store(folder)
    manifest = store.manifest()
    table = pa.concat_tables([SCHEMA.empty_table(), *store.parts()])
    table = table.unify_dictionaries().combine_chunks()
    keys = [[item["key"] for item in manifest[kind]] for kind in ("cells", "estimators", "metrics")]
    cell, estimator, metric = map(_positions, table.select(["cell", "estimator", "metric"]), keys)
    replication = table["replication"].to_numpy()
    messages = pc.unique(table["message"]).drop_null().to_pylist()
    columns = [
        (table["value"].to_numpy(), np.nan),
        (_positions(table["status"], STATUSES).astype(np.int8), MISSING),
        (table["unstable"].to_numpy(), False),
        (_positions(table["message"], messages), -1),
    ]
    order = np.lexsort((columns[1][0] != FAILED, cell))  # any other row overwrites a failure
    order = order[((estimator >= 0) & (metric >= 0))[order]]
    starts = np.searchsorted(cell[order], np.arange(len(keys[0]) + 1))
    first_cell, *twins = ([names.index(key) for key in names] for names in keys)
    cells = []
    for entry, number in zip(manifest["cells"], first_cell, strict=True):
        rows = order[starts[number] : starts[number + 1]]
        rows = rows[replication[rows] < entry["replications"]]
        shape = len(keys[1]), len(keys[2]), replication[rows].max(initial=-1) + 1
        arrays = [np.full(shape, blank, column.dtype) for column, blank in columns]
        for array, (column, _) in zip(arrays, columns, strict=True):
            array[estimator[rows], metric[rows], replication[rows]] = column[rows]
        cells.append(CellScores(entry["values"], *(array[np.ix_(*twins)] for array in arrays)))
    return Results(folder, manifest, cells, [*messages, None])
