"""Monte Carlo studies of sparse, high-dimensional vector autoregressions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from varsim.api import load, run
    from varsim.errors import InputError
    from varsim.model import VAR, sparsity

__version__ = "0.1.0"
__all__ = ["VAR", "InputError", "load", "run", "sparsity"]

# Imported on first use, so that the command line starts without the numerical libraries.
_HOMES = {"VAR": "model", "sparsity": "model", "InputError": "errors", "load": "api", "run": "api"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'varsim' has no attribute '{name}'")
    return getattr(import_module(f"varsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
