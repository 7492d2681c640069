import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from varsim.model import sparsity, spectral_radius
from varsim.study.config.plan import make_plan
from varsim.study.processes import COEFFICIENTS, COVARIANCES, INNOVATIONS, Process

ROOT = Path(__file__).parents[3]


def draw(kind, seed=0, **options):
    return COEFFICIENTS[kind](**options).draw(np.random.default_rng(seed))


def four_steps(dense, s, rho):
    """The paper's recipe, word for word."""
    matrix, d = dense * 0.01 / np.abs(np.linalg.eigvals(dense)).max(), len(dense)
    for lines in (matrix, matrix.T):
        for line in lines:
            line[np.argsort(np.abs(line))[: d - s]] = 0
    if not np.linalg.matrix_power((matrix != 0).astype(float), d).any():
        matrix[0, 0] = rho
    return matrix * rho / np.abs(np.linalg.eigvals(matrix)).max()


@given(st.integers(0, 999), st.integers(3, 20), st.integers(1, 3), st.floats(0.1, 0.99))
def test_random_sparse_follows_the_four_steps(seed, d, s, rho):
    expected = four_steps(np.random.default_rng(seed).standard_normal((d, d)), s, rho)
    np.testing.assert_allclose(draw("random-sparse", seed, d=d, s=s, rho=rho)[0], expected)


@given(st.integers(0, 999), st.sampled_from([1, 2]))
def test_sparse_vars_of_higher_order_are_in_their_class(seed, kind):
    coefs = draw("random-sparse", seed, d=12, s=4, lags=3, rho=0.7, sparsity_class=kind)
    assert sparsity(coefs, kind=kind)[0] == 4
    assert spectral_radius(coefs) == pytest.approx(0.7)


@pytest.mark.parametrize("d", [10, 300])
def test_approximate_sparsity_does_not_grow_with_d(d):
    coefs = draw("approximately-sparse", d=d, s=2, q=0.5, lags=1, rho=0.8, entries="signs")
    assert coefs.all()
    assert 2 < sparsity(coefs / np.abs(coefs).max(), q=0.5, kind=2)[0] < 5 * 2


@pytest.mark.parametrize(
    ("kind", "options", "rows"),
    [
        ("banded", {"bandwidth": 1}, ["1100", "1110", "0111", "0011"]),
        ("block", {"size": 3}, ["1110", "1110", "1110", "0001"]),
        ("hub", {"hubs": 2}, ["1000", "0100", "1010", "0101"]),
    ],
)
def test_patterns(kind, options, rows):
    coefs = draw(kind, d=4, rho=0.5, **options)
    assert ["".join(str(int(x != 0)) for x in row) for row in coefs[0]] == rows
    assert spectral_radius(coefs) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("kind", "law"),
    [
        ("gaussian", stats.norm()),
        ("student-t", stats.t(5)),
        ("laplace", stats.laplace()),
        ("skewed", stats.expon()),
    ],
)
def test_innovations_have_their_law_and_the_stated_covariance(kind, law):
    white = COEFFICIENTS["explicit"](matrices=[np.zeros((3, 3)).tolist()])
    process = Process(100_000, white, COVARIANCES["toeplitz"](correlation=0.5), INNOVATIONS[kind]())
    data = process.draw(0, 0)[1]
    np.testing.assert_allclose(
        np.cov(data.T), [[1, 0.5, 0.25], [0.5, 1, 0.5], [0.25, 0.5, 1]], atol=0.03
    )
    assert stats.kstest(data[:, 0] * law.std() + law.mean(), law.cdf).statistic < 0.01


def test_equicorrelated():
    assert COVARIANCES["equicorrelated"](correlation=0.3).draw(3, None)[0].tolist() == [1, 0.3, 0.3]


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
