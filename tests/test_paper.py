"""The bundled reproductions: their processes, pinned replications and committed results."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.commands import ROOT
from tests.estimators.samples import fit, sample
from varsim.model import spectral_radius
from varsim.study.config.plan import make_plan
from varsim.study.metrics import METRICS
from varsim.study.runner.replicate import Task, draw_sample, run_task


def test_kock_and_callots_processes_are_as_they_state():
    plan = make_plan(ROOT / "configs/kock-callot.yaml")
    truths = {
        c.values["experiment"]: c.process.draw(1, 0)[0] for c in plan.cells if c.values["d"] == 10
    }
    assert len(plan.published) == 1272 and plan.axes == ["experiment", "n", "d"]
    np.testing.assert_allclose(truths["A"].coefs[0], 50 * truths["A"].sigma)
    np.testing.assert_allclose(truths["B"].coefs[:, 0, 4:6], [[0.15, 0], [0, 0], [0, 0], [-0.1, 0]])
    assert spectral_radius(truths["C"].coefs) == pytest.approx(0.95)
    np.testing.assert_allclose(truths["D"].coefs[0, 1, :4], [-0.16, 0.4, -0.16, 0.064])


PINNED = json.loads((ROOT / "tests/fixtures/pinned.json").read_text())


@pytest.mark.parametrize("pin", PINNED, ids=lambda pin: f"{pin['config']} {pin['cell']}")
def test_pinned_replications(pin):
    """These scores were copied from the runs behind results/.

    If a change moves them, those results are stale: run their make target, and then
    scripts/pin_replications.py.
    """
    plan = make_plan(ROOT / f"configs/{pin['config']}.yaml")
    process = next(cell for cell in plan.cells if plan.cell_name(cell) == pin["cell"]).process
    span = range(pin["replication"], pin["replication"] + 1)
    outcome = run_task(Task("", process, plan.config.seed, span, plan.work))
    np.testing.assert_allclose(outcome.values[0], pin["scores"], rtol=1e-6)


@pytest.mark.parametrize(("name", "values"), [("example1", 432), ("example2", 1792)])
def test_the_committed_summaries_are_complete(name, values):
    summary = pd.read_csv(ROOT / f"results/paper/{name}/summary.csv")
    assert len(summary) == values
    assert (summary["replications"] == 1000).all() and not summary["failed"].any()


@pytest.mark.parametrize(
    ("d", "s", "expected"),
    [
        (10, 1, 0.29),
        (10, 3, 0.63),
        (10, 5, 0.92),
        (10, 10, 1.32),
        (25, 1, 0.43),
        (25, 3, 0.86),
        (25, 5, 1.30),
        (25, 10, 1.95),
    ],
)
def test_example_2_agrees_with_an_independent_implementation(d, s, expected):
    """Row-Lasso SA BIC's `coef` at rho = 0.6. Either mean has a standard error near 0.015."""
    samples = (sample(d, s, 0.6, replication=r) for r in range(150))
    scores = [METRICS["coef"]().score(fit("row-lasso SA", one), one.truth) for one in samples]
    assert np.mean(scores) == pytest.approx(expected, abs=0.07)


def test_the_local_projections_agree_with_statsmodels():
    plan = make_plan(ROOT / "configs/local-projections.yaml")
    drawn = draw_sample(plan.cells[-1].process, 1, 0)
    y = drawn.data[:, 0]
    theirs = sm.OLS(y[7:], sm.add_constant(np.c_[y[1:-6], y[:-7]])).fit(cov_type="HC1")
    ours = plan.estimators["LP-LA"].fit(drawn).solution.extras
    assert ours["irf"][6, 0, 0] == pytest.approx(theirs.params[1])
    assert ours["irf_se"][6, 0, 0] == pytest.approx(theirs.bse[1])


@pytest.mark.parametrize("name", ["local-projections", "hlag", "kock-callot"])
def test_every_published_value_has_a_committed_counterpart(name):
    plan = make_plan(ROOT / f"configs/{name}.yaml")
    committed = pd.read_csv(ROOT / f"results/{name}/comparison.csv")
    assert committed["published"].tolist() == [one.value for one in plan.published]
    assert committed["ours"].notna().all()
