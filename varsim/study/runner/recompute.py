"""--recompute: setting the scores of an estimator, a metric or a process's plug-in aside."""

from collections import defaultdict
from collections.abc import Iterable

import pyarrow as pa

from varsim.blocks.plugins import Plugin
from varsim.errors import InputError, suggest
from varsim.numerics import Array
from varsim.study.config.plan import Plan
from varsim.study.runner.probes import plugins_of
from varsim.study.store import parts
from varsim.study.store.contents import Contents
from varsim.study.store.folder import Writer


def _keys_by_label(plan: Plan) -> dict[str, set[str]]:
    """A process's plug-in goes by its function's name, which stands for all its cells."""
    keys = defaultdict(set)
    for label, block in [*plan.estimators.items(), *plan.metrics.items()]:
        keys[label].add(plan.key(block))
    for cell, process in plan.processes.items():
        for plugin in plugins_of(process):
            keys[plugin.function_name].add(cell)
    return keys


def labels_of(plan: Plan, keys: Iterable[str]) -> list[str]:
    wanted = set(keys)
    return [label for label, own in _keys_by_label(plan).items() if own & wanted]


def keys_of(plan: Plan, labels: Iterable[str]) -> set[str]:
    """The name of a function that is no label stands for all the blocks that call it."""
    by_function = defaultdict(set)
    for block in [*plan.estimators.values(), *plan.metrics.values()]:
        if isinstance(block, Plugin):
            by_function[block.function_name].add(plan.key(block))
    known = dict(by_function) | _keys_by_label(plan)
    keys = set()
    for label in labels:
        if label not in known:
            raise InputError(f"--recompute: the study has no '{label}'. {suggest(label, known)}")
        keys |= known[label]
    return keys


def set_aside(contents: Contents, writer: Writer, labels: Iterable[str]) -> int:
    """Returns how many scores were moved."""
    keys = list(keys_of(contents.plan, labels))

    def picks(table: pa.Table) -> Array:
        cell, estimator, metric = (parts.positions(table[name], keys) >= 0 for name in parts.KEYS)
        return cell | estimator | metric

    count = writer.remove_rows(picks, set_aside=True)
    if contents.previous:
        manifest = contents.previous.keeping(set(keys).isdisjoint)
        manifest.doubts = {key: doubt for key, doubt in manifest.doubts.items() if key not in keys}
        writer.save_manifest(manifest, contents.previous)
    return count
