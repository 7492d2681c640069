"""CLIME, against HiGHS and plain inversion."""

import numpy as np
import pytest

from tests.numerics.solvers.problems import highs_objective
from varsim.estimators.covariance.clime import clime, clime_paths
from varsim.estimators.design import centred


def residuals(rows, d, correlation, seed=0):
    sigma = correlation ** np.abs(np.subtract.outer(range(d), range(d)))
    return centred(np.random.default_rng(seed).multivariate_normal(np.zeros(d), sigma, rows)), sigma


def test_clime_columns_reach_highs_objective():
    matrix = np.cov(residuals(60, 12, 0.6)[0].T)
    columns = clime_paths(matrix, 60, np.array([0.5, 0.1])).at(1)
    assert np.abs(columns @ matrix - np.eye(12)).max() <= 0.1 + 1e-9
    for column, unit in zip(columns, np.eye(12), strict=True):
        assert np.abs(column).sum() == pytest.approx(
            highs_objective(matrix, unit, np.ones(12), 0.1)
        )


def test_clime_is_symmetric_and_beats_plain_inversion():
    errors, sigma = residuals(100, 40, 0.5)
    estimate, true = clime(3 * errors) * 9, np.linalg.inv(sigma)
    np.testing.assert_allclose(estimate, estimate.T)
    plain = np.linalg.inv(np.cov(errors.T))
    assert np.linalg.norm(estimate - true) < min(
        np.linalg.norm(plain - true) / 2, 0.45 * np.linalg.norm(true)
    )
