"""Autoregressions with common factors."""

import numpy as np

import varsim
from tests.estimators.samples import fit
from varsim.estimators import Sample


def test_factor_is_least_squares_on_own_lags_and_a_component():
    rng, coefs = np.random.default_rng(0), 0.2 * np.eye(8) + 0.7 / 8
    data = varsim.VAR(coefs[None], np.eye(8)).simulate(rng.standard_normal((300, 8)), rng)
    estimate = fit("factor", Sample(data, 1), robust=False, max_factors=1)
    x, y = estimate.design.x, estimate.design.y
    component = np.linalg.svd(x / x.std(axis=0))[0][:, 0]
    regressors = np.column_stack([x[:, 2], component])
    expected = regressors @ np.linalg.lstsq(regressors, y[:, 2])[0]
    np.testing.assert_allclose(x @ estimate.scaled[2], expected, atol=1e-5)
