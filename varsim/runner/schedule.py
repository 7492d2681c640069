"""The order of work: rounds across cells, checkpoints for precision, and retries after crashes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from varsim.config.plan import Plan
from varsim.runner.replicate import Task, by_estimator
from varsim.store.ledger import Key, series_of

MAX_CRASHES = 3  # on one fit, before it is recorded as failed


def rounds(span: range) -> Iterator[range]:
    """Short at first, so that whole tables appear early; later a tenth of what is done."""
    start = span.start
    while start < span.stop:
        length = min(max(start, 1), max(32, start // 10), 2000)
        yield range(start, min(start + length, span.stop))
        start += length


def checkpoints(plan: Plan) -> Iterator[int]:
    """Where a run to a precision looks at its cells: the minimum, then a quarter more each time."""
    config = plan.config
    count = config.min_replications if config.precision else config.replications
    while count < config.replications:
        yield count
        count = math.ceil(1.25 * count)
    yield config.replications


def imprecise_cells(
    plan: Plan, parts: Iterable[pa.Table], cells: list[str], count: int
) -> list[str]:
    """The cells in which a mean of the first `count` replications is not yet precise enough.

    Later replications, stored or not, play no part, so the decision is the same in every run.
    """
    sums: dict[Key, np.ndarray] = {(c, *w[:2]): np.zeros(3) for c in cells for w in plan.work}
    unseen = {key: np.ones(count + 1, bool) for key in sums}  # a score may be stored twice
    for part in parts:
        for key, replications, values, _ in series_of(part):
            if key in sums:
                new = (replications < count) & np.isfinite(values)
                new &= unseen[key][np.minimum(replications, count)]
                kept, unseen[key][replications[new]] = values[new], False
                sums[key] += len(kept), kept.sum(), kept @ kept
    imprecise = set()
    for (cell, _, _), (n, total, squares) in sums.items():
        variance = (squares - total**2 / n) / (n - 1) if n > 1 else math.inf
        if n and variance / n > ((plan.config.precision or 0) * total / n) ** 2:
            imprecise.add(cell)
    return [cell for cell in cells if cell in imprecise]


def after_crash(task: Task) -> list[Task]:
    """Smaller tasks that corner the fit to blame. None are left once it is certain."""
    if len(task.replications) > 1:
        return [replace(task, replications=range(r, r + 1)) for r in task.replications]
    task = replace(task, crashes=task.crashes + 1)
    groups = [[task.work[column] for column in columns] for columns in by_estimator(task.work)]
    if len(groups) > 1:
        return [replace(task, work=work) for work in groups]
    return [task] if task.crashes < MAX_CRASHES else []
