import numpy as np
import pytest
from hypothesis import given, settings
from sklearn.linear_model import Lasso

from tests.numerics.solvers.problems import grid_for, lasso_violation, problems, regression
from varsim.numerics.solvers import Moments, vec_lasso_path


def correlated_omega(y, correlation):
    spread = np.where(y.any(axis=0), y.std(axis=0), 1.0)
    omega = np.linalg.inv(np.where(np.eye(len(spread)), 1, correlation)) / np.outer(spread, spread)
    return omega / np.diag(omega).mean()


@settings(max_examples=200)
@given(problems())
def test_whole_paths_are_optimal(problem):
    x, y, weights = problem
    omega = correlated_omega(y, 0.6)
    grid = grid_for(x, y @ omega)
    paths = vec_lasso_path(Moments.of(x, y), omega, grid, weights, len(x) / 2)
    for point in range(paths.length[0]):
        coefs = paths.at(point)
        assert lasso_violation(x, y, coefs, grid[point] * weights, omega) < 1e-8
        errors = y - x @ coefs.T
        mse = np.mean(errors @ omega * errors)
        assert paths.mse[0, point] == pytest.approx(mse, abs=1e-9 * paths.mse[0, 0])


@pytest.mark.parametrize("weighted", [False, True])
def test_agrees_with_a_plain_lasso_on_the_whitened_kronecker_design(weighted):
    x, y = regression(1, 40, 8, responses=4)
    omega, grid = correlated_omega(y, 0.7), grid_for(x, y, 12)
    weights = np.random.default_rng(0).uniform(0.3, 2, (4, 8)) ** weighted
    paths = vec_lasso_path(Moments.of(x, y), omega, grid, weights)
    whiten = np.linalg.cholesky(omega).T
    design, response = np.kron(whiten, x) / weights.ravel(), (whiten @ y.T).ravel()
    for point, lam in enumerate(grid):
        plain = Lasso(lam / 4, fit_intercept=False, tol=1e-14, max_iter=10**6).fit(design, response)
        np.testing.assert_allclose(paths.at(point), plain.coef_.reshape(4, 8) / weights, atol=1e-7)
    assert paths.size[:, -1].sum() > 25


def test_a_nearly_singular_weighting_matrix_converges():
    x, y = regression(2, 60, 12, responses=12)
    omega = np.where(np.eye(12), 1, 0.995)
    grid = grid_for(x, y @ omega)
    paths = vec_lasso_path(Moments.of(x, y), omega, grid)
    assert paths.size[:, -1].sum() > 50
    for point, lam in enumerate(grid):
        assert lasso_violation(x, y, paths.at(point), np.full((12, 12), lam), omega) < 1e-8


def test_the_path_ends_at_the_average_size():
    x, y = regression(3, 30, 40, responses=5)
    arguments = Moments.of(x, y), correlated_omega(y, 0.3), grid_for(x, y, 40)
    whole, cut = vec_lasso_path(*arguments), vec_lasso_path(*arguments, max_size=15)
    assert (cut.length == (whole.size.mean(axis=0) > 15).argmax()).all()
