"""Before a study is extended, a few of its stored scores are computed again.

Revisions cover varsim's own changes. This covers the rest: libraries, and what plug-ins read.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsim.errors import RunError
from varsim.machine import versions
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.replicate import Task
from varsim.study.runner.rows import rows_of
from varsim.study.store.contents import Contents
from varsim.study.store.folder import Store
from varsim.study.store.parts import ROUNDING, SCORE
from varsim.wording import counted, some

CELLS = 3  # the cheapest, and beyond them one for any block not yet seen

Scores = dict[tuple[Any, ...], float]  # by cell, estimator, metric, replication and component


def audit(contents: Contents, store: Store, dispatcher: Dispatcher, allow_drift: bool) -> list[str]:
    """The estimators whose scores have drifted; an error unless that is allowed."""
    if not (tasks := list(_tasks(contents))):
        return []
    fresh = _compute(tasks, dispatcher)
    wanted = pa.array({task.replications[0] for task in tasks}, pa.int32())
    stored = _scores(
        p.filter(pc.is_in(p["replication"], wanted)) for p in store.parts(lambda _: None)
    )
    checked = {key[:4] for key in fresh}
    moved = [key for key, value in stored.items() if key[:4] in checked and math.isfinite(value)]
    fresh = dict.fromkeys(moved, math.nan) | fresh
    moved = [key for key in moved if not _same(stored[key], fresh[key])]
    labels = {contents.plan.key(block): label for label, block in contents.plan.estimators.items()}
    again = _compute(tasks, dispatcher) if moved else {}
    if random := {key[1:3] for key in again if not _same(again[key], fresh.get(key, again[key]))}:
        names = some(sorted({labels[estimator] for estimator, _ in random}))
        dispatcher.say(
            f"The scores of {names} differ each time that they are computed, so the stored ones "
            "cannot be checked. A plug-in should draw its random numbers from its `rng`."
        )
    moved = [key for key in moved if key[1:3] not in random]
    drifted = sorted({labels[key[1]] for key in moved})
    if drifted and not allow_drift:
        raise RunError(_explain(contents, drifted, moved, stored, fresh))
    return drifted


def _tasks(contents: Contents) -> Iterator[Task]:
    """Each piece of work's latest stored replication, in a few cells."""
    plan, index, seen, cells = contents.plan, contents.index, set[Any](), 0
    for cell, process in sorted(plan.processes.items(), key=lambda item: item[1].cost):
        latest = defaultdict(list)
        for work in plan.work:
            bits = index.done.get(key := (cell, *work[:2]), 0) & ~index.failed.get(key, 0)
            if bits and work.metric.reproducible:
                latest[bits.bit_length() - 1].append(work)
        kinds = {(type(b), getattr(b, "function", None)) for b in process.blocks.values()}
        covered = kinds | {work[:2] for works in latest.values() for work in works}
        if latest and (cells < CELLS or not covered <= seen):
            seen, cells = seen | covered, cells + 1
            for last, works in latest.items():
                yield Task(
                    cell,
                    process,
                    plan.config.seed,
                    range(last, last + 1),
                    works,
                    timeout=plan.config.timeout,
                )


def _compute(tasks: list[Task], dispatcher: Dispatcher) -> Scores:
    done = dispatcher.outcomes(iter(tasks))
    return _scores(rows_of(task, outcome) for task, outcome in done if not outcome.cut_short)


def _scores(tables: Iterable[pa.Table]) -> Scores:
    """NaN where there is no score."""
    found: Scores = {}
    for row in (row for table in tables for row in table.to_pylist()):
        key = tuple(row[name] for name in SCORE)
        found[key] = found.get(key, math.nan) if row["value"] is None else row["value"]
    return found


def _same(first: float, second: float) -> bool:
    return bool(np.isclose(first, second, *ROUNDING, equal_nan=True))


def _explain(
    contents: Contents,
    drifted: list[str],
    moved: list[tuple[Any, ...]],
    stored: Scores,
    fresh: Scores,
) -> str:
    plan, (cell, *_) = contents.plan, moved[0]
    place = next(plan.cell_name(c) for c in plan.cells if plan.cell_key(c) == cell)
    before, now = contents.previous["versions"] if contents.previous else {}, versions()
    changed = [
        f"{name} {was} is now {now[name]}"
        for name, was in before.items()
        if now.get(name, was) != was
    ]
    cause = (
        f"Since then, {', '.join(changed)}."
        if changed
        else ("No recorded version has changed; has a package or file that a plug-in uses?")
    )
    value = "fails" if math.isnan(fresh[moved[0]]) else f"is {fresh[moved[0]]:.10g}"
    return (
        f"{counted(len(moved), 'stored score')} of {some(drifted)} came out differently when "
        f"checked. At {place}, replication {moved[0][3]}, {stored[moved[0]]:.10g} was stored and "
        f"now {value}. {cause} Nothing was added. Undo that change, compute afresh in another "
        "folder with --out, or mix old and new scores with --allow-drift."
    )
