"""The thresholding rules."""

import numpy as np

from varsim.numerics.thresholding import threshold


def test_thresholding_rules():
    values = np.array([-2.0, -1.0, 0.0, 0.5, 4.0])
    assert threshold(values, 1.0, "hard").tolist() == [-2, 0, 0, 0, 4]
    assert threshold(values, 1.0, "soft").tolist() == [-1, 0, 0, 0, 3]
    assert threshold(values, 1.0, "adaptive", 2).tolist() == [-1.5, 0, 0, 0, 3.75]
