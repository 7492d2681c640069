"""An estimate scored against the truth."""

from varsim.metrics.base import Metric
from varsim.metrics.plugin import PluginMetric
from varsim.metrics.registry import DEFAULT_METRICS, METRICS

__all__ = ["DEFAULT_METRICS", "METRICS", "Metric", "PluginMetric"]
