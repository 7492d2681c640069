"""Joining results folders. The outcome does not depend on their order."""

import json
from collections.abc import Callable
from itertools import chain, product
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa

from varsim.blocks.block import digest
from varsim.errors import InputError
from varsim.study.store import parts
from varsim.study.store.folder import Store, ignore_damage
from varsim.study.store.index import ScoreIndex
from varsim.study.store.manifest import (
    Manifest,
    StoredCell,
    StoredEstimator,
    StoredMetric,
    StoredRun,
    relative_path,
)
from varsim.study.store.precision import checkpoints, stop_precise_cells
from varsim.wording import counted

Keyed = TypeVar("Keyed", StoredCell, StoredEstimator, StoredMetric)


def merge(destination: Path, folders: list[Path], say: Callable[[str], None]) -> None:
    """Parts go first and the manifest last, so a merge that is killed can simply be run again."""
    store = Store(destination)
    previous = store.previous_manifest()
    aliases = previous.aliases if previous else {}
    distinct = {folder.resolve(): folder for folder in folders}
    distinct.pop(destination.resolve(), None)
    others = sorted(distinct.values())
    sources = [_Source(folder, aliases) for folder in others]
    if previous:
        sources.append(_Source(destination, aliases))
    if not sources:
        raise InputError(f"{destination} holds no study")
    sources.sort(key=lambda source: _rank(source.manifest))

    manifest = _joined_manifest(sources, destination).but(aliases=aliases)
    tables = {source.folder: source.tables() for source in sources}
    _check_overlap(parts.joined_parts(chain(*tables.values())), manifest)
    with store.writing() as writer:
        for folder in others:
            for number, table in enumerate(tables[folder], 1):
                writer.add_part(table, number)
        index = ScoreIndex.of(store.parts(ignore_damage))
        if manifest.precision:
            _stop_as_one_run_would(manifest, store, index)
        for remark in _remarks(manifest, index):
            say(remark)
        writer.save_manifest(manifest, previous)


class _Source:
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
        )

    def tables(self) -> list[pa.Table]:
        tables = Store(self.folder).parts()
        return [self._translate_table(table) for table in tables if len(table) > 0]

    def _translate(self, key: str) -> str:
        return self._translations.get(key, key)

    def _translate_entries(self, entries: list[Keyed]) -> list[Keyed]:
        return [entry.but(key=self._translate(entry.key)) for entry in entries]

    def _translate_table(self, table: pa.Table) -> pa.Table:
        for name in parts.KEYS:
            column = table[name].combine_chunks()
            keys = [self._translate(key) for key in column.dictionary.to_pylist()]
            translated = pa.DictionaryArray.from_arrays(column.indices, pa.array(keys, pa.string()))
            table = table.set_column(table.column_names.index(name), name, translated)
        return table


def _rank(manifest: Manifest) -> tuple[int, str]:
    """The largest design leads, and lends its order and its tables. A hash breaks ties."""
    size = len(manifest.cells) * len(manifest.estimators) * len(manifest.metrics)
    design = ("cells", "estimators", "metrics", "name", "title", "tables", "claims")
    written = manifest.as_json()
    return -size, digest([written[field] for field in design])


def _joined_manifest(sources: list[_Source], destination: Path) -> Manifest:
    """The first source's manifest, with the cells, estimators, metrics and runs of all."""
    lead = sources[0]
    manifests = [source.manifest for source in sources]
    for source in sources:
        _check_settings(lead, source)
    estimators = _union(sources, "estimator", lambda manifest: manifest.estimators)
    metrics = _union(sources, "metric", lambda manifest: manifest.metrics)
    cells = _union(sources, "cell", lambda manifest: manifest.cells)
    axes = _joined_axes(manifests, cells)
    if len(cells) > len(lead.manifest.cells):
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
    )


def _refusal(first: _Source, second: _Source, problem: str) -> InputError:
    return InputError(f"{first.folder} and {second.folder} do not belong together: {problem}")


def _check_settings(lead: _Source, other: _Source) -> None:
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
    sources: list[_Source], noun: str, entries_of: Callable[[Manifest], list[Keyed]]
) -> list[Keyed]:
    """Each cell, estimator or metric once. One name must have the same key in all folders."""
    first_seen: dict[str, tuple[_Source, Keyed]] = {}
    for source in sources:
        for entry in entries_of(source.manifest):
            name = _name(entry)
            owner, known = first_seen.setdefault(name, (source, entry))
            if known.key != entry.key:
                problem = (
                    f"they define the {noun} {name} differently: in an option, a plug-in's code "
                    "or varsim's revision. Run both with the same config and varsim first."
                )
                raise _refusal(owner, source, problem)
    return [entry for _, entry in first_seen.values()]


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


def _joined_runs(manifests: list[Manifest]) -> list[StoredRun]:
    """Each run once, from the earliest."""
    runs = {}
    for manifest in manifests:
        for run in manifest.runs:
            runs[run.started, digest(run.as_json())] = run
    return [runs[key] for key in sorted(runs)]


def _check_overlap(table: pa.Table, manifest: Manifest) -> None:
    """Refuse folders that hold different values for the same score."""
    estimators = {estimator.key: estimator.label for estimator in manifest.estimators}
    metrics = {metric.key: metric.label for metric in manifest.metrics if metric.reproducible}
    ranges = table.group_by(parts.SCORE).aggregate([("value", "min"), ("value", "max")])
    agree = parts.same_score(ranges["value_min"].to_numpy(), ranges["value_max"].to_numpy())
    for row in ranges.filter(~agree).to_pylist():
        if row["estimator"] in estimators and row["metric"] in metrics:
            raise InputError(
                f"the folders do not belong together: {metrics[row['metric']]} of "
                f"{estimators[row['estimator']]} at replication {row['replication']} is "
                f"{row['value_min']:.10g} in one and {row['value_max']:.10g} in another. "
                "Were they computed with the same libraries and data files?"
            )


def _count_missing(manifest: Manifest, index: ScoreIndex, cell: str, replications: int) -> int:
    work = set(product(manifest.estimator_keys, manifest.metric_keys))
    return replications * len(work) - index.count_stored(cell, work, range(replications))


def _stop_as_one_run_would(manifest: Manifest, store: Store, index: ScoreIndex) -> None:
    """Stop each cell where a single run to the precision would have, if its scores go that far."""
    cells = manifest.cell_keys
    for count in checkpoints(manifest):
        cells = [cell for cell in cells if _count_missing(manifest, index, cell, count) == 0]
        if not cells:
            return
        cells = stop_precise_cells(manifest, store.parts(ignore_damage), cells, count)


def _remarks(manifest: Manifest, index: ScoreIndex) -> list[str]:
    remarks = []
    planned = {cell.key: cell.replications for cell in manifest.cells}
    missing = sum(_count_missing(manifest, index, cell, count) for cell, count in planned.items())
    if missing > 0:
        remarks.append(
            f"Still missing: {counted(missing, 'score')}. Merge more, or `varsim run` the rest."
        )
    if any(run.versions != manifest.runs[0].versions for run in manifest.runs):
        remarks.append(
            "The folders were computed with different library versions; reports list them."
        )
    return remarks
