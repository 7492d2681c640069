"""The oracle."""

import numpy as np
import pytest
from statsmodels.api import OLS, add_constant

from tests.estimators.samples import fit, sample
from varsim.errors import NotApplicableError
from varsim.estimators import Sample


def test_the_oracle_is_least_squares_on_the_true_support():
    drawn = sample(s=3)
    ours, support = fit("oracle", drawn).coefs[0], drawn.truth.coefs[0] != 0
    theirs = OLS(drawn.data[1:, 0], add_constant(drawn.data[:-1, support[0]])).fit().params[1:]
    np.testing.assert_allclose(ours[0, support[0]], theirs)
    assert np.array_equal(ours != 0, support)
    with pytest.raises(NotApplicableError, match="true model"):
        fit("oracle", Sample(drawn.data, 1))
