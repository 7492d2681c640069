"""Least squares. test_design.py and the tests of fits compare it with statsmodels."""

import pytest

from tests.estimators.samples import fit, sample
from varsim.errors import NotApplicableError


def test_ols_is_skipped_with_a_reason_when_regressors_outnumber_rows():
    with pytest.raises(NotApplicableError, match=r"30 regressors.*there are 24"):
        fit("ols", sample(d=30, n=25))
