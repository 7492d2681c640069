"""The false discovery rate."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import false_discovery_control

from varsim.inference.granger import q_values


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=30))
def test_q_values_equal_scipys(p):
    np.testing.assert_allclose(q_values(np.array(p)), false_discovery_control(p), atol=1e-12)
