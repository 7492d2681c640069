"""ols, ar and the oracle, against statsmodels."""

import numpy as np
import pytest
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.ar_model import AutoReg

from tests.estimators.samples import fit, sample
from varsim.errors import NotApplicableError
from varsim.estimators import Sample


def test_ar_agrees_with_statsmodels():
    drawn = sample(d=3)
    ours, theirs = fit("ar", drawn, lags=2), AutoReg(drawn.data[:, 1], 2).fit().params
    np.testing.assert_allclose([ours.intercept[1], *ours.coefs[:, 1, 1]], theirs)
    assert np.count_nonzero(ours.coefs) == 6


def test_the_oracle_is_least_squares_on_the_true_support():
    drawn = sample(s=3)
    ours, support = fit("oracle", drawn).coefs[0], drawn.truth.coefs[0] != 0
    theirs = OLS(drawn.data[1:, 0], add_constant(drawn.data[:-1, support[0]])).fit().params[1:]
    np.testing.assert_allclose(ours[0, support[0]], theirs)
    assert np.array_equal(ours != 0, support)
    with pytest.raises(NotApplicableError, match="true model"):
        fit("oracle", Sample(drawn.data, 1))


def test_ols_is_skipped_with_a_reason_when_regressors_outnumber_rows():
    with pytest.raises(NotApplicableError, match=r"30 regressors.*there are 24"):
        fit("ols", sample(d=30, n=25))
