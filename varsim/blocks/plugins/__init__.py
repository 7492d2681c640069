"""Users' own functions as blocks: finding their code, identifying it, and calling it safely."""

from varsim.blocks.plugins.objects import Passed
from varsim.blocks.plugins.plugin import Plugin, PluginError

__all__ = ["Passed", "Plugin", "PluginError"]
