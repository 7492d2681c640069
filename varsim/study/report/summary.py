"""The tidy summary: a row for each cell, estimator and metric."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from varsim.numerics import Array
from varsim.study.statistics import means, medians
from varsim.study.statistics.rivals import standing
from varsim.study.store.results import FAILED, OK, SKIPPED, CellScores, Results

COLUMNS = [
    *("estimator", "metric", "mean", "mcse", "median", "relative", "replications", "failed"),
    *("unstable", "skipped", "relative_mcse", "median_mcse", "tied", "extreme", "warned"),
    "relative_n",
]


class Field(NamedTuple):
    """Who is compared."""

    rivals: tuple[str, ...] = ()  # by default all
    references: tuple[str, ...] = ()  # shown, but never the best
    baseline: str | None = None  # what ratios are to, instead of the best


def summarise(
    results: Results, statistic: str = "mean", field: Field | None = None
) -> pd.DataFrame:
    """COLUMNS, and `cell`, `best` and the chosen statistic's `estimate` and its errors."""
    if (key := (statistic, field := field or Field())) not in results.derived:
        results.derived[key] = _summarise(results, statistic, field)
    return results.derived[key]


def _summarise(results: Results, statistic: str, field: Field) -> pd.DataFrame:
    labels = [
        *dict.fromkeys([*(field.rivals or results.estimators), *filter(None, [field.baseline])])
    ]
    chosen = [results.estimators.index(label) for label in labels]
    eligible = np.isin(labels, field.rivals or labels) & ~np.isin(labels, field.references)
    baseline = labels.index(field.baseline) if field.baseline else None
    pieces, kinds = defaultdict(list), list(map(results.summary_of, results.metrics))
    for cell in results.cells:
        standings = [
            standing(
                cell.values[chosen, m],
                results.direction(metric),
                kinds[m] if statistic == "mean" else statistic,
                eligible,
                baseline,
            )
            for m, metric in enumerate(results.metrics)
        ]
        names = "best", "tied", "relative", "relative_mcse", "relative_n"
        compared = dict(zip(names, map(np.transpose, zip(*standings, strict=True)), strict=True))
        for name, array in (_alone(cell, chosen, kinds, statistic) | compared).items():
            pieces[name].append(array.ravel())
    cell, estimator, metric = np.indices((len(results.cells), len(chosen), len(kinds)))
    keys = {
        "cell": cell.ravel(),
        "estimator": np.array(labels, object)[estimator.ravel()],
        "metric": np.array(results.metrics, object)[metric.ravel()],
    }
    return results.frame(keys | {name: np.concatenate(parts) for name, parts in pieces.items()})


def tidy_summary(results: Results, statistic: str = "mean") -> pd.DataFrame:
    return summarise(results, statistic)[[*results.axes, *COLUMNS]]


def cell_means(scores: Array, kinds: list[str]) -> means.Estimates:
    """From (estimators, metrics, replications), each metric by its own kind of mean."""
    each = [means.estimate(scores[:, m], kind) for m, kind in enumerate(kinds)]
    return means.Estimates(*(np.stack(parts, axis=1) for parts in zip(*each, strict=True)))


def _alone(
    cell: CellScores, chosen: list[int], kinds: list[str], statistic: str
) -> dict[str, Array]:
    """What each estimator's own replications say."""
    scores, status = cell.values[chosen], cell.status[chosen]
    mean, (median, median_se) = cell_means(scores, kinds), medians.median(scores)
    is_mean = statistic == "mean"
    return {
        "mean": mean.value,
        "mcse": mean.se,
        "median": median,
        "median_mcse": median_se,
        "estimate": mean.value if is_mean else median,
        "se": mean.se if is_mean else median_se,
        "wide_se": mean.wide_se if is_mean else median_se,
        "least_score": np.fmin.reduce(scores, axis=-1, initial=np.inf),
        "extreme": np.array([[means.driven_by_extremes(row) for row in rows] for rows in scores]),
        "replications": mean.size,
        "failed": np.sum(status == FAILED, axis=-1),
        "skipped": np.sum(status == SKIPPED, axis=-1),
        "warned": np.sum(cell.warnings[chosen] >= 0, axis=-1),
        "unstable": np.sum(cell.unstable[chosen] & (status == OK), axis=-1),
    }
