"""Every metric by name."""

from varsim.study.metrics import errors, intervals, selection
from varsim.study.metrics.base import Metric

_METRICS: list[type[Metric]] = [
    errors.Coef,
    errors.Autocov,
    errors.Spectral,
    errors.Forecast,
    errors.RootForecast,
    errors.Covariance,
    errors.InverseCovariance,
    errors.InverseSpectral,
    selection.TruePositiveRate,
    selection.FalsePositiveRate,
    selection.ExactSupport,
    selection.CoversSupport,
    selection.Size,
    selection.FitTime,
    intervals.Coverage,
    intervals.IntervalLength,
    intervals.FalseRejections,
    intervals.Power,
    intervals.ResponseError,
]
METRICS = {metric.kind: metric for metric in _METRICS}
DEFAULT_METRICS = ["coef", "autocov", "spectral", "forecast"]
