"""Every metric by name."""

from varsim.study.metrics import errors, intervals, rejections, selection, spectral
from varsim.study.metrics.base import Metric

_METRICS: list[type[Metric]] = [
    errors.Coef,
    errors.Autocov,
    spectral.Spectral,
    errors.Forecast,
    errors.SquaredForecast,
    errors.RootForecast,
    errors.Covariance,
    errors.InverseCovariance,
    spectral.InverseSpectral,
    selection.TruePositiveRate,
    selection.FalsePositiveRate,
    selection.ExactSupport,
    selection.CoversSupport,
    selection.Size,
    selection.Order,
    selection.ExactOrder,
    selection.FitTime,
    intervals.Coverage,
    intervals.IntervalLength,
    rejections.FalseRejections,
    rejections.Power,
    rejections.Rejections,
    intervals.ResponseError,
]
METRICS = {metric.kind: metric for metric in _METRICS}
DEFAULT_METRICS = ["coef", "autocov", "spectral", "forecast"]
