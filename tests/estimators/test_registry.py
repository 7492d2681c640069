"""Labels."""

import pytest

from varsim.errors import InputError
from varsim.estimators import estimator_from


def test_labels_are_canonical():
    assert estimator_from("Row-Lasso eric ast").title == "row-lasso TSA ERIC"
    assert estimator_from("vec-lasso").title == "vec-lasso BIC"
    for label, message in [
        ("row-laso", "row-lasso"),
        ("row-lasso BIC ERIC", "twice"),
        ("ols S", "alone"),
    ]:
        with pytest.raises(InputError, match=message):
            estimator_from(label)
