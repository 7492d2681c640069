"""Estimators of a VAR's coefficients and innovation covariance.

`base.py` says what an estimator must do, and `registry.py` lists them all.
"""

from varsim.estimators.base import Estimator
from varsim.estimators.estimate import Estimate
from varsim.estimators.registry import ESTIMATORS, estimator_from
from varsim.estimators.sample import Sample, fewest_rows

__all__ = ["ESTIMATORS", "Estimate", "Estimator", "Sample", "estimator_from", "fewest_rows"]
