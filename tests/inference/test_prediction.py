"""Forecast intervals with estimation error."""

import numpy as np

import varsim


def test_estimation_error_widens_the_intervals_of_an_overfitted_model():
    fit = varsim.fit(np.random.default_rng(2).standard_normal((50, 20)), 1, "ols")
    plain, wider = (fit.forecast_interval(estimation_error=flag) for flag in (False, True))
    assert plain[0].equals(wider[0])
    assert (wider[2] - wider[0]).mean(axis=None) > 1.2 * (plain[2] - plain[0]).mean(axis=None)
