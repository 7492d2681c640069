"""A run computes a few stored scores again, to see whether they still come out the same.

Keys and revisions cover what varsim can see. This covers the rest: libraries, and whatever a
plug-in reads, runs or imports.
"""

import math
import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsim.blocks.plugins import Plugin
from varsim.machine import versions
from varsim.study.config.plan import Plan, Work
from varsim.study.runner import probes
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.jitter import PER_CELL, beyond_jitter
from varsim.study.runner.probes import ScoreKey, Scores
from varsim.study.runner.recompute import labels_of
from varsim.study.runner.replicate import Task
from varsim.study.runner.witnesses import stored_fingerprints
from varsim.study.store.contents import Contents
from varsim.study.store.folder import Store, ignore_damage
from varsim.study.store.index import Key, replications_in
from varsim.study.store.manifest import FINGERPRINT, Doubt
from varsim.wording import some

# A plug-in is checked in every cell. With few cells, each gets several replications, until there
# are this many in all: one alone may hide a change from a metric that counts.
CHECKED_REPLICATIONS = 12
STORED_PER_CHECKED = 4  # but a check costs no more than a quarter of the study, or two replications


@dataclass(frozen=True)
class Findings:
    """Keys of cells, estimators and metrics."""

    moved: set[str] = field(default_factory=set)
    erratic: set[str] = field(default_factory=set)  # these can be checked only for large changes
    explanation: str = ""  # of what has moved


def audit(contents: Contents, store: Store, dispatcher: Dispatcher, extending: bool) -> Findings:
    """Which scores have moved.

    Work without plug-ins is checked only before it is extended, under other libraries, or if some
    scores were out of date.
    """
    was_outdated = bool(contents.previous and contents.previous.doubted(Doubt.OUTDATED))
    everything = extending or was_outdated or bool(_upgrades(contents))
    erratic = contents.previous.doubted(Doubt.ERRATIC) if contents.previous else set()
    return _audit(contents, store, dispatcher, everything, erratic)


def _audit(
    contents: Contents, store: Store, dispatcher: Dispatcher, everything: bool, erratic: set[str]
) -> Findings:
    """Erratic work needs more replications, so the check starts again when it finds some."""
    tasks = [probes.with_fingerprints(task) for task in _tasks(contents, everything, erratic)]
    if not tasks:
        return Findings(erratic=erratic)
    fresh = probes.compute(tasks, dispatcher)
    stored, now = _paired(store, fresh)
    stored = _without_old_skips(contents.plan, stored)
    witnessed = probes.differing(stored_fingerprints(contents), fresh)
    changed = probes.differing(stored, now) + witnessed
    if not changed:
        return Findings(erratic=erratic)

    unexplained = [key for key in changed if erratic.isdisjoint(key.key)]
    if unexplained:
        found = probes.erratic_keys(_tasks_for(unexplained, tasks), fresh, dispatcher)
        if not found <= erratic:
            return _audit(contents, store, dispatcher, everything, erratic | found)
    jittery = {key: stored[key] for key in stored if not erratic.isdisjoint(key.key)}
    changed = [key for key in changed if erratic.isdisjoint(key.key)]
    if jittery:
        changed += beyond_jitter(jittery, now, _tasks_for(jittery, tasks), dispatcher, erratic)
    steady = {key.key for key in stored if math.isfinite(stored[key])}
    moved = _causes(contents.plan, {key.key for key in changed}, steady)
    explanation = _explain(contents, moved, changed, stored, now) if moved else ""
    return Findings(moved, erratic, explanation)


def _tasks(contents: Contents, everything: bool, erratic: set[str]) -> Iterator[Task]:
    """Work with plug-ins in every cell, and if `everything`, the rest in a few."""
    plan = contents.plan
    stored = {cell: _stored_work(contents, cell) for cell in plan.processes}
    few = probes.few_cells(plan, stored) if everything else []
    mixed = contents.previous.mixed_scores if contents.previous else set()
    wanted = math.ceil(CHECKED_REPLICATIONS / len(stored))
    witnessed = {(key.cell, key.estimator) for key in stored_fingerprints(contents)}
    for cell, process in plan.processes.items():
        work: dict[int, list[Work]] = defaultdict(list)  # by replication
        for piece in plan.work:
            if (cell, piece.estimator_key) in witnessed:
                work[0].append(probes.fingerprint_of(piece))
        for piece in stored[cell]:
            has_plugin = probes.has_plugin(process, piece)
            if has_plugin or cell in few:
                key = (cell, *piece.keys)
                count = wanted if has_plugin and key not in mixed else 1
                least = 1 if erratic.isdisjoint(key) or key in mixed else PER_CELL
                for replication in _spread(contents.index.not_failed(key), count, least):
                    work[replication].append(piece)
        for replication, pieces in work.items():
            yield Task.of(plan, cell, range(replication, replication + 1), pieces)


def _tasks_for(keys: Iterable[ScoreKey], tasks: list[Task]) -> list[Task]:
    places = {(key.cell, key.replication) for key in keys}
    return [task for task in tasks if (task.cell, task.replications[0]) in places]


def _stored_work(contents: Contents, cell: str) -> list[Work]:
    work = [piece for piece in contents.plan.work if piece.metric.reproducible]
    return [piece for piece in work if contents.index.not_failed((cell, *piece.keys))]


def _spread(bits: int, wanted: int, least: int) -> list[int]:
    """Some of the stored replications, evenly from the latest back to the first."""
    stored = replications_in(bits)
    count = min(wanted, max(len(stored) // STORED_PER_CHECKED, 2))
    positions = np.linspace(len(stored) - 1, 0, max(count, least)).astype(int)
    return np.unique(stored[positions]).tolist()


def _paired(store: Store, fresh: Scores) -> tuple[Scores, Scores]:
    """The stored and the fresh numbers under the same keys. A component may be in only one."""
    fresh = {key: value for key, value in fresh.items() if key.metric != FINGERPRINT}
    replications = pa.array({key.replication for key in fresh}, pa.int32())
    parts = store.parts(ignore_damage)
    rows = (part.filter(pc.is_in(part["replication"], replications)) for part in parts)
    checked = {(key.key, key.replication) for key in fresh}
    stored = probes.as_scores(rows)
    stored = {key: stored[key] for key in stored if (key.key, key.replication) in checked}
    absent = dict.fromkeys([*stored, *fresh], math.nan)
    return absent | stored, absent | fresh


def _without_old_skips(plan: Plan, stored: Scores) -> Scores:
    """An earlier varsim skipped a plug-in metric that read a built-in estimator's errors.

    That it has a score now is no sign that any other score has moved.
    """
    concerned = {
        piece.keys
        for piece in plan.work
        if isinstance(piece.metric, Plugin) and not isinstance(piece.estimator, Plugin)
    }
    scored = {key.key for key, value in stored.items() if math.isfinite(value)}
    return {
        key: value
        for key, value in stored.items()
        if key.key in scored or (key.estimator, key.metric) not in concerned
    }


def _causes(plan: Plan, changed: set[Key], checked: set[Key]) -> set[str]:
    """The cells, estimators and metrics that may be behind the changes.

    Plug-ins are suspected first. One that is the only suspect for some change explains the other
    changes that it has a part in. Scores that are as before clear none: they may miss its change.
    """
    blocks = [*plan.estimators.values(), *plan.metrics.values()]
    plugins = {plan.key(block) for block in blocks if isinstance(block, Plugin)}
    plugins |= {cell for cell, process in plan.processes.items() if probes.plugins_of(process)}
    unchanged = {(key[0], member) for key in checked - changed for member in key}

    def suspects(cell: str, estimator: str, metric: str) -> set[str]:
        only_metric_moved = (cell, estimator) in unchanged and (cell, metric) not in unchanged
        return plugins & {cell, estimator, metric} or {metric if only_metric_moved else estimator}

    groups = [suspects(*key) for key in changed]
    certain = {suspect for group in groups if len(group) == 1 for suspect in group}
    return certain.union(*(group for group in groups if certain.isdisjoint(group)))


def _explain(
    contents: Contents, moved: Iterable[str], changed: list[ScoreKey], stored: Scores, now: Scores
) -> str:
    plan = contents.plan
    labels = labels_of(plan, moved)
    first = min(changed, key=lambda key: (key.metric == FINGERPRINT, *key.key, key.replication))
    place = f"{plan.name_of_cell_key(first.cell)}, replication {first.replication}"
    estimator = plan.label_of_key(first.estimator)
    if first.metric == FINGERPRINT:
        example = f"the sample or the fit of {estimator} is not what it was"
    else:
        score = f"{plan.label_of_key(first.metric)} of {estimator}"
        example = f"{score} was {_shown(stored[first])} and is now {_shown(now[first])}"
    upgrades = ", ".join(_upgrades(contents))
    cause = (
        f"Since then, {upgrades}." if upgrades else "Has a file or package that it uses changed?"
    )
    flags = " ".join(f"--recompute {shlex.quote(label)}" for label in labels)
    return (
        f"stored results of {some(labels)} came out differently when checked. At {place}, "
        f"{example}. {cause} Nothing was added. Undo that change, or compute them again with "
        f"{flags}. Or else use another folder with --out, or mix old and new scores with "
        "--allow-drift."
    )


def _shown(score: float) -> str:
    return "without a score" if math.isnan(score) else f"{score:.10g}"


def _upgrades(contents: Contents) -> list[str]:
    """How the libraries differ from those that the stored scores were computed with."""
    runs = contents.previous.runs if contents.previous else []
    now = versions()
    recorded = dict.fromkeys(item for run in runs for item in run.versions.items())
    return [
        f"{package} {was} is now {now[package]}"
        for package, was in recorded
        if package in now and now[package] != was
    ]
