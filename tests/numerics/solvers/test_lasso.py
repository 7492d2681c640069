import numpy as np
import pytest
from hypothesis import given, settings

from tests.numerics.solvers.problems import grid_for, lasso_violation, problems, regression
from varsim.errors import SolverError
from varsim.numerics.solvers import Moments, lasso, lasso_paths
from varsim.numerics.solvers.fallback import lasso_by_nnls
from varsim.numerics.solvers.glmnet import glmnet_path, glmnet_paths


@settings(max_examples=300)
@given(problems())
def test_whole_paths_are_optimal(problem):
    x, y, weights = problem
    grid = grid_for(x, y)
    paths = lasso_paths(Moments.of(x, y), grid, weights)
    assert (paths.length == len(grid)).all()
    for point, lam in enumerate(grid):
        coefs = paths.at(point)
        assert lasso_violation(x, y, coefs, lam * weights) < 1e-8
        mse = np.mean((y - x @ coefs.T) ** 2, axis=0)
        assert (np.abs(paths.mse[:, point] - mse) <= 1e-9 * y.var(axis=0)).all()
        assert (paths.size[:, point] == np.count_nonzero(coefs, axis=1)).all()


def test_the_check_rejects_a_wrong_answer():
    x, y = regression(0, 50, 10)
    coefs = lasso_paths(Moments.of(x, y), np.array([0.1])).at(0)
    assert lasso_violation(x, y, coefs * (1 + 1e-6), np.full(coefs.shape, 0.1)) > 1e-8


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("shape", [(99, 100), (60, 20), (30, 90)])
def test_agrees_with_glmnet(shape, weighted):
    pytest.importorskip("glmnet")

    x, y = regression(1, *shape, responses=1)
    weights = np.random.default_rng(0).uniform(0.2, 3, (1, shape[1])) if weighted else None
    paths = lasso_paths(Moments.of(x, y), grid_for(x, y, 60), weights, shape[0] // 2)
    ours = np.array([paths.at(point)[0] for point in range(paths.length[0])])
    grid = paths.grid[0, : len(ours)]
    theirs = glmnet_path(x, y[:, 0], grid, weights[0] if weighted else None, tolerance=1e-18)
    assert np.count_nonzero(ours[-1]) > 8
    np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_a_path_ends_before_the_first_grid_point_that_is_too_large():
    x, y = regression(2, 40, 80, responses=20)
    moments, grid = Moments.of(x, y), grid_for(x, y, 60)
    whole, cut = lasso_paths(moments, grid), lasso_paths(moments, grid, max_size=20)
    assert (cut.length == (whole.size > 20).argmax(axis=1)).all()


def test_threads_change_nothing():
    x, y = regression(3, 40, 50, responses=9)
    one, three = (lasso_paths(Moments.of(x, y), grid_for(x, y), threads=k) for k in (1, 3))
    assert np.array_equal(one.at(20), three.at(20))


@pytest.mark.parametrize("flaw", ["none", "ties", "duplicate", "constant"])
def test_the_kernel_needs_no_fallback_on_usual_flaws(flaw, monkeypatch):
    monkeypatch.delattr(lasso, "lasso_by_nnls")
    x, y = regression(4, 60, 80, 10, flaw)
    assert lasso_paths(Moments.of(x, y), grid_for(x, y), max_size=30).size.max() > 15


def test_the_fallback_agrees_with_the_kernel():
    x, y = regression(5, 30, 40, responses=1)
    x /= x.std(axis=0)
    moments = Moments.of(x, y)
    slow = lasso_by_nnls(moments.gram, moments.cross[0], np.full(40, 0.05))
    np.testing.assert_allclose(slow, lasso_paths(moments, np.array([0.05])).at(0)[0], atol=1e-10)


def test_data_that_are_not_finite_are_refused():
    x, y = regression(6, 20, 5)
    x[3, 2] = np.nan
    with pytest.raises(SolverError, match="not finite"):
        lasso_paths(Moments.of(x, y), np.array([0.1]))


@pytest.mark.parametrize("share", [0.3, 2.0])
def test_glmnet_serves_a_single_penalty_even_if_nothing_enters(share):
    pytest.importorskip("glmnet")
    x, y = regression(0, 40, 10)
    moments = Moments.of(x, y)
    grid = np.array([share * np.abs(moments.cross).max()])
    theirs = glmnet_paths(x, y, grid, None, 10).at(0)
    assert theirs.any() == (share < 1)
    np.testing.assert_allclose(theirs, lasso_paths(moments, grid).at(0), atol=1e-5)
