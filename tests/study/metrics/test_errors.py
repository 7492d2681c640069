"""Errors of matrices, spectra and forecasts follow their definitions."""

import numpy as np
import pytest
from statsmodels.tsa.vector_ar.var_model import VARProcess, forecast

from tests.estimators.samples import fit, sample
from varsim.study.metrics import METRICS

NORMS = {
    "1": lambda m: np.abs(m).sum(axis=0).max(),
    "inf": lambda m: np.abs(m).sum(axis=1).max(),
    "2": lambda m: np.linalg.svd(m, compute_uv=False)[0],
    "max": lambda m: np.abs(m).max(),
    "frobenius": lambda m: np.sqrt(np.sum(np.abs(m) ** 2)),
}


@pytest.fixture(scope="module", params=[40, 41])
def estimate(request):
    return fit("row-lasso SA", sample(d=11, s=3, lags=2, n=request.param, correlation=0.6))


def score(name, estimate, **options):
    return METRICS[name](**options).score(estimate, estimate.sample.truth)


def densities(coefs, sigma, n):
    points = np.exp(-2j * np.pi * np.arange(n) / n)
    transfers = [np.linalg.inv(np.eye(11) - coefs[0] * z - coefs[1] * z**2) for z in points]
    return np.array([h @ sigma @ h.conj().T for h in transfers])


def stacked(model, lag):
    gamma = VARProcess(model.coefs, None, model.sigma).acf(lag + 2)
    below = gamma[lag - 1] if lag else gamma[1].T
    return np.block([[gamma[lag], gamma[lag + 1]], [below, gamma[lag]]])


@pytest.mark.parametrize("name", NORMS)
def test_errors_follow_their_definitions(estimate, name):
    norm, truth, model = NORMS[name], estimate.sample.truth, estimate.model
    n = len(estimate.sample.data)
    true_f, inverse = densities(truth.coefs, truth.sigma, n), estimate.inverse_sigma
    from_clime = np.linalg.inv(densities(model.coefs, np.linalg.inv(inverse), n))
    pairs = [
        ("autocov", {}, [stacked(model, 0)], [stacked(truth, 0)]),
        ("autocov", {"lag": 2}, [stacked(model, 2)], [stacked(truth, 2)]),
        ("covariance", {}, [model.sigma], [truth.sigma]),
        ("inverse-covariance", {}, [inverse], [np.linalg.inv(truth.sigma)]),
        ("spectral", {}, densities(model.coefs, model.sigma, n), true_f),
        ("inverse-spectral", {}, from_clime, np.linalg.inv(true_f)),
    ]
    for metric, options, estimated, true in pairs:
        expected = sum(map(norm, np.subtract(estimated, true))) / sum(map(norm, true))
        assert score(metric, estimate, norm=name, **options) == pytest.approx(expected), metric
    assert score("coef", estimate, norm=name) == pytest.approx(
        norm(np.hstack(model.coefs - truth.coefs))
    )


@pytest.mark.parametrize("horizon", [1, 3])
def test_the_forecast_score_is_the_mean_of_simulated_errors(estimate, horizon):
    truth, data, rng = estimate.sample.truth, estimate.sample.data, np.random.default_rng(0)
    older, last = np.repeat(data[-2:, None], 100_000, axis=1)
    for _ in range(horizon):
        shocks = rng.multivariate_normal(np.zeros(11), truth.sigma, 100_000)
        older, last = last, last @ truth.coefs[0].T + older @ truth.coefs[1].T + shocks
    predicted = forecast(data, estimate.coefs, None, horizon)[-1]
    assert score("forecast", estimate, horizon=horizon) == pytest.approx(
        np.mean((last - predicted) ** 2), rel=0.01
    )


@pytest.mark.parametrize("lags", [1, 3])
def test_another_fitted_order_is_scored_on_the_true_stack(lags):
    estimate = fit("ols", sample(d=3, s=3, lags=2, n=20_000), lags=lags)
    errors = [score(metric, estimate) for metric in ("coef", "autocov", "spectral")]
    assert (max(errors) < 0.1) == (lags == 3)
