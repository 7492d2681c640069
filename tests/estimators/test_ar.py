"""Separate autoregressions."""

import numpy as np
from statsmodels.tsa.ar_model import AutoReg

from tests.estimators.samples import fit, sample


def test_ar_agrees_with_statsmodels():
    drawn = sample(d=3)
    ours, theirs = fit("ar", drawn, lags=2), AutoReg(drawn.data[:, 1], 2).fit().params
    np.testing.assert_allclose([ours.intercept[1], *ours.coefs[:, 1, 1]], theirs)
    assert np.count_nonzero(ours.coefs) == 6
