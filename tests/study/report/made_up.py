"""Results with chosen scores."""

from pathlib import Path

import numpy as np

from tests.commands import study
from varsim.study.config.plan import make_plan
from varsim.study.store.manifest import describe_study
from varsim.study.store.parts import Status
from varsim.study.store.results import NO_MESSAGE, CellScores, Results


def results_with(config, score, replications=50):
    """`score(settings, estimator, metric)` gives the mean; a little noise is added."""
    plan = make_plan(config, replications)
    rng = np.random.default_rng(0)
    cells = []
    for cell in plan.cells:
        means = np.array(
            [[score(cell.values, e, m) for m in plan.metrics] for e in plan.estimators]
        )
        noise = rng.standard_normal((*means.shape, replications))
        values = means[..., None] * (1 + 0.05 * (noise - noise.mean(axis=-1, keepdims=True)))
        filled = (
            np.full(values.shape, value) for value in (Status.OK, False, NO_MESSAGE, NO_MESSAGE)
        )
        cells.append(CellScores(cell.values, values, *filled))
    return Results(Path("made-up"), describe_study(plan, Path()), cells, [None])


MEANS = {"ar": 1.0, "row-lasso SA BIC": 2.0}


def made_up(**changes):
    config = study(estimators=list(MEANS), metrics="coef", **changes)
    return results_with(config, lambda cell, estimator, metric: cell["d"] * MEANS[estimator])


T, PLAIN = "row-lasso TSA BIC", "row-lasso SA BIC"
VARY = [
    {"option": "threshold_exponent", "values": [1, 1000]},
    {"option": "eric_nu", "values": [0.5, 1]},
    {"option": "start_radius", "values": [0.01, 0.5], "where": {"d": 3}},
]

RIVALS = {"oracle": 1.0, "ols": 4.0, "ridge": 2.0}


def rivals(**changes):
    config = study({"rho": [0.5, 0.7]}, estimators=list(RIVALS), metrics="coef", **changes)
    return results_with(config, lambda cell, estimator, metric: RIVALS[estimator])
