"""A process without dynamics, and the key and the score of an estimator of it."""

import numpy as np

from tests.commands import outcome_of
from varsim.study.config.plan import make_plan

ZERO = {"n": 20, "coefficients": {"kind": "explicit", "matrices": np.zeros((3, 3)).tolist()}}


def key(config):
    return make_plan(config).work[0].estimator_key


def estimating(function, **options):
    return {"process": ZERO, "estimators": {"function": function, **options}, "metrics": "coef"}


def level_of(config):
    return outcome_of(config | {"replications": 1}).values[0, 0]
