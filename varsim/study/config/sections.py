"""The sections of a config that hold blocks, and the registry of each."""

from varsim.blocks.axes import Section
from varsim.estimators.registry import ESTIMATOR_SECTION
from varsim.study import processes
from varsim.study.metrics import METRICS, PluginMetric

SECTIONS = {
    "coefficients": Section("kind", processes.COEFFICIENTS, processes.PluginCoefficients),
    "covariance": Section("kind", processes.COVARIANCES, processes.PluginCovariance),
    "innovations": Section("kind", processes.INNOVATIONS, processes.PluginInnovations),
    "moving_average": Section("kind", {"moving-average": processes.MovingAverage}, None),
    "common_factors": Section("kind", {"common-factors": processes.CommonFactors}, None),
    "deterministic": Section("kind", {"deterministic": processes.DeterministicPart}, None),
    "adjust": Section("kind", {"adjust": processes.Adjustment}, None),
    "start": Section("kind", {"start": processes.Start}, None),
    "generator": Section("function", {}, processes.PluginGenerator),
    "estimators": ESTIMATOR_SECTION,
    "metrics": Section("name", METRICS, PluginMetric, 200),
}
