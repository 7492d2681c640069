"""Data-generating processes: coefficients, an innovation covariance and an innovation law."""

from varsim.processes.coefficients import COEFFICIENTS, PluginCoefficients
from varsim.processes.covariances import COVARIANCES, PluginCovariance
from varsim.processes.innovations import INNOVATIONS, PluginInnovations
from varsim.processes.process import Process

__all__ = [
    "COEFFICIENTS",
    "COVARIANCES",
    "INNOVATIONS",
    "PluginCoefficients",
    "PluginCovariance",
    "PluginInnovations",
    "Process",
]
