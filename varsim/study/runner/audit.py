"""Before a study is extended, a few of its stored scores are computed again.

Revisions cover varsim's own changes. This covers the rest: libraries, and what plug-ins read.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from varsim.blocks.plugins import Plugin
from varsim.errors import RunError
from varsim.machine import versions
from varsim.study.config.plan import Work
from varsim.study.processes import AnyProcess
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.replicate import Task
from varsim.study.runner.rows import rows_of
from varsim.study.store.contents import Contents
from varsim.study.store.folder import Store, ignore_damage
from varsim.study.store.index import last_replication
from varsim.study.store.parts import SCORE, same_score
from varsim.wording import counted, some

# This many of the cheapest cells are always checked. More would catch more, and delay every run.
CHEAPEST_CELLS = 3


class ScoreKey(NamedTuple):
    cell: str
    estimator: str
    metric: str
    replication: int
    component: str | None

    @property
    def work(self) -> tuple[str, str]:
        return self.estimator, self.metric

    def without_component(self) -> "ScoreKey":
        return self._replace(component=None)


Scores = dict[ScoreKey, float]  # NaN where there is no score


class _Change(NamedTuple):
    key: ScoreKey
    stored: float
    fresh: float


def audit(contents: Contents, store: Store, dispatcher: Dispatcher, allow_drift: bool) -> list[str]:
    """The labels of the estimators whose scores have drifted; an error unless that is allowed."""
    tasks = list(_tasks(contents))
    if not tasks:
        return []
    fresh = _compute(tasks, dispatcher)
    stored = _stored_scores(store, tasks, fresh)
    fresh = dict.fromkeys(stored, math.nan) | fresh  # A component may have gone.
    changes = [
        _Change(key, value, fresh[key])
        for key, value in stored.items()
        if not same_score(value, fresh[key])
    ]
    if not changes:
        return []

    plan = contents.plan
    labels = {plan.key(estimator): label for label, estimator in plan.estimators.items()}
    erratic = _erratic_work(fresh, _compute(tasks, dispatcher))
    if erratic:
        names = some(sorted({labels[estimator] for estimator, _ in erratic}))
        dispatcher.say(
            f"The scores of {names} differ each time that they are computed, so the stored ones "
            "cannot be checked. A plug-in should draw its random numbers from its `rng`."
        )
    changes = [change for change in changes if change.key.work not in erratic]
    drifted = sorted({labels[change.key.estimator] for change in changes})
    if drifted and not allow_drift:
        raise RunError(_explain(contents, drifted, changes))
    return drifted


def _tasks(contents: Contents) -> Iterator[Task]:
    """Tasks for each piece of work's latest stored replication, in a few cells.

    These are the cheapest cells, and any other with a kind of block or work not yet covered.
    """
    plan = contents.plan
    covered: set[Hashable] = set()
    cells_checked = 0
    for cell in sorted(plan.processes, key=lambda cell: plan.processes[cell].cost):
        latest = _work_by_latest_replication(contents, cell)
        if not latest:
            continue
        covers = _kinds_of_blocks(plan.processes[cell])
        covers |= {piece.keys for work in latest.values() for piece in work}
        if cells_checked >= CHEAPEST_CELLS and covers <= covered:
            continue
        covered |= covers
        cells_checked += 1
        for replication, work in latest.items():
            yield Task.of(plan, cell, range(replication, replication + 1), work)


def _work_by_latest_replication(contents: Contents, cell: str) -> dict[int, list[Work]]:
    latest = defaultdict(list)
    for piece in contents.plan.work:
        replications = contents.index.not_failed((cell, *piece.keys))
        if replications and piece.metric.reproducible:
            latest[last_replication(replications)].append(piece)
    return latest


def _kinds_of_blocks(process: AnyProcess) -> set[Hashable]:
    """A built-in block's kind is its class, and a plug-in's is its function too."""
    return {
        (type(block), block.function) if isinstance(block, Plugin) else type(block)
        for block in process.blocks.values()
    }


def _compute(tasks: list[Task], dispatcher: Dispatcher) -> Scores:
    finished = dispatcher.outcomes(iter(tasks))
    return _scores(rows_of(task, outcome) for task, outcome in finished if not outcome.cut_short)


def _stored_scores(store: Store, tasks: list[Task], fresh: Scores) -> Scores:
    """The stored numbers of the scores that were computed again."""
    replications = pa.array({task.replications[0] for task in tasks}, pa.int32())
    parts = store.parts(ignore_damage)
    stored = _scores(part.filter(pc.is_in(part["replication"], replications)) for part in parts)
    checked = {key.without_component() for key in fresh}
    return {
        key: value
        for key, value in stored.items()
        if key.without_component() in checked and math.isfinite(value)
    }


def _scores(tables: Iterable[pa.Table]) -> Scores:
    scores: Scores = {}
    for table in tables:
        for row in table.to_pylist():
            key = ScoreKey(*(row[name] for name in SCORE))
            if row["value"] is None:
                scores.setdefault(key, math.nan)
            else:
                scores[key] = row["value"]
    return scores


def _erratic_work(first: Scores, second: Scores) -> set[tuple[str, str]]:
    """The pieces of work whose scores differ between two computations in the same run."""
    return {key.work for key in first.keys() & second if not same_score(second[key], first[key])}


def _explain(contents: Contents, drifted: list[str], changes: list[_Change]) -> str:
    key, stored, fresh = changes[0]
    place = f"{contents.plan.name_of_cell_key(key.cell)}, replication {key.replication}"
    now = "fails" if math.isnan(fresh) else f"is {fresh:.10g}"
    return (
        f"{counted(len(changes), 'stored score')} of {some(drifted)} came out differently when "
        f"checked. At {place}, {stored:.10g} was stored and now {now}. {_likely_cause(contents)} "
        "Nothing was added. Undo that change, compute afresh in another folder with --out, or mix "
        "old and new scores with --allow-drift."
    )


def _likely_cause(contents: Contents) -> str:
    before = contents.previous.versions if contents.previous else {}
    now = versions()
    upgrades = [
        f"{package} {was} is now {now[package]}"
        for package, was in before.items()
        if package in now and now[package] != was
    ]
    if upgrades:
        return f"Since then, {', '.join(upgrades)}."
    return "No recorded version has changed; has a package or file that a plug-in uses?"
