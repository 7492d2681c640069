"""The Minnesota prior."""

import numpy as np

import varsim
from tests.estimators.samples import SAMPLE, excess, fit, samples
from varsim.estimators import minnesota
from varsim.estimators.weighting import Regression


def test_minnesota_at_one_tightness_is_the_conjugate_posterior_mean(monkeypatch):
    monkeypatch.setattr(minnesota, "TIGHTNESS", np.array([0.4]))
    monkeypatch.setattr(minnesota, "_own_prior", lambda _: (np.zeros(3), np.full(3, 1e8)))
    estimate = fit("minnesota", SAMPLE, robust=False)
    x, y = estimate.design.x, estimate.design.y
    variances = Regression.of(estimate.design, np.ones(len(x))).autoregressions[1]
    prior = (1 / np.outer([1, 4, 9], variances)).ravel()
    prior *= 0.4 / np.mean(prior * np.sum(x**2, axis=0))
    for j in range(3):
        shrinkage = np.diag(np.where(np.arange(9) % 3 == j, 0, 1 / prior))
        expected = np.linalg.solve(x.T @ x + shrinkage, x.T @ y[:, j])
        np.testing.assert_allclose(estimate.scaled[j], expected, atol=1e-6)


def test_minnesota_learns_its_tightness():
    data = np.random.default_rng(0).standard_normal((200, 12))
    assert np.abs(varsim.fit(data, estimator="minnesota").coefs).max() < 0.08
    dense = samples("identity", 12, 400, 1, s=12)[0]
    assert excess(dense, "minnesota") < excess(dense, "ols")
