"""Labels."""

import pytest

from varsim.errors import InputError
from varsim.estimators import estimator_from
from varsim.estimators.registry import stored_needs_truth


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


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"method": "oracle"}, True),
        ({"method": "vec-lasso", "weighting": "true-covariance"}, True),
        ({"method": "vec-lasso"}, False),
        ({"method": "from-a-later-version"}, False),
        ({"function": "mine.py:fit", "method": "oracle"}, True),
        ({"function": "mine.py:fit", "weighting": "true-covariance"}, True),
        ({"function": "mine.py:fit", "method": "ols"}, False),
    ],
)
def test_which_stored_estimators_are_told_the_truth(options, expected):
    assert stored_needs_truth(options) is expected
