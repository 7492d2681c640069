"""The weights of turbulent rows."""

import numpy as np
import pytest

from tests.estimators.samples import autoregressive, fit, samples
from varsim.estimators import Sample
from varsim.estimators.weighting import row_weights


def test_turbulent_rows_count_for_less_and_gaussian_ones_alike():
    drawn = samples({"kind": "equicorrelated", "correlation": 0.8}, 20, 200, 1)[0]
    weights = row_weights(drawn, drawn.design(1, True))
    assert weights.min() > 0.5 * weights.max()
    spiked = Sample(drawn.data + 40 * np.outer(np.arange(200) == 90, np.arange(20) % 3 - 1), 1)
    weights = row_weights(spiked, spiked.design(1, True))
    assert weights[89] < 0.05 * np.median(weights)


@pytest.mark.parametrize("noise", [0, 0.02])
def test_switches_are_no_turbulence(noise):
    rng = np.random.default_rng(0)
    state = np.cumsum(rng.random((200, 1)) < 0.06, axis=0) % 2
    drawn = Sample(state + noise * rng.standard_normal((200, 1)), 1)
    assert row_weights(drawn, drawn.design(1, True)).min() >= 1 - 10 * noise


@pytest.mark.parametrize("label", ["auto", "minnesota", "factor"])
def test_a_sticky_series_is_still_guarded_against_an_outlier(label):
    rng = np.random.default_rng(0)
    price = 100 + np.cumsum((rng.random(200) < 0.2) * rng.normal(1, 1, 200))
    data = np.column_stack([price, rng.standard_normal((200, 2))])
    clean = fit(label, Sample(data, 1)).forecast(12)[-1, 0]
    data[100, 0] *= 2
    assert fit(label, Sample(data, 1)).forecast(12)[-1, 0] == pytest.approx(clean, abs=1.5)


def test_many_outliers_are_not_taken_for_switches():
    data = autoregressive(np.random.default_rng(0).standard_normal((400, 4)), 0.7)
    data[25::50] += 20
    drawn = Sample(data, 1)
    weights = row_weights(drawn, drawn.design(1, True))
    assert weights[24::50].max() < 0.05 * np.median(weights)
    assert fit("minnesota", drawn).coefs[0].diagonal().mean() > 0.5


def test_spikes_that_recur_in_a_sticky_series_keep_their_links():
    rng = np.random.default_rng(0)
    promotions = 3.0 * (rng.random(300) < 0.05)
    price = 10 + np.cumsum((rng.random(300) < 0.2) * rng.choice([-0.05, 0.05], 300)) - promotions
    sales = rng.standard_normal(300) - 2 * np.roll(price, 1)
    estimate = fit("minnesota", Sample(np.column_stack([price, sales])[1:], 1))
    assert estimate.coefs[0, 1, 0] == pytest.approx(-2, abs=0.3)
