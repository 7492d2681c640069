"""Choosing the lag order."""

import numpy as np
import pytest

import varsim


@pytest.mark.parametrize("lags", [1, 3])
def test_lags_auto_finds_the_order(lags):
    coefs, rng = np.zeros((lags, 6, 6)), np.random.default_rng(0)
    coefs[0], coefs[-1, 0, 1] = 0.4 * np.eye(6), 0.5
    data = varsim.VAR(coefs, np.eye(6)).simulate(rng.standard_normal((300, 6)), rng)
    assert varsim.fit(data, "auto").lags == lags
