"""Data-generating processes: coefficients, an innovation covariance and an innovation law."""

from varsim.study.processes.adjustment import Adjustment
from varsim.study.processes.coefficients import COEFFICIENTS, PluginCoefficients
from varsim.study.processes.covariances import COVARIANCES, PluginCovariance
from varsim.study.processes.extensions import CommonFactors, DeterministicPart, MovingAverage
from varsim.study.processes.generated import Generated, PluginGenerator
from varsim.study.processes.innovations import INNOVATIONS, PluginInnovations
from varsim.study.processes.process import AnyProcess, Process
from varsim.study.processes.start import Start

__all__ = [
    "COEFFICIENTS",
    "COVARIANCES",
    "INNOVATIONS",
    "Adjustment",
    "AnyProcess",
    "CommonFactors",
    "DeterministicPart",
    "Generated",
    "MovingAverage",
    "PluginCoefficients",
    "PluginCovariance",
    "PluginGenerator",
    "PluginInnovations",
    "Process",
    "Start",
]
