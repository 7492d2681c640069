"""Which scores are stored, at one bit each.

A set of replications is held as an integer, whose bit r is set if replication r is in the set.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from varsim.numerics import Array
from varsim.study.config.plan import Work
from varsim.study.store.parts import KEYS, Status

Key = tuple[str, str, str]  # cell, estimator, metric
WorkKeys = tuple[str, str]  # estimator, metric


class KeyedRows(NamedTuple):
    """The rows of a part that belong to one cell, estimator and metric."""

    key: Key
    replications: Array
    values: Array
    failed: Array


def rows_by_key(table: pa.Table) -> Iterator[KeyedRows]:
    if len(table) == 0:
        return
    # A text column holds its distinct texts once, and for each row a code that points to one.
    columns = [table[name].combine_chunks() for name in KEYS]
    cells, estimators, metrics = (column.dictionary.to_pylist() for column in columns)
    codes = np.array([column.indices.to_numpy() for column in columns])
    status = table["status"].combine_chunks()
    means_failed = np.array([text == Status.FAILED.text for text in status.dictionary.to_pylist()])
    failed = means_failed[status.indices]
    replications = table["replication"].to_numpy()
    values = table["value"].to_numpy()

    order = np.lexsort(codes)
    key_changes = np.diff(codes[:, order]).any(axis=0)
    for rows in np.split(order, np.flatnonzero(key_changes) + 1):
        cell, estimator, metric = codes[:, rows[0]]
        key = cells[cell], estimators[estimator], metrics[metric]
        yield KeyedRows(key, replications[rows], values[rows], failed[rows])


def _bits(replications: Array) -> int:
    if len(replications) == 0:
        return 0
    first = int(replications.min())
    present = np.bincount(replications - first) > 0
    packed = np.packbits(present, bitorder="little")
    return int.from_bytes(packed.tobytes(), "little") << first


def first_replication(bits: int) -> int:
    lowest_bit = bits & -bits
    return lowest_bit.bit_length() - 1


def replications_in(bits: int) -> Array:
    packed = np.frombuffer(bits.to_bytes(bits.bit_length() // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little"))


class ScoreIndex:
    """`done[key]` holds the replications that are stored, and `failed[key]` those that failed.

    If a score is stored twice, anything counts before a failure, whatever the order of the parts.
    """

    def __init__(self) -> None:
        self.done: dict[Key, int] = defaultdict(int)
        self.failed: dict[Key, int] = defaultdict(int)

    @classmethod
    def of(cls, tables: Iterable[pa.Table]) -> Self:
        index = cls()
        for table in tables:
            index.add(table)
        return index

    def add(self, table: pa.Table) -> None:
        for key, replications, _, failed in rows_by_key(table):
            not_failed = self.not_failed(key) | _bits(replications[~failed])
            self.done[key] |= _bits(replications)
            self.failed[key] = (self.failed[key] | _bits(replications[failed])) & ~not_failed

    def not_failed(self, key: Key) -> int:
        """The replications that are stored with a score, or as skipped."""
        return self.done.get(key, 0) & ~self.failed.get(key, 0)

    def forget_failures(self) -> None:
        """Count the failures as missing, so that they are computed again."""
        for key, bits in self.failed.items():
            self.done[key] &= ~bits

    def count_stored(self, cell: str, work: Iterable[WorkKeys], span: range) -> int:
        """How many scores of a cell's replications in `span` are stored."""
        return _count(self.done, cell, work, span)

    def count_failed(self, cell: str, work: Iterable[WorkKeys], span: range) -> int:
        return _count(self.failed, cell, work, span)

    def missing(
        self, cell: str, work: list[Work], span: range
    ) -> Iterator[tuple[range, list[Work]]]:
        """Stretches of `span` whose replications all lack the same work, each with that work."""
        # Bits are counted from the start of the span, which keeps the integers short.
        wanted = _bits(np.arange(0, span.stop - span.start, span.step))
        stored = [(self.done.get((cell, *piece.keys), 0) >> span.start) & wanted for piece in work]
        distinct = set(stored)
        if distinct == {wanted}:
            return

        def has(bits: int, replication: int) -> bool:
            return (bits >> (replication - span.start)) & 1 == 1

        def pattern(replication: int) -> list[bool]:
            return [has(bits, replication) for bits in distinct]

        for _, group in groupby(span, pattern):
            stretch = list(group)
            pairs = zip(work, stored, strict=True)
            lacking = [piece for piece, bits in pairs if not has(bits, stretch[0])]
            if lacking:
                yield range(stretch[0], stretch[-1] + 1, span.step), lacking


def _count(sets: dict[Key, int], cell: str, work: Iterable[WorkKeys], span: range) -> int:
    wanted = _bits(np.arange(span.start, span.stop, span.step))
    return sum((sets.get((cell, *keys), 0) & wanted).bit_count() for keys in work)
