"""Estimators of a VAR's coefficients and innovation covariance."""

from varsim.estimators.base import Estimate, Estimator
from varsim.estimators.registry import ESTIMATORS, PluginEstimator, parse_label
from varsim.estimators.sample import Sample, fewest_rows

__all__ = [
    "ESTIMATORS",
    "Estimate",
    "Estimator",
    "PluginEstimator",
    "Sample",
    "fewest_rows",
    "parse_label",
]
