"""Computing a few replications aside, to learn how a study's blocks behave."""

import math
import uuid
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from varsim.blocks.block import Block
from varsim.blocks.plugins import Plugin
from varsim.blocks.plugins.plugin import as_floats
from varsim.estimators import Estimate
from varsim.estimators.plugin import INFERENCE_KEYS, SCORED_KEYS
from varsim.model.state_space import Truth
from varsim.numerics import Array
from varsim.study.config.plan import Plan, Work
from varsim.study.metrics import Metric
from varsim.study.processes import AnyProcess
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.replicate import Task
from varsim.study.runner.rows import rows_of
from varsim.study.store.index import Key
from varsim.study.store.manifest import FINGERPRINT
from varsim.study.store.parts import SCORE, same_score

# This many of the cheapest cells are always checked. More would catch more, and delay every run.
CHEAPEST_CELLS = 3
# A random fit with few outcomes, as after cross-validation, often repeats by chance. So about this
# many fits are compared before it is taken to be steady.
REPEATS = 8
SAMPLE, FIT = "sample", "fit"  # the components of a fingerprint


class ScoreKey(NamedTuple):
    cell: str
    estimator: str
    metric: str
    replication: int
    component: str | None

    @property
    def key(self) -> Key:
        return self.cell, self.estimator, self.metric


Scores = dict[ScoreKey, float]  # NaN where there is no score


class Fingerprint(Metric):
    """Numbers that move with any change to the sample or the fit, as a count may not."""

    kind = FINGERPRINT

    def score(self, estimate: Estimate, truth: Truth) -> dict[str, float]:
        extras = estimate.solution.extras
        if estimate.has_coefs:
            fitted = [estimate.coefs, *(extras[key] for key in INFERENCE_KEYS if key in extras)]
        else:
            arrays = [estimate.solution.sigma, *map(as_floats, map(extras.get, SCORED_KEYS))]
            fitted = [array for array in arrays if array is not None]
        numbers = np.concatenate([np.zeros(0), *map(np.ravel, fitted)])
        return {SAMPLE: fingerprint(estimate.sample.data), FIT: fingerprint(numbers)}


def fingerprint(values: Array) -> float:
    """A sum that depends on each value's place and sign. No terms cancel, so it rounds well."""
    finite = np.where(np.isfinite(values), values, 0).ravel()
    weights = 2 + np.cos(np.arange(len(finite))) + np.sign(finite) / 2
    return float(weights @ np.abs(finite))


def fingerprint_of(piece: Work) -> Work:
    return Work(piece.estimator_key, FINGERPRINT, piece.estimator, Fingerprint())


def with_fingerprints(task: Task) -> Task:
    """An estimator's pieces of work must stand together, so each gets its fingerprint in turn."""
    fingerprints = {piece.estimator_key: fingerprint_of(piece) for piece in task.work}
    scores = [piece for piece in task.work if piece.metric_key != FINGERPRINT]
    work = []
    for key, own_fingerprint in fingerprints.items():
        work += [piece for piece in scores if piece.estimator_key == key]
        work.append(own_fingerprint)
    return replace(task, work=work)


def compute(tasks: Iterable[Task], dispatcher: Dispatcher) -> Scores:
    """Without what timed out or killed its worker, which says nothing of the numbers."""
    finished = dispatcher.outcomes(iter(tasks))
    return as_scores(rows_of(task, outcome) for task, outcome in finished if not outcome.cut_short)


def compute_in_new_workers(tasks: Iterable[Task], dispatcher: Dispatcher) -> Scores:
    mark = uuid.uuid4().hex
    return compute([replace(task, mark=mark) for task in tasks], dispatcher)


def as_scores(tables: Iterable[pa.Table]) -> Scores:
    scores: Scores = {}
    for table in tables:
        for row in table.to_pylist():
            key = ScoreKey(*(row[name] for name in SCORE))
            if row["value"] is None:
                scores.setdefault(key, math.nan)
            else:
                scores[key] = row["value"]
    return scores


def differing(first: Scores, second: Scores) -> list[ScoreKey]:
    """Among the scores that both have."""
    return [key for key in first if key in second and not same_score(first[key], second[key])]


def erratic_keys(tasks: list[Task], first: Scores, dispatcher: Dispatcher) -> set[str]:
    """The cells, estimators and metrics whose results do not follow from the replication.

    `first` are the scores of these tasks of one replication, with their fingerprints. They are
    computed again in new workers, each after another replication.
    """
    again = [after_another(task) for task in tasks]
    changed = differing(first, compute_in_new_workers(again, dispatcher))
    for _ in range(REPEATS // max(len(tasks), 1) - 1):
        changed += differing(first, compute(tasks, dispatcher))
    return blamed(changed, tasks)


def after_another(task: Task, later: int = 1) -> Task:
    """A task of one replication, with one that is so much `later` put before it."""
    replication = task.replications[0]
    return replace(task, replications=range(replication + later, replication - 1, -later))


def blamed(changed: list[ScoreKey], tasks: list[Task]) -> set[str]:
    """For each change the cell if its sample has changed, or else the estimator if its fit has.

    A built-in metric is never to blame, though it may show a change that a fingerprint hardly does.
    """
    pieces = [piece for task in tasks for piece in task.work]
    plugin_metrics = {piece.metric_key for piece in pieces if isinstance(piece.metric, Plugin)}
    causes = {key.cell for key in changed if key.metric == FINGERPRINT and key.component == SAMPLE}
    of_fits = [key for key in changed if key.metric not in plugin_metrics]
    causes |= {key.estimator for key in of_fits if key.cell not in causes}
    return causes | {key.metric for key in changed if causes.isdisjoint(key.key)}


def plugins_of(process: AnyProcess) -> list[Plugin]:
    blocks: list[Block] = list(process.blocks.values())
    return [block for block in blocks if isinstance(block, Plugin)]


def has_plugin(process: AnyProcess, piece: Work) -> bool:
    blocks = piece.estimator, piece.metric
    return bool(plugins_of(process)) or any(isinstance(block, Plugin) for block in blocks)


def few_cells(plan: Plan, work: dict[str, list[Work]]) -> list[str]:
    """The cheapest cells that have `work`, and any other with a block or work not yet covered."""
    covered: set[Hashable] = set()
    cells: list[str] = []
    for cell in sorted(work, key=lambda cell: plan.processes[cell].cost):
        covers: set[Hashable] = {piece.keys for piece in work[cell]}
        for block in plan.processes[cell].blocks.values():
            covers.add(block.key if isinstance(block, Plugin) else type(block))
        if work[cell] and (len(cells) < CHEAPEST_CELLS or not covers <= covered):
            covered |= covers
            cells.append(cell)
    return cells
