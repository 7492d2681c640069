"""Numbers from replication 0 that a manifest keeps of a study's plug-ins.

A score may miss a change, as a count or a maximum does, but a fingerprint of the fit does not. And
shards have no scores in common, so only their witnesses show whether their plug-ins did the same.
"""

import math
from collections.abc import Sequence

import pyarrow as pa

from varsim.study.config.plan import Plan, Work
from varsim.study.runner import probes
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.probes import ScoreKey, Scores
from varsim.study.runner.replicate import Task
from varsim.study.store.contents import Contents
from varsim.study.store.manifest import FINGERPRINT, Witness
from varsim.study.store.parts import positions
from varsim.study.store.shards import Shard

REPLICATIONS_PER_WITNESS = 12  # A witness is computed about three times, which adds a quarter.


def stored_witnesses(contents: Contents) -> list[Witness]:
    """They count for as long as their estimators have scores in the folder."""
    with_scores = {estimator for (_, estimator, _), bits in contents.index.done.items() if bits}
    witnesses = contents.previous.witnesses if contents.previous else []
    return [witness for witness in witnesses if witness.estimator in with_scores]


def stored_fingerprints(contents: Contents) -> Scores:
    return {
        ScoreKey(*witness[:3], 0, witness.component): witness.value
        for witness in stored_witnesses(contents)
        if witness.metric == FINGERPRINT
    }


class Recorder:
    """Takes the plug-ins' fingerprints in a few cells, as a run computes replication 0."""

    def __init__(self, plan: Plan) -> None:
        self._wanted = {
            (task.cell, piece.estimator_key)
            for task in _tasks(plan)
            for piece in task.work
            if probes.has_plugin(task.process, probes.fingerprint_of(piece))
        }

    def extended(self, task: Task) -> Task:
        is_wanted = any((task.cell, piece.estimator_key) in self._wanted for piece in task.work)
        return probes.with_fingerprints(task) if is_wanted and 0 in task.replications else task

    def split(self, rows: pa.Table) -> tuple[pa.Table, list[Witness]]:
        """A task's rows as its scores, and the witnesses among its fingerprints."""
        if not self._wanted:
            return rows, []
        is_fingerprint = positions(rows["metric"], [FINGERPRINT]) >= 0
        found = probes.as_scores([rows.filter(is_fingerprint)])
        wanted = [key for key in found if key.replication == 0 and key[:2] in self._wanted]
        return rows.filter(~is_fingerprint), _as_witnesses({key: found[key] for key in wanted})


def shared_witnesses(
    plan: Plan, shard: Shard, dispatcher: Dispatcher
) -> tuple[list[Witness], set[str]]:
    """Fingerprints and scores too, and the keys whose results do not repeat."""
    tasks = [probes.with_fingerprints(task) for task in _tasks(plan, _turn_of(shard, plan))]
    scores = probes.compute(tasks, dispatcher)
    return _as_witnesses(scores), probes.erratic_keys(tasks, scores, dispatcher)


def _turn_of(shard: Shard, plan: Plan) -> list[str]:
    """A change may touch one cell alone. Small shards take turns, so that each cell has two."""
    if shard.is_whole:
        return []
    own_replications = plan.config.replications / shard.count
    step = min(math.ceil(REPLICATIONS_PER_WITNESS / own_replications), max(shard.count // 2, 1))
    return sorted(plan.processes)[shard.number % step :: step]


def _tasks(plan: Plan, further_cells: Sequence[str] = ()) -> list[Task]:
    work: dict[str, list[Work]] = {}
    for cell, process in plan.processes.items():
        with_plugins = [piece for piece in plan.work if probes.has_plugin(process, piece)]
        work[cell] = [piece for piece in with_plugins if piece.metric.reproducible]
    cells = dict.fromkeys([*probes.few_cells(plan, work), *further_cells])
    return [Task.of(plan, cell, range(1), work[cell]) for cell in cells if work[cell]]


def _as_witnesses(scores: Scores) -> list[Witness]:
    finite = {key: value for key, value in scores.items() if math.isfinite(value)}
    return [Witness(*key.key, key.component, value) for key, value in finite.items()]
