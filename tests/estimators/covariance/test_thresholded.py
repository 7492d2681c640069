"""The thresholded covariance, against a plain cross-validation."""

import numpy as np
import pytest

from varsim.estimators.covariance import thresholded as covariance
from varsim.estimators.design import centred
from varsim.numerics.thresholding import held_out_losses


def residuals(rows, d, correlation, seed=0):
    sigma = correlation ** np.abs(np.subtract.outer(range(d), range(d)))
    return centred(np.random.default_rng(seed).multivariate_normal(np.zeros(d), sigma, rows)), sigma


def thresholded(matrix, level, rule):
    with np.errstate(all="ignore"):
        factor = {"hard": 1, "soft": 1 - level / abs(matrix), "adaptive": 1 - (level / matrix) ** 4}
    shrunk = np.where(np.abs(matrix) > level, matrix * factor[rule], 0)
    return np.where(np.eye(len(matrix)), matrix, shrunk)


def plain_loss(errors, held_out, level, rule):
    train = (np.cov(np.delete(errors, held, axis=0).T, bias=True) for held in held_out)
    test = (np.cov(errors[held].T, bias=True) for held in held_out)
    return sum(
        np.sum((thresholded(a, level, rule) - b) ** 2) for a, b in zip(train, test, strict=True)
    )


@pytest.mark.parametrize("rule", ["soft", "hard", "adaptive"])
@pytest.mark.parametrize("lowest", [0.0, 0.13])
def test_all_levels_at_once_equals_one_level_at_a_time(rule, lowest):
    errors, _ = residuals(50, 12, 0.6)
    held_out, levels = (
        covariance.held_out_rows(50, np.random.default_rng(0)),
        np.linspace(lowest, 0.7, 20),
    )
    assert held_out.shape == (10, 12)
    fast = held_out_losses(errors, errors.T @ errors, held_out, levels, rule)
    plain = np.array([plain_loss(errors, held_out, level, rule) for level in levels])
    np.testing.assert_allclose(fast - fast[0], plain - plain[0], atol=1e-8)


def test_the_level_with_the_least_loss_is_applied():
    errors, _ = residuals(99, 10, 0.5)
    held_out, plain = (
        covariance.held_out_rows(99, np.random.default_rng(0)),
        np.cov(errors.T, bias=True),
    )
    levels = np.linspace(0, np.abs(np.triu(plain, 1)).max(), 20)
    best = min(levels, key=lambda level: plain_loss(errors, held_out, level, "soft"))
    assert 0 < best < levels[-1]
    ours = covariance.thresholded_covariance(errors, held_out, "soft")
    np.testing.assert_allclose(ours, thresholded(plain, best, "soft"), atol=1e-12)


@pytest.mark.parametrize("rule", ["soft", "hard", "adaptive"])
def test_it_is_positive_definite_with_more_series_than_rows(rule):
    errors, _ = residuals(20, 50, 0.97)
    held_out = covariance.held_out_rows(20, np.random.default_rng(0))
    assert np.linalg.eigvalsh(covariance.thresholded_covariance(errors, held_out, rule))[0] > 0
