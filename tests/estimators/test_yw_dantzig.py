"""The Dantzig selector on the Yule-Walker equations."""

import numpy as np
from scipy.linalg import toeplitz
from statsmodels.tsa.stattools import acovf

from tests.estimators.samples import fit, sample
from varsim.estimators.yw_dantzig import yule_walker


def test_yule_walker_moments_are_statsmodels_autocovariances():
    drawn = sample(d=1, s=3, lags=3)
    moments, series = yule_walker(drawn.design(3, False)), drawn.data[:, 0]
    np.testing.assert_allclose(moments.gram, toeplitz(acovf(series, nlag=2)))
    np.testing.assert_allclose(moments.cross[0], acovf(series, adjusted=True, nlag=3)[1:])


def test_yule_walker_dantzig_is_consistent_for_two_lags():
    drawn = sample(d=4, s=2, lags=2, n=20_000)
    np.testing.assert_allclose(fit("yw-dantzig SA", drawn).coefs, drawn.truth.coefs, atol=0.04)
