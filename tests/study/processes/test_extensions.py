"""Processes beyond a pure VAR, against closed forms."""

import numpy as np
import pytest

from tests.study.processes.samples import drawn

PHI = 0.6
THETA = 0.5
AR = {"kind": "explicit", "matrices": [[PHI]]}


def test_an_arma_has_its_textbook_moments_and_forecasts():
    truth, data = drawn(coefficients=AR, moving_average={"theta": THETA})
    first = (PHI + THETA) * (1 + PHI * THETA) / (1 - PHI**2)
    gammas = [(1 + 2 * PHI * THETA + THETA**2) / (1 - PHI**2), first, PHI * first]
    assert [truth.autocovariance(h).item() for h in range(3)] == pytest.approx(gammas)
    z = np.exp(-0.7j)
    density = abs((1 + THETA * z) / (1 - PHI * z)) ** 2 / (2 * np.pi)
    assert truth.spectral_density(0.7).item() == pytest.approx(density)
    assert truth.forecast_variances(2).ravel() == pytest.approx([1, 1 + (PHI + THETA) ** 2])
    ahead = (PHI + THETA) * (-THETA) ** np.arange(200) @ data[::-1, 0]
    assert truth.forecast(data, 2).ravel() == pytest.approx([ahead, PHI * ahead])


def test_a_moving_average_that_is_not_invertible_has_the_larger_forecast_error():
    assert drawn(coefficients=AR, moving_average={"theta": 2})[0].sigma.item() == pytest.approx(4)


@pytest.mark.parametrize("innovations", ["gaussian", "garch"])
def test_samples_have_the_stated_autocovariances(innovations):
    truth, data = drawn(
        60_000,
        coefficients={"kind": "explicit", "matrices": [[[0.5, 0.3], [0, 0.2]], [[0, 0], [0.2, 0]]]},
        covariance={"kind": "toeplitz", "correlation": 0.5},
        innovations=innovations,
        moving_average={"matrices": [[0.4, 0], [-0.6, 0.1]]},
        common_factors={"count": 2, "share": 0.4},
    )
    for h in range(3):
        found = data[h:].T @ data[: len(data) - h] / len(data)
        np.testing.assert_allclose(found, truth.autocovariance(h), atol=0.15)


def test_factors_add_their_share():
    truth, _ = drawn(coefficients=AR, common_factors={"share": 0.75, "persistence": 0.9})
    own = 1 / (1 - PHI**2)
    assert truth.autocovariance(2).item() == pytest.approx(own * PHI**2 + 3 * own * 0.81)
