"""Refitting, other adaptive weights, and paths without the cap."""

import numpy as np
import pytest

from tests.commands import ROOT
from tests.estimators.samples import sample
from varsim.estimators import estimator_from
from varsim.model import spectral_radius
from varsim.study.config.plan import make_plan

LASSO = estimator_from("row-lasso S").but(grid="glmnet", max_share=1.0)


def test_a_refit_is_least_squares_on_the_same_support():
    one = sample(12, 2, 0.8)
    plain, refit = LASSO.fit(one), LASSO.but(refit=True).fit(one)
    kept, design = plain.scaled != 0, plain.design
    assert np.array_equal(kept, refit.scaled != 0) and kept.any()
    assert np.abs((design.y - design.x @ refit.scaled.T).T @ design.x)[kept].max() < 1e-9


@pytest.mark.parametrize("step", ["same", "ridge"])
def test_inverse_weights_meet_their_optimality_conditions(step):
    one = sample(25, 1, 0.8)
    first = (LASSO if step == "same" else estimator_from("ridge").but(criterion="bic")).fit(one)
    second = LASSO.but(adaptive=True, adaptive_weights="inverse", first_step=step).fit(one)
    design, kept = first.design, second.scaled != 0
    assert kept.any() and not kept[first.scaled == 0].any()
    pulls = np.abs((design.moments.cross - second.scaled @ design.moments.gram) * first.scaled)
    for row, support in zip(pulls, kept, strict=True):
        np.testing.assert_allclose(row[support], row.max(), rtol=1e-6)


def test_without_the_cap_bic_takes_fits_that_almost_interpolate():
    rng = np.random.default_rng(0)
    wide = type(sample(3, 1, 0.5))(rng.standard_normal((30, 60)), 1)
    assert np.count_nonzero(LASSO.fit(wide).scaled, axis=1).mean() > 20
    assert np.count_nonzero(LASSO.but(max_share=0.5).fit(wide).scaled, axis=1).max() < 15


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
