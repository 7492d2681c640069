"""A results folder in memory. Only JSON and Parquet are read; no stored code is ever run."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from varsim.estimators.registry import stored_estimator
from varsim.numerics import Array
from varsim.study.store.folder import Manifest, Store
from varsim.study.store.parts import SCHEMA

MISSING, OK, FAILED, SKIPPED = range(4)
UNNAMED = "the metric gave no number of this name"
STATUSES = ["missing", "ok", "failed", "skipped"]


@dataclass(frozen=True)
class CellScores:
    """Each array is (estimators, metrics, replications)."""

    settings: dict[str, Any]
    values: Array
    status: Array
    unstable: Array
    messages: Array  # indices into Results.messages
    warnings: Array  # the same


@dataclass(frozen=True)
class Results:
    folder: Path
    manifest: Manifest
    cells: list[CellScores]
    messages: list[str | None]
    derived: dict[Any, Any] = field(default_factory=dict, init=False)  # summaries, made once

    @property
    def axes(self) -> list[str]:
        return self.manifest["axes"]

    @property
    def estimators(self) -> list[str]:
        return [estimator["label"] for estimator in self.manifest["estimators"]]

    @property
    def metrics(self) -> list[str]:
        return [metric["label"] for metric in self.manifest["metrics"]]

    def direction(self, metric: str) -> str | float:
        return self.manifest["metrics"][self.metrics.index(metric)]["better"]

    def summary_of(self, metric: str) -> str:
        """`mean` or `rms`."""
        return self.manifest["metrics"][self.metrics.index(metric)].get("summary", "mean")

    @property
    def infeasible(self) -> list[str]:
        """The estimators that are told the truth."""
        return [
            e["label"]
            for e in self.manifest["estimators"]
            if (estimator := stored_estimator(e["options"])) and estimator.needs_truth
        ]

    def frame(self, columns: dict[str, Any]) -> pd.DataFrame:
        """A frame from columns that include `cell`, with the cells' axes in front."""
        axes = {}
        for axis in self.axes:
            levels = [cell.settings.get(axis) for cell in self.cells]
            mixed = len(set(map(type, levels))) > 1
            axes[axis] = np.array(levels, object if mixed else None)[columns["cell"]]
        return pd.DataFrame(axes | columns)

    def scores(
        self, statuses: tuple[int, ...] = (OK, FAILED, SKIPPED), warned: bool = False
    ) -> pd.DataFrame:
        """A row for each cell, replication, estimator and metric; or only for those `warned`."""
        pieces = []
        for number, cell in enumerate(self.cells):
            kept = np.isin(cell.status, statuses) & ((cell.warnings >= 0) | (not warned))
            r, e, m = np.nonzero(kept.transpose(2, 0, 1))
            arrays = (cell.values, cell.unstable, cell.status, cell.messages, cell.warnings)
            pieces.append([np.full(len(r), number), r, e, m, *(array[e, m, r] for array in arrays)])
        cells, r, e, m, value, unstable, status, text, warning = map(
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
                "warning": np.array(self.messages, object)[warning],
            }
        )


def positions(column: pa.ChunkedArray, names: list[str]) -> Array:
    """Where each row's entry first stands in `names`, or -1."""
    return pc.index_in(column, pa.array(names, pa.string())).fill_null(-1).to_numpy()


def load_results(folder: Path) -> Results:
    store = Store(folder)
    manifest = store.manifest()
    table = pa.concat_tables([SCHEMA.empty_table(), *store.parts()])
    table = table.unify_dictionaries().combine_chunks()
    keys = [[item["key"] for item in manifest[kind]] for kind in ("cells", "estimators", "metrics")]
    cell, estimator, metric = map(positions, table.select(["cell", "estimator", "metric"]), keys)
    replication = table["replication"].to_numpy()
    texts = pa.chunked_array(table["message"].chunks + table["warning"].chunks, pa.string())
    messages = [*pc.unique(texts).drop_null().to_pylist(), UNNAMED]
    columns = [
        (table["value"].to_numpy(), np.nan),
        (positions(table["status"], STATUSES).astype(np.int8), MISSING),
        (table["unstable"].to_numpy(), False),
        (positions(table["message"], messages), -1),
        (positions(table["warning"], messages), -1),
    ]
    order = np.lexsort((columns[1][0] != FAILED, cell))  # any other row overwrites a failure
    order = order[((estimator >= 0) & (metric >= 0))[order]]
    starts = np.searchsorted(cell[order], np.arange(len(keys[0]) + 1))
    first_cell, estimators, metrics = ([names.index(key) for key in names] for names in keys)
    names, component = _components(table, metric, order)
    shown = [(i, name) for i, first in enumerate(metrics) for name in names.get(first, [None])]
    cells = []
    for entry, number in zip(manifest["cells"], first_cell, strict=True):
        rows = order[starts[number] : starts[number + 1]]
        rows = rows[replication[rows] < entry["replications"]]
        shape = len(keys[1]), len(keys[2]), replication[rows].max(initial=-1) + 1
        arrays = [np.full(shape, blank, column.dtype) for column, blank in columns]
        for array, (column, _) in zip(arrays, columns, strict=True):
            array[estimator[rows], metric[rows], replication[rows]] = column[rows]
        arrays = [array[:, [metrics[i] for i, _ in shown]] for array in arrays]
        values, status, _, message, _ = arrays
        for m, (i, name) in enumerate(shown if names else []):
            own = rows[(metric[rows] == metrics[i]) & (component[rows] == name)]
            values[:, m] = np.nan
            values[estimator[own], m, replication[own]] = columns[0][0][own]
        absent = (status == OK) & np.isnan(values)
        status[absent], message[absent] = SKIPPED, len(messages) - 1
        cells.append(CellScores(entry["values"], *(array[estimators] for array in arrays)))
    return Results(folder, _with_components(manifest, shown), cells, [*messages, None])


def _components(table: pa.Table, metric: Array, used: Array) -> tuple[dict[int, list[Any]], Array]:
    """For each metric of several numbers, their names in the order returned; and each row's."""
    if table["component"].null_count == len(table):
        return {}, np.zeros(0)
    component = table["component"].to_numpy()
    used = used[np.isfinite(table["value"].to_numpy()[used])]
    used = used[np.argsort(table["replication"].to_numpy()[used], kind="stable")]
    names: dict[int, list[Any]] = {}
    for number, name in dict.fromkeys(zip(metric[used].tolist(), component[used], strict=True)):
        names.setdefault(number, []).append(name)
    return names, component


def _with_components(manifest: Manifest, shown: list[tuple[int, str | None]]) -> Manifest:
    """Each number is a metric, `label[name]`. In a `where`, the plain label stands for them all."""
    entries, family = [], defaultdict(list)
    for i, name in shown:
        entry = manifest["metrics"][i]
        entries.append(entry if name is None else entry | {"label": f"{entry['label']}[{name}]"})
        family[entry["label"]].append(entries[-1]["label"])

    def widened(item: dict[str, Any]) -> dict[str, Any]:
        if not (labels := item["where"].get("metric")):
            return item
        return item | {
            "where": item["where"] | {"metric": [m for k in labels for m in family.get(k, [k])]}
        }

    layouts = {key: list(map(widened, manifest[key])) for key in ("tables", "claims")}
    return manifest | layouts | {"metrics": entries}
