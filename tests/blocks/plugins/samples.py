"""A process without dynamics, and the key of a study's first estimator."""

import numpy as np

from varsim.study.config.plan import make_plan

ZERO = {"n": 20, "coefficients": {"kind": "explicit", "matrices": np.zeros((3, 3)).tolist()}}


def key(config):
    return make_plan(config).work[0].estimator_key
