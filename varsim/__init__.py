"""Monte Carlo studies of sparse, high-dimensional vector autoregressions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from varsim.errors import InputError
    from varsim.fitting.backtest import backtest
    from varsim.fitting.fit import fit
    from varsim.fitting.fitted import Fit
    from varsim.model.sparsity import sparsity
    from varsim.model.var import VAR
    from varsim.study.api import figures, load, run, tables

__version__ = "0.1.0"
__all__ = [
    "VAR",
    "Fit",
    "InputError",
    "backtest",
    "figures",
    "fit",
    "load",
    "run",
    "sparsity",
    "tables",
]

# Imported on first use, so that the command line starts without the numerical libraries.
_HOMES = {
    "run": "study.api",
    "load": "study.api",
    "tables": "study.api",
    "figures": "study.api",
    "fit": "fitting.fit",
    "Fit": "fitting.fitted",
    "backtest": "fitting.backtest",
    "VAR": "model",
    "sparsity": "model",
    "InputError": "errors",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'varsim' has no attribute '{name}'")
    return getattr(import_module(f"varsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
