"""Whole processes, and how their samples are seeded."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from varsim.model import sparsity, spectral_radius
from varsim.study.config.plan import make_plan
from varsim.study.processes import COEFFICIENTS, COVARIANCES, INNOVATIONS, Process

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("redraw", [True, False])
def test_a_matrix_can_stay_fixed_while_samples_change(redraw):
    coefficients = COEFFICIENTS["random-sparse"](d=5, s=2, rho=0.5, redraw=redraw)
    process = Process(20, coefficients, COVARIANCES["identity"](), INNOVATIONS["gaussian"]())
    (first, x), (second, y) = process.draw(1, 0), process.draw(1, 1)
    assert np.array_equal(first.coefs, second.coefs) != redraw
    assert not np.array_equal(x, y)


def test_the_stand_in_has_the_properties_that_the_paper_states():
    cells = make_plan(ROOT / "configs/example1.yaml").cells
    models = {cell.values["covariance"]: cell.process.draw(0, 0)[0] for cell in cells}
    coefs = models["DM"].coefs
    s, bound = sparsity(coefs, kind=2)
    assert (coefs.shape, np.count_nonzero(coefs)) == ((4, 14, 14), 25) and s <= 5 and bound <= 17
    assert spectral_radius(coefs) == pytest.approx(0.8)
    for name, extremes in {"FM": [0.21, 2.5], "FT": [4.45e-7, 1.92e-2]}.items():
        np.testing.assert_allclose(
            np.linalg.eigvalsh(models[name].sigma)[[0, -1]], extremes, rtol=1e-4
        )
    np.testing.assert_allclose(np.diag(models["FT"].sigma), np.diag(models["DT"].sigma))
    script = runpy.run_path(str(ROOT / "scripts/make_example1.py"))
    np.testing.assert_allclose(script["coefficients"](np.random.default_rng(0)), coefs, atol=1e-9)
