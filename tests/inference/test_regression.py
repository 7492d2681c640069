"""The weighted regression with extra lags, and the pilot that chooses among them."""

import itertools

import numpy as np
import pytest
import statsmodels.api as sm

from tests.inference.simulated import crisis, own_lags, responses, series
from varsim.estimators import Sample
from varsim.inference.pilot import sparse_pilot
from varsim.inference.regression import Regression, volatility_weights

D = 3
DATA = series(own_lags(D, 0.6), 80, shocks=crisis)
DESIGN = Sample(DATA, 1).design(1, standardize=False)
# The first lag of each series, and the third lag of the second.
REGRESSION = Regression(DESIGN, volatility_weights(DESIGN), np.array([0, 1, 2, 2 * D + 1]))


def test_an_equation_with_an_extra_lag_equals_statsmodels_on_the_rows_that_have_it():
    ours = REGRESSION.fit(np.tile([True, True, False, True], (D, 1)), [1])
    weights = REGRESSION.weights[2:]
    x = sm.add_constant(np.column_stack([DATA[2:-1, :2], DATA[:-3, 1]]))
    theirs = sm.OLS(weights * DATA[3:, 1], weights[:, None] * x).fit()
    np.testing.assert_allclose(ours.coefs[0, [0, 1, 3]], theirs.params[1:])
    np.testing.assert_allclose(ours.residuals[:, 0], [0, 0, *theirs.resid], atol=1e-12)
    np.testing.assert_allclose(ours.leverage[2:, 0], theirs.get_influence().hat_matrix_diag)
    assert ours.degrees == theirs.df_resid


def test_rows_count_for_less_only_after_turbulence():
    first_huge = len(DATA) - 30 - 1
    assert np.median(REGRESSION.weights[: first_huge + 1]) == 1
    assert REGRESSION.weights[first_huge + 2] < 0.5 < REGRESSION.weights[first_huge]


def test_responses_are_those_of_the_longer_model():
    coefs = own_lags(D, 0.5, 0, 0, link=0.3)
    coefs[2, 1, 1] = 0.2
    ours = itertools.islice(REGRESSION.responses(np.hstack(coefs)[:, REGRESSION.columns]), 9)
    ours = np.array(list(ours))
    np.testing.assert_allclose(ours[:, :D], responses(coefs, 8))
    np.testing.assert_allclose(ours[2:, D], responses(coefs, 6)[:, 1])


def test_the_pilot_finds_the_links_and_a_season():
    coefs = own_lags(8, 0.3, *[0] * 10, 0.5, link=0.4)
    pilot = sparse_pilot(Sample(series(coefs, 500), 1).design(1, standardize=True))
    truth = np.hstack(coefs) != 0
    assert set(pilot.regression.columns) >= set(np.flatnonzero(truth.any(axis=0)))
    assert np.sum(pilot.support != truth[:, pilot.regression.columns]) <= 1


@pytest.mark.parametrize(
    ("short", "season", "n"),
    [([1.65, -0.665], 12, 500), ([1.65, -0.665], 52, 500), ([0.5], 52, 208)],
)
def test_extra_lags_reach_past_a_season_that_multiplies_short_lags(short, season, n):
    seasonal = np.r_[1, np.zeros(season - 1), -0.7]
    coefs = own_lags(8, *-np.convolve(np.r_[1, -np.array(short)], seasonal)[1:])
    pilot = sparse_pilot(Sample(series(coefs, n), 1).design(1, standardize=True))
    assert np.sum(pilot.regression.lags == len(coefs)) >= 6
