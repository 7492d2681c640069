"""The tidy summary: a row for each cell, estimator and metric."""

from collections import defaultdict

import numpy as np
import pandas as pd

from varsim.arrays import Array
from varsim.inference import means as st
from varsim.store.results import FAILED, OK, SKIPPED, CellScores, Results

COLUMNS = [
    *("estimator", "metric", "mean", "mcse", "median", "relative", "replications", "failed"),
    *("unstable", "skipped", "relative_mcse", "median_mcse", "tied", "extreme", "warned"),
]


def summarise(
    results: Results, statistic: str = "mean", rivals: list[str] | None = None
) -> pd.DataFrame:
    """COLUMNS, and for tables `cell`, `best` and the chosen statistic's `estimate` and `se`.

    `relative` and `tied` compare that statistic with the best among `rivals`.
    """
    rivals = rivals or results.estimators
    chosen = [results.estimators.index(label) for label in rivals]
    directions = [results.direction(metric) for metric in results.metrics]
    pieces = defaultdict(list)
    for cell in results.cells:
        for name, array in _summarise_cell(cell, chosen, directions, statistic).items():
            pieces[name].append(array.ravel())
    cell, estimator, metric = np.indices((len(results.cells), len(chosen), len(directions)))
    labels = {
        "cell": cell.ravel(),
        "estimator": np.array(rivals, object)[estimator.ravel()],
        "metric": np.array(results.metrics, object)[metric.ravel()],
    }
    return results.frame(labels | {name: np.concatenate(parts) for name, parts in pieces.items()})


def tidy_summary(results: Results, statistic: str = "mean") -> pd.DataFrame:
    return summarise(results, statistic)[[*results.axes, *COLUMNS]]


def _summarise_cell(
    cell: CellScores, chosen: list[int], directions: list[str | float], statistic: str
) -> dict[str, Array]:
    scores, status = cell.values[chosen], cell.status[chosen]
    mean, median = st.estimate(scores), st.estimate(scores, "median")
    main = mean if statistic == "mean" else median
    relative, relative_se = np.full((2, *main.value.shape), np.nan)
    best, tied = np.zeros((2, *main.value.shape), bool)
    for m, direction in enumerate(directions):
        rivals = main.pick(np.s_[:, m])
        if (winner := st.best_of(rivals.value, direction)) is not None:
            ratios = st.ratio(rivals, rivals.pick([winner]))
            relative[:, m], relative_se[:, m] = ratios.value, ratios.se
            best[:, m] = rivals.value == rivals.value[winner]
            tied[:, m] = st.tied_with(st.as_loss(rivals, direction), winner)
    return {
        "mean": mean.value,
        "mcse": mean.se,
        "median": median.value,
        "median_mcse": median.se,
        "estimate": main.value,
        "se": main.se,
        "relative": relative,
        "relative_mcse": relative_se,
        "best": best,
        "tied": tied,
        "extreme": np.array([[st.driven_by_extremes(row) for row in rows] for rows in scores]),
        "replications": mean.size,
        "failed": np.sum(status == FAILED, axis=-1),
        "skipped": np.sum(status == SKIPPED, axis=-1),
        "warned": np.sum(cell.warnings[chosen] >= 0, axis=-1),
        "unstable": np.sum(cell.unstable[chosen] & (status == OK), axis=-1),
    }
