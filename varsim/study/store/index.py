"""Which scores are stored, at one bit each."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np
import pyarrow as pa

from varsim.numerics import Array
from varsim.study.config.plan import Work

Key = tuple[str, str, str]  # cell, estimator, metric


def series_of(table: pa.Table) -> Iterator[tuple[Key, Array, Array, Array]]:
    """A part's rows by key: their replications, values and whether they failed."""
    if not len(table):
        return
    *keys, status = (table[n].combine_chunks() for n in ("cell", "estimator", "metric", "status"))
    names = [column.dictionary.to_pylist() for column in keys]
    codes = np.array([column.indices.to_numpy() for column in keys])
    failed = np.array([s == "failed" for s in status.dictionary.to_pylist()])[status.indices]
    replications, values = table["replication"].to_numpy(), table["value"].to_numpy()
    order = np.lexsort(codes)
    for rows in np.split(order, np.flatnonzero(np.diff(codes[:, order]).any(axis=0)) + 1):
        cell, estimator, metric = (names[i][code] for i, code in enumerate(codes[:, rows[0]]))
        yield (cell, estimator, metric), replications[rows], values[rows], failed[rows]


def _bits(replications: Array) -> int:
    if not len(replications):
        return 0
    first = int(replications.min())
    packed = np.packbits(np.bincount(replications - first) > 0, bitorder="little")
    return int.from_bytes(packed.tobytes(), "little") << first


class ScoreIndex:
    """Bit r of `done[key]` says that replication r is stored; of `failed[key]`, that it failed.

    If a score is stored twice, anything counts before a failure, whatever the order of the parts.
    """

    def __init__(self) -> None:
        self.done: dict[Key, int] = defaultdict(int)
        self.failed: dict[Key, int] = defaultdict(int)

    def add(self, table: pa.Table) -> None:
        for key, replications, _, failed in series_of(table):
            settled = self.done[key] & ~self.failed[key] | _bits(replications[~failed])
            self.done[key] |= _bits(replications)
            self.failed[key] = (self.failed[key] | _bits(replications[failed])) & ~settled

    def forget_failures(self) -> None:
        for key, bits in self.failed.items():
            self.done[key] &= ~bits

    def count(self, cell: str, work: list[Work], span: range, failed: bool = False) -> int:
        """How many scores of a cell's replications in `span` are stored, or failed."""
        masks, wanted = (
            self.failed if failed else self.done,
            _bits(np.arange(span.start, span.stop, span.step)),
        )
        return sum((masks.get((cell, *piece[:2]), 0) & wanted).bit_count() for piece in work)

    def missing(
        self, cell: str, work: list[Work], span: range
    ) -> Iterator[tuple[range, list[Work]]]:
        """Runs of replications in `span` that lack the same pieces of work."""
        wanted = _bits(np.arange(span.start, span.stop, span.step) - span.start)
        masks = [self.done.get((cell, *piece[:2]), 0) >> span.start & wanted for piece in work]
        if (distinct := set(masks)) == {wanted}:
            return
        for _, run in groupby(span, lambda r: [mask >> r - span.start & 1 for mask in distinct]):
            same = list(run)
            offset = same[0] - span.start
            if lacking := [
                w for w, mask in zip(work, masks, strict=True) if not mask >> offset & 1
            ]:
                yield range(same[0], same[-1] + 1, span.step), lacking
