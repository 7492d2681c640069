"""A results folder in memory. Only JSON and Parquet are read; no stored code is ever run.

A metric can return several numbers, its *components*. In memory each component is a metric of its
own, labelled `label[name]`.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from varsim.numerics import Array
from varsim.study.config.where import Filter
from varsim.study.store.folder import Store
from varsim.study.store.manifest import Manifest, StoredCell, StoredMetric
from varsim.study.store.parts import STORED_STATUSES, Status, joined_parts, positions

NO_MESSAGE = -1  # As an index, this picks the None at the end of `Results.messages`.
NO_SUCH_COMPONENT = "the metric gave no number of this name"


@dataclass(frozen=True)
class CellScores:
    """Each array is (estimators, metrics, replications)."""

    settings: dict[str, Any]  # the cell's values of the axes and of its other options
    values: Array
    status: Array
    unstable: Array
    messages: Array  # indices into Results.messages
    warnings: Array  # the same

    def take(self, index: Any) -> "CellScores":
        """The same cell with a copy of each array, indexed by `index`."""
        arrays = self.values, self.status, self.unstable, self.messages, self.warnings
        return CellScores(self.settings, *(array[index] for array in arrays))


@dataclass(frozen=True)
class Results:
    folder: Path
    manifest: Manifest
    cells: list[CellScores]
    messages: list[str | None]
    cache: dict[Any, Any] = field(default_factory=dict, init=False)  # for what reports work out

    @property
    def axes(self) -> list[str]:
        return self.manifest.axes

    @property
    def metric_axes(self) -> list[str]:
        return self.manifest.metric_axes

    @cached_property
    def estimators(self) -> list[str]:
        return [estimator.label for estimator in self.manifest.estimators]

    @cached_property
    def metrics(self) -> list[str]:
        return [metric.label for metric in self.manifest.metrics]

    def metric(self, label: str) -> StoredMetric:
        return self.manifest.metrics[self.metrics.index(label)]

    @property
    def infeasible(self) -> list[str]:
        """The estimators that are told the truth."""
        return [estimator.label for estimator in self.manifest.estimators if estimator.needs_truth]

    @cached_property
    def complete(self) -> list[int]:
        """For each cell, how many replications are stored for every estimator and metric."""
        stored = [np.all(cell.status != Status.MISSING, axis=(0, 1)) for cell in self.cells]
        return [int(replications.sum()) for replications in stored]

    @property
    def planned(self) -> list[int]:
        return [cell.replications for cell in self.manifest.cells]

    @property
    def is_finished(self) -> bool:
        return self.complete == self.planned

    def frame(self, columns: dict[str, Any]) -> pd.DataFrame:
        """A frame from columns that include `cell`, with the cells' axes in front."""
        axes = {}
        for axis in self.axes:
            by_cell = as_column([cell.settings.get(axis) for cell in self.cells])
            axes[axis] = by_cell[columns["cell"]]
        return pd.DataFrame(axes | columns)

    def scores(
        self, statuses: tuple[Status, ...] = STORED_STATUSES, only_warned: bool = False
    ) -> pd.DataFrame:
        """A row for each cell, replication, estimator and metric that has one of the statuses."""
        pieces = defaultdict(list)
        for number, cell in enumerate(self.cells):
            kept = np.isin(cell.status, statuses)
            if only_warned:
                kept &= cell.warnings != NO_MESSAGE
            replication, estimator, metric = np.nonzero(kept.transpose(2, 0, 1))
            taken = cell.take((estimator, metric, replication))
            pieces["cell"].append(np.full(len(replication), number))
            pieces["replication"].append(replication)
            pieces["estimator"].append(estimator)
            pieces["metric"].append(metric)
            pieces["value"].append(taken.values)
            pieces["unstable"].append(taken.unstable)
            pieces["status"].append(taken.status)
            pieces["message"].append(taken.messages)
            pieces["warning"].append(taken.warnings)

        columns = {name: np.concatenate(arrays) for name, arrays in pieces.items()}
        texts = np.array(self.messages, object)
        statuses_as_text = [status.text for status in Status]
        columns["estimator"] = pd.Categorical.from_codes(columns["estimator"], self.estimators)
        columns["metric"] = pd.Categorical.from_codes(columns["metric"], self.metrics)
        columns["status"] = pd.Categorical.from_codes(columns["status"], statuses_as_text)
        columns["message"] = texts[columns["message"]]
        columns["warning"] = texts[columns["warning"]]
        return self.frame(columns)


def as_column(levels: list[Any]) -> Array:
    """An axis's levels, each with its own type."""
    has_mixed_types = len({type(level) for level in levels}) > 1
    return np.array(levels, dtype=object if has_mixed_types else None)


def load_results(folder: Path) -> Results:
    store = Store(folder)
    manifest = store.manifest()
    rows = _Rows(joined_parts(store.parts()), manifest)
    cells = [rows.scores_of(cell) for cell in manifest.cells]
    return Results(folder, _with_components(manifest, rows.shown), cells, [*rows.messages, None])


class _ShownMetric(NamedTuple):
    metric: StoredMetric
    position: int  # of the first metric in the manifest with the same key
    component: str | None


class _Rows:
    """The columns of a folder's parts as arrays, ready to be dealt out to the cells.

    A key becomes the position of the first entry of the manifest that has it, or -1. Entries that
    differ only in name share a key, and so their scores.
    """

    def __init__(self, table: pa.Table, manifest: Manifest) -> None:
        self._cell_keys = manifest.cell_keys
        self._estimator_keys = manifest.estimator_keys
        self._metric_keys = manifest.metric_keys
        texts = pa.chunked_array(table["message"].chunks + table["warning"].chunks, pa.string())
        self.messages = [*pc.unique(texts).drop_null().to_pylist(), NO_SUCH_COMPONENT]

        cell = positions(table["cell"], self._cell_keys)
        self._estimator = positions(table["estimator"], self._estimator_keys)
        self._metric = positions(table["metric"], self._metric_keys)
        self._replication = table["replication"].to_numpy()
        self._value = table["value"].to_numpy()
        self._status = positions(table["status"], [s.text for s in Status]).astype(np.int8)
        self._unstable = table["unstable"].to_numpy()
        self._message = positions(table["message"], self.messages)
        self._warning = positions(table["warning"], self.messages)
        has_components = table["component"].null_count < len(table)
        self._component = table["component"].to_numpy() if has_components else None

        # Within a cell the failures come first, so that any other row of a score overwrites them.
        order = np.lexsort((self._status != Status.FAILED, cell))
        in_study = (self._estimator >= 0) & (self._metric >= 0)
        self._order = order[in_study[order]]
        self._cell_starts = np.searchsorted(cell[self._order], np.arange(len(manifest.cells) + 1))

        components = self._components_by_metric()
        self.shown = []
        for metric in manifest.metrics:
            position = self._metric_keys.index(metric.key)
            for component in components.get(position, [None]):
                self.shown.append(_ShownMetric(metric, position, component))

    def _components_by_metric(self) -> dict[int, list[str | None]]:
        """The names of each metric's components, in the order in which they were returned."""
        if self._component is None:
            return {}
        rows = self._order[np.isfinite(self._value[self._order])]
        rows = rows[np.argsort(self._replication[rows], kind="stable")]
        pairs = zip(self._metric[rows].tolist(), self._component[rows], strict=True)
        components = defaultdict(list)
        for metric, component in dict.fromkeys(pairs):
            components[metric].append(component)
        return components

    def scores_of(self, cell: StoredCell) -> CellScores:
        position = self._cell_keys.index(cell.key)
        rows = self._order[self._cell_starts[position] : self._cell_starts[position + 1]]
        rows = rows[self._replication[rows] < cell.replications]
        places = self._estimator[rows], self._metric[rows], self._replication[rows]
        replications = self._replication[rows].max(initial=-1) + 1
        shape = len(self._estimator_keys), len(self._metric_keys), replications

        def spread(column: Array, blank: float) -> Array:
            array = np.full(shape, blank, column.dtype)
            array[places] = column[rows]
            return array[:, [shown.position for shown in self.shown]]

        scores = CellScores(
            settings=cell.values,
            values=spread(self._value, np.nan),
            status=spread(self._status, Status.MISSING),
            unstable=spread(self._unstable, False),
            messages=spread(self._message, NO_MESSAGE),
            warnings=spread(self._warning, NO_MESSAGE),
        )
        self._separate_components(scores.values, rows)
        absent = (scores.status == Status.OK) & np.isnan(scores.values)
        scores.status[absent] = Status.SKIPPED
        scores.messages[absent] = len(self.messages) - 1  # NO_SUCH_COMPONENT
        return scores.take([self._estimator_keys.index(key) for key in self._estimator_keys])

    def _separate_components(self, values: Array, rows: Array) -> None:
        """Give each component its own values. All else is the same for a metric's components."""
        if self._component is None:
            return
        for column, shown in enumerate(self.shown):
            is_of_metric = self._metric[rows] == shown.position
            own = rows[is_of_metric & (self._component[rows] == shown.component)]
            values[:, column] = np.nan
            values[self._estimator[own], column, self._replication[own]] = self._value[own]


def _with_components(manifest: Manifest, shown: list[_ShownMetric]) -> Manifest:
    """Make a metric of each component. In a `where`, the plain label stands for all of them."""
    metrics = []
    labels_of = defaultdict(list)
    for metric, _, component in shown:
        suffix = "" if component is None else f"[{component}]"
        label = metric.label + suffix
        metrics.append(metric.but(label=label, family=metric.family and metric.family + suffix))
        labels_of[metric.label].append(label)

    def widened(where: Filter) -> Filter:
        if "metric" not in where:
            return where
        labels: list[Any] = []
        for label in where["metric"]:
            labels += labels_of.get(str(label), [label])
        return where | {"metric": labels}

    return manifest.but(
        metrics=metrics,
        tables=[table.but(where=widened(table.where)) for table in manifest.tables],
        claims=[claim.but(where=widened(claim.where)) for claim in manifest.claims],
    )
