"""Estimators of a VAR's coefficients and innovation covariance."""

from varsim.estimators.base import Estimate, Estimator
from varsim.estimators.plugin import PluginEstimator
from varsim.estimators.registry import ESTIMATORS, estimator_from, parse_label
from varsim.estimators.sample import Sample, fewest_rows

__all__ = [
    "ESTIMATORS",
    "Estimate",
    "Estimator",
    "PluginEstimator",
    "Sample",
    "estimator_from",
    "fewest_rows",
    "parse_label",
]
