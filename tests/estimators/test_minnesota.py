"""The Minnesota prior."""

import numpy as np

import varsim
from tests.estimators.samples import autoregressive, excess, fit, samples
from varsim.estimators import Sample, minnesota
from varsim.estimators.regression import Regression
from varsim.estimators.unit_roots import unit_root_weights


def test_minnesota_at_one_tightness_is_the_conjugate_posterior_mean(monkeypatch):
    flat = np.zeros(3), np.full(3, 1e8)
    dummy_weights = np.array([500.0, 20.0, 0.0])
    monkeypatch.setattr(minnesota, "TIGHTNESS", np.array([0.4]))
    monkeypatch.setattr(minnesota, "_own_means_and_variances", lambda _: flat)
    monkeypatch.setattr(minnesota, "unit_root_weights", lambda _: dummy_weights)
    # A series with a unit root, one with some memory, and one whose autocorrelation is negative.
    data = autoregressive(np.random.default_rng(0).standard_normal((80, 3)), [1, 0.6, -0.5])
    estimate = fit("minnesota", Sample(data, 3), robust=False)
    x, y = estimate.design.x, estimate.design.y
    rho = np.maximum([np.corrcoef(y[:, k], x[:, k])[0, 1] for k in range(3)], 0)
    rewriting = np.eye(9) - np.kron(np.eye(3, k=1), np.diag(rho))
    z = x @ rewriting
    widths = np.concatenate([np.sqrt(1 - rho**2), 1 / (2 - rho), 1 / (3 - rho)])
    prior = widths**2 / z.var(axis=0)
    prior *= 0.4 / np.mean(prior * np.sum(z**2, axis=0))
    for j, weight in enumerate(dummy_weights):
        # The unknowns are the coefficients of z, and then the further ones of the own lags.
        to_lags = np.hstack([rewriting, np.eye(9)[:, j::3]])
        regressors = x @ to_lags
        own_sum = np.repeat([0.0, 1.0], [9, 3])
        penalty = np.diag(np.append(1 / prior, np.zeros(3))) + weight * np.outer(own_sum, own_sum)
        cross = regressors.T @ y[:, j] + weight * own_sum
        expected = to_lags @ np.linalg.solve(regressors.T @ regressors + penalty, cross)
        np.testing.assert_allclose(estimate.scaled[j], expected, atol=1e-6)


def test_minnesota_forecasts_levels_nearly_as_well_as_from_their_differences():
    """The changes are a VAR(1) about 1, so a forecast's expected squared error is known.

    Differencing is then exactly right. A prior without unit roots has half as much error again.
    """
    rng = np.random.default_rng(0)
    links = 0.3 * np.eye(12) + 0.5 * np.eye(12, k=1)
    powers = np.array([np.linalg.matrix_power(links, step) for step in range(13)])
    unavoidable = np.sum(powers[:12].cumsum(axis=0) ** 2)
    model = varsim.VAR(links[None], np.eye(12))
    on_levels = []
    on_differences = []
    for _ in range(12):
        changes = 1 + model.simulate(rng.standard_normal((300, 12)), rng)
        levels = changes.cumsum(axis=0)
        expected_growth = 12 + powers[1:].sum(axis=0) @ (changes[-1] - 1)
        growth = fit("minnesota", Sample(levels, 6)).forecast(12)[-1] - levels[-1]
        on_levels.append(unavoidable + np.sum((growth - expected_growth) ** 2))
        growth = fit("minnesota", Sample(changes, 6)).forecast(12).sum(axis=0)
        on_differences.append(unavoidable + np.sum((growth - expected_growth) ** 2))
    assert np.mean(on_levels) < 1.1 * np.mean(on_differences)


def test_minnesota_gives_unit_roots_to_random_walks_and_not_to_their_neighbours():
    roots = np.repeat([1, 0.6], [15, 5])
    data = autoregressive(np.random.default_rng(0).standard_normal((200, 20)), roots)
    own = fit("minnesota", Sample(data, 1)).coefs[0].diagonal()
    assert np.median(1 - own[:15]) < 0.01  # least squares falls short by about 4.4/n, or 0.022
    np.testing.assert_allclose(own[15:], 0.6, atol=0.15)


def test_a_growth_that_has_slowed_is_no_proof_against_a_unit_root():
    growth = np.linspace(1.2, 0.8, 300)[:, None]
    levels = (growth + 0.3 * np.random.default_rng(0).standard_normal((300, 4))).cumsum(axis=0)
    design = Sample(levels, 1).design(1, True)
    regression = Regression.of(design, np.ones(design.rows))
    odds = unit_root_weights(regression) / np.sum(design.x**2, axis=0)
    assert np.all(odds > 10)


def test_minnesota_learns_its_tightness():
    data = np.random.default_rng(0).standard_normal((200, 12))
    assert np.abs(varsim.fit(data, estimator="minnesota").coefs).max() < 0.08
    dense = samples("identity", 12, 400, 1, s=12)[0]
    assert excess(dense, "minnesota") < excess(dense, "ols")
