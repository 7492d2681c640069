"""Where the cells of a study with a `precision` stop."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsim.numerics import Array
from varsim.study.statistics.medians import median
from varsim.study.store.index import Key, KeyedRows, rows_by_key
from varsim.study.store.manifest import Manifest

# Each checkpoint has this many times the replications of the last. A larger factor reads the parts
# less often, and a smaller one computes fewer replications that were not needed.
GROWTH = 1.25
# Scores that are all alike, such as a coverage of 1, may be so by luck. After n of them, another
# value may still have a chance of up to 3/n (the rule of three), which must be below the precision.
RULE_OF_THREE = 3
FEWEST_ALIKE = 150  # however coarse the precision: an event of 5% is then missed one time in 2,000
# Scores within this share of each other are alike: long sums of float32 round by nearly as much.
ALIKE = 1e-4


def checkpoints(manifest: Manifest) -> Iterator[int]:
    """The counts of replications at which a run to a precision looks at its cells."""
    count = manifest.min_replications
    while count < manifest.replications:
        yield count
        count = math.ceil(GROWTH * count)
    yield manifest.replications


def stop_precise_cells(
    manifest: Manifest, parts: Iterable[pa.Table], cells: list[str], count: int
) -> list[str]:
    """Stop the cells that are precise at `count` replications. Returns the rest.

    A cell is stopped by setting its `replications` in the manifest. Later replications, stored or
    not, play no part, so the decision is the same in every run.
    """
    assert manifest.precision is not None
    used = {*cells, *manifest.estimator_keys, *manifest.metric_keys}
    kinds = defaultdict(set)  # A metric's mean and its median have the same key.
    for metric in manifest.metrics:
        kinds[metric.key].add(_Median if metric.summary == "median" else _RunningMean)
    averages: dict[tuple[Key, str], list[_RunningMean | _Median]] = {}
    for component, rows in _rows_by_component(parts):
        if used.issuperset(rows.key):
            if (rows.key, component) not in averages:
                averages[rows.key, component] = [kind(count) for kind in kinds[rows.key[2]]]
            for average in averages[rows.key, component]:
                average.add(rows.replications, rows.values)

    imprecise = {
        cell
        for ((cell, _, _), _), own in averages.items()
        if any(average.is_imprecise(manifest.precision) for average in own)
    }
    stopped = set(cells) - imprecise
    for stored_cell in manifest.cells:
        if stored_cell.key in stopped:
            stored_cell.replications = count
    return [cell for cell in cells if cell in imprecise]


def _rows_by_component(parts: Iterable[pa.Table]) -> Iterator[tuple[str, KeyedRows]]:
    """Each of a metric's several numbers has a mean of its own."""
    for part in parts:
        components = part["component"].fill_null("")
        for component in pc.unique(components).to_pylist():
            for rows in rows_by_key(part.filter(pc.equal(components, component))):
                yield component, rows


class _RunningMean:
    """The mean of the first `count` replications. One that is stored twice counts once."""

    def __init__(self, count: int) -> None:
        self._seen = np.zeros(count, bool)
        self._size = 0
        self._total = 0.0
        self._squares = 0.0
        self._lowest = math.inf
        self._highest = -math.inf

    def add(self, replications: Array, values: Array) -> None:
        rows = np.flatnonzero((replications < len(self._seen)) & np.isfinite(values))
        rows = rows[~self._seen[replications[rows]]]
        self._seen[replications[rows]] = True
        new = values[rows]
        self._size += len(new)
        self._total += new.sum()
        self._squares += new @ new
        self._lowest = new.min(initial=self._lowest)
        self._highest = new.max(initial=self._highest)

    def is_imprecise(self, precision: float) -> bool:
        """Whether the standard error is more than `precision` times the size of the mean."""
        n = self._size
        if n == 0:  # More replications would not help an estimator that never has a score.
            return False
        if math.isclose(self._lowest, self._highest, rel_tol=ALIKE):
            return n < max(RULE_OF_THREE / precision, FEWEST_ALIKE)
        variance = (self._squares - self._total**2 / n) / (n - 1)
        return variance / n > (precision * self._total / n) ** 2


class _Median:
    """The same for a median, which needs every score."""

    def __init__(self, count: int) -> None:
        self._scores = np.full(count, np.nan)

    def add(self, replications: Array, values: Array) -> None:
        kept = (replications < len(self._scores)) & np.isfinite(values)
        self._scores[replications[kept]] = values[kept]

    def is_imprecise(self, precision: float) -> bool:
        value, se = median(self._scores)
        is_single = np.isfinite(self._scores).sum() == 1
        return bool(is_single or se > precision * abs(value))
