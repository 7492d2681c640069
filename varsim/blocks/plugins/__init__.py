"""Users' own functions as blocks: finding their code, identifying it, and calling it safely."""

from varsim.blocks.plugins.plugin import Passed, Plugin, PluginError

__all__ = ["Passed", "Plugin", "PluginError"]
