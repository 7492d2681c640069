"""An estimate scored against the truth."""

from varsim.study.metrics.base import Metric
from varsim.study.metrics.plugin import PluginMetric
from varsim.study.metrics.registry import DEFAULT_METRICS, METRICS

__all__ = ["DEFAULT_METRICS", "METRICS", "Metric", "PluginMetric"]
