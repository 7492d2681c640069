"""Forecast intervals with estimation error."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import t

import varsim
from tests.estimators.samples import fit, sample
from tests.fitting.series import WALKS
from varsim.estimators import ESTIMATORS
from varsim.model import lag_matrix

pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")


def test_estimation_error_widens_the_intervals_of_an_overfitted_model():
    fit = varsim.fit(np.random.default_rng(2).standard_normal((50, 20)), 1, "ols")
    plain, wider = (fit.forecast_interval(estimation_error=flag) for flag in (False, True))
    assert plain[0].equals(wider[0])
    assert (wider[2] - wider[0]).mean(axis=None) > 1.2 * (plain[2] - plain[0]).mean(axis=None)


def test_least_squares_gets_the_errors_of_ten_held_out_blocks():
    data = WALKS.to_numpy()
    x, y = sm.add_constant(lag_matrix(data, 2)), data[2:]
    errors = []
    for held in np.array_split(np.arange(len(y)), 10):
        coefs = np.linalg.lstsq(np.delete(x, held, axis=0), np.delete(y, held, axis=0))[0]
        errors.extend(y[held] - x[held] @ coefs)
    middle, _, upper = varsim.fit(data, 2, "ols").forecast_interval(estimation_error=True)
    expected = t.ppf(0.975, len(y)) * np.sqrt(np.mean(np.square(errors), axis=0))
    np.testing.assert_allclose((upper - middle).iloc[0], expected)


def least_squares(data, lags):
    return sm.tsa.VAR(data).fit(lags).coefs


@pytest.mark.parametrize("estimator", ["ols", "row-lasso SA CV", {"function": least_squares}])
def test_a_trend_does_not_widen_the_intervals(estimator):
    walks = np.random.default_rng(0).normal(0.5, 1, (200, 3)).cumsum(axis=0)
    middle, _, upper = varsim.fit(walks, 4, estimator).forecast_interval(estimation_error=True)
    np.testing.assert_allclose(upper - middle, 2, rtol=0.2)


@pytest.mark.parametrize("method", sorted(set(ESTIMATORS) - {"yw-dantzig"}))
def test_no_estimator_fits_the_rows_that_are_held_out(method):
    """Observations 31 to 38 are in those rows alone. Swapping some changes no series' scale."""
    whole = replace(sample(d=4, n=80), gap=range(29, 39))
    swapped = whole.data.copy()
    swapped[31:39] = swapped[31:39][::-1]
    one, other = (fit(method, replace(whole, data=data)) for data in (whole.data, swapped))
    np.testing.assert_allclose(one.coefs, other.coefs, atol=1e-8)
    np.testing.assert_allclose(one.intercept, other.intercept, atol=1e-8)
    assert len(one.residuals) == 69
