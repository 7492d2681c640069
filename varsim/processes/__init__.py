"""Data-generating processes: coefficients, an innovation covariance and an innovation law."""

from varsim.processes.coefficients import COEFFICIENTS, PluginCoefficients
from varsim.processes.covariances import COVARIANCES, PluginCovariance
from varsim.processes.extensions import CommonFactors, MovingAverage
from varsim.processes.generated import Generated, PluginGenerator
from varsim.processes.innovations import INNOVATIONS, PluginInnovations
from varsim.processes.process import AnyProcess, Process

__all__ = [
    "COEFFICIENTS",
    "COVARIANCES",
    "INNOVATIONS",
    "AnyProcess",
    "CommonFactors",
    "Generated",
    "MovingAverage",
    "PluginCoefficients",
    "PluginCovariance",
    "PluginGenerator",
    "PluginInnovations",
    "Process",
]
