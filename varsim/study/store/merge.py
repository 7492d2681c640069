"""Joining results folders. The outcome does not depend on their order."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from varsim.blocks.block import digest
from varsim.errors import InputError
from varsim.study.store import parts
from varsim.study.store.folder import FORMAT_VERSION, Manifest, Store
from varsim.study.store.index import ScoreIndex
from varsim.study.store.manifest import relative_path
from varsim.study.store.precision import checkpoints, stop_precise_cells
from varsim.wording import counted

KINDS = ("cells", "estimators", "metrics")


class Source:
    """A folder, with its keys translated to the destination's."""

    def __init__(self, folder: Path, aliases: dict[str, str]) -> None:
        self.folder, own = folder, Store(folder).manifest()
        self._names = aliases | {old: aliases.get(key, key) for key, old in own["aliases"].items()}
        rekeyed = {k: [e | {"key": self.rename(e["key"])} for e in own[k]] for k in KINDS}
        self.manifest: Manifest = own | rekeyed

    def rename(self, key: str) -> str:
        return self._names.get(key, key)

    def translated(self, table: pa.Table) -> pa.Table:
        for name in parts.KEYS:
            column = table[name].combine_chunks()
            names = pa.array(map(self.rename, column.dictionary.to_pylist()), pa.string())
            renamed = pa.DictionaryArray.from_arrays(column.indices, names)
            table = table.set_column(table.column_names.index(name), name, renamed)
        return table

    def tables(self) -> list[pa.Table]:
        return [self.translated(table) for table in Store(self.folder).parts() if len(table)]


def merge(destination: Path, folders: list[Path], say: Callable[[str], None]) -> None:
    """Parts go first and the manifest last, so a merge that is killed can simply be run again."""
    store = Store(destination)
    previous = store.previous_manifest()
    aliases = previous["aliases"] if previous else {}
    others = sorted({folder.resolve(): folder for folder in folders}.values())
    others = [folder for folder in others if folder.resolve() != destination.resolve()]
    sources = [Source(folder, aliases) for folder in [*others, *[destination] * bool(previous)]]
    sources.sort(key=lambda source: _rank(source.manifest))
    if not sources:
        raise InputError(f"{destination} holds no study")
    manifest = _joined(sources, destination) | {"aliases": aliases}
    tables = {source.folder: source.tables() for source in sources}
    _check_overlap(tables, manifest)
    with store.writing() as writer:
        for folder in others:
            for number, table in enumerate(tables[folder], 1):
                writer.add_part(table, number)
        for message in _settle(manifest, store):
            say(message)
        writer.save_manifest(manifest, previous)


def _rank(manifest: Manifest) -> tuple[int, str]:
    """The largest design leads, and lends its order and its tables."""
    design = [manifest[key] for key in (*KINDS, "name", "title", "tables", "claims")]
    return -int(np.prod([len(manifest[kind]) for kind in KINDS])), digest(design)


def _refuse(first: Source, second: Source, problem: str) -> InputError:
    return InputError(f"{first.folder} and {second.folder} do not belong together: {problem}")


def _union(sources: list[Source], kind: str, name: Callable[[Any], str]) -> list[Any]:
    found: dict[str, tuple[Source, Any]] = {}
    for source in sources:
        for entry in source.manifest[kind]:
            owner, known = found.setdefault(name(entry), (source, entry))
            if known["key"] != entry["key"]:
                raise _refuse(
                    owner,
                    source,
                    f"they define the {kind[:-1]} {name(entry)} differently: in an "
                    f"option, a plug-in's code or varsim's revision. Run both with the "
                    f"same config and varsim first.",
                )
    return [entry for _, entry in found.values()]


def _joined(sources: list[Source], destination: Path) -> Manifest:
    lead = sources[0]
    manifests = [source.manifest for source in sources]
    for source in sources:
        for key in ("seed", "precision", *["min_replications"] * bool(lead.manifest["precision"])):
            if (own := source.manifest[key]) != lead.manifest[key]:
                raise _refuse(
                    lead, source, f"`{key}` is {lead.manifest[key]} in one and {own} in the other."
                )
    joined = {kind: _union(sources, kind, lambda e: f"'{e['label']}'") for kind in KINDS[1:]}
    cells = _union(sources, "cells", lambda cell: json.dumps(cell["values"], sort_keys=True))
    axes = _axes(manifests, cells)
    if len(cells) > len(lead.manifest["cells"]):
        cells.sort(key=lambda cell: [_order(cell["values"].get(axis)) for axis in axes])
    most: dict[str, int] = {}
    for manifest in manifests:
        most |= {
            c["key"]: max(most.get(c["key"], 0), manifest["replications"])
            for c in manifest["cells"]
        }
    runs = {json.dumps(run, sort_keys=True): run for m in manifests for run in m["runs"]}
    file = lead.manifest.get("config_file")
    return (
        {key: value for key, value in lead.manifest.items() if key != "numerics"}
        | joined
        | {
            "format_version": FORMAT_VERSION,
            "config_file": relative_path(lead.folder / file if file else None, destination),
            "replications": max(most.values()),
            "axes": axes,
            "cells": [cell | {"replications": most[cell["key"]]} for cell in cells],
            "blocks": {key: block for m in manifests for key, block in m["blocks"].items()},
            "runs": sorted(runs.values(), key=lambda run: (run["started"], digest(run))),
            "shard": None,
        }
    )


def _axes(manifests: list[Manifest], cells: list[Any]) -> list[str]:
    """Theirs, and whatever else it takes to tell the cells apart."""
    axes = list(dict.fromkeys(axis for manifest in manifests for axis in manifest["axes"]))

    def distinct(names: list[str]) -> int:
        return len({tuple(cell["values"].get(name) for name in names) for cell in cells})

    for name in dict.fromkeys(name for cell in cells for name in cell["values"]):
        axes += [name] * (distinct([*axes, name]) > distinct(axes))
    return axes


def _order(value: Any) -> tuple[bool, Any]:
    return (False, value) if isinstance(value, int | float) else (True, str(value))


def _check_overlap(tables: dict[Path, list[pa.Table]], manifest: Manifest) -> None:
    labels = {e["key"]: e["label"] for kind in KINDS[1:] for e in manifest[kind]}
    timed = {m["key"] for m in manifest["metrics"] if m["options"].get("name") == "time"}
    table = pa.concat_tables(
        [parts.SCHEMA.empty_table(), *(t for own in tables.values() for t in own)]
    )
    ranges = (
        table.unify_dictionaries()
        .group_by(parts.SCORE)
        .aggregate([("value", "min"), ("value", "max")])
    )
    low, high = (ranges[f"value_{side}"].to_numpy() for side in ("min", "max"))
    for row in ranges.filter(~np.isclose(low, high, *parts.ROUNDING, equal_nan=True)).to_pylist():
        if row["metric"] not in timed and {row["estimator"], row["metric"]} <= labels.keys():
            raise InputError(
                f"the folders do not belong together: {labels[row['metric']]} of "
                f"{labels[row['estimator']]} at replication {row['replication']} is "
                f"{row['value_min']:.10g} in one and {row['value_max']:.10g} in another. "
                "Were they computed with the same libraries and data files?"
            )


def _settle(manifest: Manifest, store: Store) -> list[str]:
    """Stop the cells where one run to the precision would have. Returns what is worth saying."""
    index = ScoreIndex()
    for part in store.parts(lambda _: None):
        index.add(part)
    work: list[Any] = list(
        {(e["key"], m["key"]) for e in manifest["estimators"] for m in manifest["metrics"]}
    )

    def lacking(cell: str, count: int) -> int:
        return count * len(work) - index.count(cell, work, range(count))

    cells = [cell["key"] for cell in manifest["cells"]]
    for count in checkpoints(manifest) if manifest["precision"] else []:
        if cells := [cell for cell in cells if not lacking(cell, count)]:
            cells = stop_precise_cells(manifest, store.parts(lambda _: None), cells, count)
    missing = sum(
        lacking(*pair) for pair in {(c["key"], c["replications"]) for c in manifest["cells"]}
    )
    messages = [
        f"Still missing: {counted(missing, 'score')}. Merge more, or `varsim run` the rest."
    ]
    mixed = len({digest(run["versions"]) for run in manifest["runs"]}) > 1
    mixing = "The folders were computed with different library versions; reports list them."
    return messages * bool(missing) + [mixing] * mixed
