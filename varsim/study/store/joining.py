"""One manifest from those of several folders."""

import json
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from varsim.blocks.block import digest
from varsim.errors import InputError
from varsim.study.store import parts
from varsim.study.store.folder import Store
from varsim.study.store.manifest import (
    Manifest,
    StoredCell,
    StoredEstimator,
    StoredMetric,
    StoredRun,
    Witness,
    relative_path,
)

Keyed = TypeVar("Keyed", StoredCell, StoredEstimator, StoredMetric)


class Source:
    """A folder, with its keys translated to those of a destination that has these `aliases`."""

    def __init__(self, folder: Path, aliases: dict[str, str]) -> None:
        self.folder = folder
        own = Store(folder).manifest()
        self._translations = dict(aliases)
        for key, own_alias in own.aliases.items():
            self._translations[own_alias] = aliases.get(key, key)
        self.manifest = own.but(
            cells=self._translate_entries(own.cells),
            estimators=self._translate_entries(own.estimators),
            metrics=self._translate_entries(own.metrics),
            witnesses=[self._translate_witness(witness) for witness in own.witnesses],
            mixed=[tuple(map(self._translate, key)) for key in own.mixed_scores],
            doubts={self._translate(key): doubt for key, doubt in own.doubts.items()},
        )

    @property
    def last_run(self) -> str:
        """When, as text that sorts by time. Older manifests know only of runs that computed."""
        starts = [run.started for run in self.manifest.runs]
        return self.manifest.last_run or max(starts, default="")

    @property
    def last_checked(self) -> str:
        return max(self.last_run, self.manifest.last_check or "")

    def tables(self) -> list[pa.Table]:
        """The scores of its study as last run. Others could not be checked against anything."""
        keys = list(self.manifest.all_keys)
        tables = []
        for stored in Store(self.folder).parts():
            table = self._translate_table(stored)
            is_current = [parts.positions(table[name], keys) >= 0 for name in parts.KEYS]
            tables.append(table.filter(np.all(is_current, axis=0)))
        return [table for table in tables if len(table) > 0]

    def _translate(self, key: str) -> str:
        return self._translations.get(key, key)

    def _translate_witness(self, witness: Witness) -> Witness:
        cell, estimator, metric = map(self._translate, witness[:3])
        return witness._replace(cell=cell, estimator=estimator, metric=metric)

    def _translate_entries(self, entries: list[Keyed]) -> list[Keyed]:
        return [entry.but(key=self._translate(entry.key)) for entry in entries]

    def _translate_table(self, table: pa.Table) -> pa.Table:
        for name in parts.KEYS:
            column = table[name].combine_chunks()
            keys = [self._translate(key) for key in column.dictionary.to_pylist()]
            translated = pa.DictionaryArray.from_arrays(column.indices, pa.array(keys, pa.string()))
            table = table.set_column(table.column_names.index(name), name, translated)
        return table


def _size(manifest: Manifest) -> int:
    return len(manifest.cells) * len(manifest.estimators) * len(manifest.metrics)


def _content_hash(manifest: Manifest) -> str:
    """This breaks ties, so that the order of the folders does not matter."""
    design = ("cells", "estimators", "metrics", "name", "title", "tables", "claims")
    written = manifest.as_json()
    return digest([written[field] for field in design])


def joined_manifest(sources: list[Source], destination: Path) -> Manifest:
    """The newest one, with the cells, estimators, metrics and runs of all.

    These are in the order of the largest design, and of the newest among equally large ones.
    """
    sources = sorted(sources, key=lambda source: _content_hash(source.manifest))
    sources.sort(key=lambda source: source.last_run, reverse=True)
    lead = sources[0]
    sources.sort(key=lambda source: _size(source.manifest), reverse=True)
    manifests = [source.manifest for source in sources]
    for source in sources:
        _check_settings(lead, source)
    estimators = _union(sources, "estimator", lambda manifest: manifest.estimators)
    metrics = _union(sources, "metric", lambda manifest: manifest.metrics)
    cells = _union(sources, "cell", lambda manifest: manifest.cells)
    axes = _joined_axes(manifests, cells)
    if len(cells) > len(manifests[0].cells):
        cells.sort(key=lambda cell: [_numbers_first(cell.values.get(axis)) for axis in axes])

    most_replications: dict[str, int] = {}
    blocks = {}
    for manifest in manifests:
        blocks.update(manifest.blocks)
        for key in manifest.cell_keys:
            most_replications[key] = max(most_replications.get(key, 0), manifest.replications)
    config_file = lead.folder / lead.manifest.config_file if lead.manifest.config_file else None
    return lead.manifest.but(
        config_file=relative_path(config_file, destination),
        replications=max(most_replications.values()),
        axes=axes,
        estimators=estimators,
        metrics=metrics,
        cells=[cell.but(replications=most_replications[cell.key]) for cell in cells],
        blocks=blocks,
        runs=_joined_runs(manifests),
        shard=None,
        # Without it, reports know that the scores are from a varsim that made fewer checks.
        last_run=lead.last_run if any(manifest.last_run for manifest in manifests) else None,
    )


def _refusal(first: Source, second: Source, problem: str) -> InputError:
    return InputError(f"{first.folder} and {second.folder} do not belong together: {problem}")


def _check_settings(lead: Source, other: Source) -> None:
    def require_same(name: str, first: float | None, second: float | None) -> None:
        if first != second:
            raise _refusal(lead, other, f"`{name}` is {first} in one and {second} in the other.")

    ours = lead.manifest
    theirs = other.manifest
    require_same("seed", ours.seed, theirs.seed)
    require_same("precision", ours.precision, theirs.precision)
    if ours.precision:
        require_same("min_replications", ours.min_replications, theirs.min_replications)


def _union(
    sources: list[Source], noun: str, entries_of: Callable[[Manifest], list[Keyed]]
) -> list[Keyed]:
    """Each cell, estimator or metric once. One name must have the same key in all folders.

    A key that has been renamed goes by its names in the newest folder that has it.
    """
    newest: dict[str, list[Keyed]] = {}
    for source in sorted(sources, key=lambda source: source.last_run, reverse=True):
        by_key = defaultdict(list)
        for entry in entries_of(source.manifest):
            by_key[entry.key].append(entry)
        newest = by_key | newest

    first_seen: dict[str, tuple[Source, Keyed]] = {}
    for source in sources:
        for entry in [own for old in entries_of(source.manifest) for own in _current(old, newest)]:
            name = _name(entry)
            owner, known = first_seen.setdefault(name, (source, entry))
            if known.key != entry.key:
                problem = (
                    f"they define the {noun} {name} differently: in an option, a plug-in's code "
                    "or varsim's revision. Run both with the same config and varsim first."
                )
                raise _refusal(owner, source, problem)
    return [entry for _, entry in first_seen.values()]


def _current(entry: Keyed, newest: dict[str, list[Keyed]]) -> list[Keyed]:
    renamed = newest[entry.key]
    return [entry] if _name(entry) in map(_name, renamed) else renamed


def _name(entry: StoredCell | StoredEstimator | StoredMetric) -> str:
    if isinstance(entry, StoredCell):
        return json.dumps(entry.values, sort_keys=True)
    return f"'{entry.label}'"


def _joined_axes(manifests: list[Manifest], cells: list[StoredCell]) -> list[str]:
    """The folders' axes, and any other option that it takes to tell the cells apart."""

    def count_distinct(names: list[str]) -> int:
        return len({tuple(cell.values.get(name) for name in names) for cell in cells})

    axes = list(dict.fromkeys(axis for manifest in manifests for axis in manifest.axes))
    options = dict.fromkeys(name for cell in cells for name in cell.values)
    for option in options:
        if count_distinct([*axes, option]) > count_distinct(axes):
            axes.append(option)
    return axes


def _numbers_first(value: Any) -> tuple[int, Any]:
    """A key for sorting that puts numbers in their order, and then text in its order."""
    if isinstance(value, int | float):
        return 0, value
    return 1, str(value)


def identity_of(run: StoredRun) -> str:
    return run.id or digest(run.as_json())


def _joined_runs(manifests: list[Manifest]) -> list[StoredRun]:
    """Each run once, as far as it has got, from the earliest."""
    runs = {}
    every_run = [run for manifest in manifests for run in manifest.runs]
    for run in sorted(every_run, key=lambda run: run.scores):
        runs[run.started, identity_of(run)] = run
    return [runs[key] for key in sorted(runs)]
