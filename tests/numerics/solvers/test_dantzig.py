import numpy as np
import pytest
from hypothesis import given, settings

from tests.numerics.solvers.problems import (
    grid_for,
    highs_objective,
    problems,
    regression,
    rounding,
)
from varsim.numerics.solvers import Moments, dantzig, dantzig_paths, lasso_paths


def assert_feasible(x, y, coefs, lam):
    gradient = (y - x @ coefs.T).T @ x / len(x)
    assert (np.abs(gradient) <= lam * (1 + 1e-8) + rounding(x, y, coefs)).all()


@settings(max_examples=300)
@given(problems())
def test_paths_are_feasible_and_no_costlier_than_the_lasso(problem):
    """The plain lasso's solution is feasible too, so it bounds the objective at any scale."""
    x, y, weights = problem
    moments, grid = Moments.of(x, y), grid_for(x, y)
    paths, rival = dantzig_paths(moments, grid, weights), lasso_paths(moments, grid)
    assert (paths.length == len(grid)).all()
    for point, lam in enumerate(grid):
        assert_feasible(x, y, paths.at(point), lam)
        ours, bound = (np.sum(weights * np.abs(p.at(point)), axis=1) for p in (paths, rival))
        assert (ours <= bound * (1 + 1e-7)).all()


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("flaw", ["none", "ties", "duplicate", "constant", "collinear", "exact"])
@pytest.mark.parametrize("shape", [(30, 45), (50, 20), (20, 1)])
def test_whole_paths_reach_highs_objective(shape, flaw, weighted):
    x, y = regression(7, *shape, 1, flaw)
    moments, grid = Moments.of(x, y), grid_for(x, y)
    weights = np.random.default_rng(0).uniform(0.2, 3, (1, shape[1])) ** weighted
    paths = dantzig_paths(moments, grid, weights)
    for point, lam in enumerate(grid):
        assert_feasible(x, y, paths.at(point), lam)
        best = highs_objective(moments.gram, moments.cross[0], weights[0], lam)
        assert np.sum(weights * np.abs(paths.at(point))) == pytest.approx(best, rel=1e-7)


def test_the_papers_size_needs_no_fallback_and_reaches_highs_objective(monkeypatch):
    monkeypatch.delattr(dantzig, "dantzig_by_highs")
    x, y = regression(8, 99, 100, responses=100)
    moments, grid = Moments.of(x, y), grid_for(x, y, 70)
    paths = dantzig_paths(moments, grid, max_size=49)
    assert paths.size[0].max() > 35
    for point in range(paths.length[0]):
        best = highs_objective(moments.gram, moments.cross[0], np.ones(100), grid[point])
        assert np.abs(paths.at(point)[0]).sum() == pytest.approx(best, rel=1e-7)


def test_a_path_ends_where_it_becomes_infeasible():
    """With G all ones and c = (1, 0), no b does better than λ = 1/2."""
    moments = Moments(np.ones((2, 2)), np.array([[1.0, 0.0]]), np.eye(1), rows=10)
    paths = dantzig_paths(moments, np.array([0.9, 0.6, 0.4, 0.1]))
    assert paths.length[0] == 2
    assert paths.at(1).sum() == pytest.approx(0.4)
