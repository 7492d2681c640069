"""The tidy summary: a row for each cell, estimator and metric."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from varsim.numerics import Array
from varsim.study.statistics import means, medians
from varsim.study.statistics.averages import average
from varsim.study.statistics.rivals import standing
from varsim.study.store.parts import Status
from varsim.study.store.results import NO_MESSAGE, CellScores, Results, as_column

# What users get, after the axes.
COLUMNS = [
    *("estimator", "metric", "mean", "mcse", "median", "relative", "replications", "failed"),
    *("unstable", "skipped", "relative_mcse", "median_mcse", "tied", "extreme", "warned"),
    "relative_n",
]
FAMILY = ".family"  # the column for a metric's short label. With the dot, it is no axis's name


class Lineup(NamedTuple):
    """Which estimators are compared."""

    rivals: tuple[str, ...] = ()  # by default all
    references: tuple[str, ...] = ()  # shown, but never the best
    baseline: str | None = None  # what ratios are to, instead of the best


EVERYONE = Lineup()


def tidy_summary(results: Results, statistic: str = "mean") -> pd.DataFrame:
    return summarise(results, statistic)[[*results.axes, *COLUMNS, *results.metric_axes]]


def summarise(results: Results, statistic: str = "mean", lineup: Lineup = EVERYONE) -> pd.DataFrame:
    """The tidy summary with more columns, for tables and figures.

    They are `cell`, FAMILY, `best`, `least_score`, and the shown statistic's `estimate`, `se` and
    `wide_se`. The statistic `mean` stands for each metric's own `summary`.
    """
    key = statistic, lineup
    if key not in results.cache:
        results.cache[key] = _summarise(results, statistic, lineup)
    return results.cache[key]


def _summarise(results: Results, statistic: str, lineup: Lineup) -> pd.DataFrame:
    rivals = lineup.rivals or results.estimators
    labels = list(dict.fromkeys(rivals))
    if lineup.baseline and lineup.baseline not in labels:
        labels.append(lineup.baseline)
    positions = [results.estimators.index(label) for label in labels]
    eligible = np.isin(labels, rivals) & ~np.isin(labels, lineup.references)
    baseline = labels.index(lineup.baseline) if lineup.baseline else None

    pieces = defaultdict(list)
    for whole_cell in results.cells:
        cell = whole_cell.take(positions)
        columns = _own_columns(results, cell, statistic)
        columns |= _compared_columns(results, cell, statistic, eligible, baseline)
        for name, array in columns.items():
            pieces[name].append(array.ravel())

    cells, estimators, metrics = np.indices((len(results.cells), len(labels), len(results.metrics)))
    keys = {
        "cell": cells.ravel(),
        "estimator": np.array(labels, object)[estimators.ravel()],
        "metric": np.array(results.metrics, object)[metrics.ravel()],
    }
    stored = results.manifest.metrics
    keys[FAMILY] = np.array([one.family or one.label for one in stored], object)[metrics.ravel()]
    for axis in results.metric_axes:
        keys[axis] = as_column([one.settings.get(axis) for one in stored])[metrics.ravel()]
    return results.frame(keys | {name: np.concatenate(arrays) for name, arrays in pieces.items()})


def cell_averages(results: Results, cell: CellScores) -> means.Estimates:
    """The (estimators, metrics) averages of a cell, each metric by its own `summary`."""
    return _averages(cell, [metric.summary for metric in results.manifest.metrics])


def _averages(cell: CellScores, statistics: list[str]) -> means.Estimates:
    by_metric = [
        average(cell.values[:, position], statistic)
        for position, statistic in enumerate(statistics)
    ]
    return means.Estimates(
        value=np.stack([mean.value for mean in by_metric], axis=1),
        terms=np.stack([mean.terms for mean in by_metric], axis=1),
        size=np.stack([mean.size for mean in by_metric], axis=1),
    )


def _own_columns(results: Results, cell: CellScores, statistic: str) -> dict[str, Array]:
    """What each estimator's own replications say. Each array is (estimators, metrics)."""
    summaries = [metric.summary for metric in results.manifest.metrics]
    by_median = np.equal(summaries, "median")
    mean = _averages(cell, np.where(by_median, "mean", summaries).tolist())
    median, median_se = medians.median(cell.values)
    extreme = [[means.driven_by_extremes(scores) for scores in own] for own in cell.values]
    columns = {
        "mean": mean.value,
        "mcse": mean.se,
        "median": median,
        "median_mcse": median_se,
        "least_score": np.fmin.reduce(cell.values, axis=-1, initial=np.inf),
        "extreme": np.array(extreme) & ~by_median,
        "replications": mean.size,
        "failed": np.sum(cell.status == Status.FAILED, axis=-1),
        "skipped": np.sum(cell.status == Status.SKIPPED, axis=-1),
        "warned": np.sum(cell.warnings != NO_MESSAGE, axis=-1),
        "unstable": np.sum(cell.unstable & (cell.status == Status.OK), axis=-1),
    }
    shows_median = by_median | (statistic == "median")
    return columns | {
        "estimate": np.where(shows_median, median, mean.value),
        "se": np.where(shows_median, median_se, mean.se),
        "wide_se": np.where(shows_median, median_se, mean.wide_se),
    }


def _compared_columns(
    results: Results, cell: CellScores, statistic: str, eligible: Array, baseline: int | None
) -> dict[str, Array]:
    """How the estimators compare on shared replications. Each array is (estimators, metrics)."""
    standings = []
    for position, metric in enumerate(results.manifest.metrics):
        own_statistic = metric.summary if statistic == "mean" else statistic
        scores = cell.values[:, position]
        standings.append(standing(scores, metric.better, own_statistic, eligible, baseline))
    return {
        "best": np.column_stack([found.best for found in standings]),
        "tied": np.column_stack([found.tied for found in standings]),
        "relative": np.column_stack([found.ratio for found in standings]),
        "relative_mcse": np.column_stack([found.ratio_se for found in standings]),
        "relative_n": np.column_stack([found.shared for found in standings]),
    }
