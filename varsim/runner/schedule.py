"""The order of work: rounds across cells, and checkpoints for precision."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from varsim.config.plan import Plan
from varsim.store.ledger import Key, series_of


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
