"""Objects that a pickle names by their place in a bundle's modules, and does not copy.

A plug-in imports those modules from its bundle. A copy of one of their classes would be another
class to it, and `option is Kind.A` or `isinstance(option, Settings)` would be false.
"""

import io
import pickle
from collections.abc import Collection, Mapping
from contextlib import suppress
from importlib import import_module
from operator import attrgetter
from types import ModuleType
from typing import Any

import numpy as np

from varsim.blocks.plugins.identity import is_library, members

Place = tuple[str, str]  # a module's name in the bundle, and a name in it or "" for the module
_VALUES = str, bytes, int, float, complex, bool, tuple, frozenset, type(None)


class References:
    """The places of all that some loaded modules hold, apart from the variables `left_out`.

    `modules` go by their names in the bundle.
    """

    def __init__(self, modules: Mapping[str, ModuleType], left_out: Collection[Place] = ()) -> None:
        self.modules = modules
        self.left_out = left_out
        self.were_used = False
        self._names = {module.__name__: name for name, module in reversed([*modules.items()])}
        self._places: dict[int, Place] = {}  # by the object's id
        for name, module in modules.items():
            self._places.setdefault(id(module), (name, ""))
            self._places.setdefault(id(vars(module)), (name, "__dict__"))
        for name, module in modules.items():
            for member, value in members(module).items():
                if (name, member) not in left_out and _needs_a_place(value):
                    self._places.setdefault(id(value), (name, member))

    def place_of(self, value: Any) -> Place | None:
        place = self._places.get(id(value))
        if place is None and isinstance(value, type):
            place = self._place_of_class(value)
        self.were_used = self.were_used or place is not None
        return place

    def _place_of_class(self, kind: type) -> Place | None:
        """A class inside another, or one from before a reload, goes by its name."""
        name = self._names.get(kind.__module__)
        outer_name = kind.__qualname__.partition(".")[0]
        if name is None or (name, outer_name) in self.left_out:
            return None
        with suppress(AttributeError):
            if isinstance(attrgetter(kind.__qualname__)(self.modules[name]), type):
                return name, kind.__qualname__
        return None


def _needs_a_place(value: Any) -> bool:
    """Not a plain value, nor a library's module, class or function, which any pickle finds."""
    if type(value) in _VALUES or isinstance(value, np.generic | np.ufunc):
        return False
    is_definition = isinstance(value, ModuleType) or hasattr(value, "__qualname__")
    return not (is_definition and is_library(value))


def unpacked(content: bytes) -> Any:
    """Load a pickle with references. The bundle's session must be active."""
    return _Unpickler(io.BytesIO(content)).load()


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, text: str) -> Any:
        name, _, path = text.partition(":")
        module = import_module(name)
        try:
            return attrgetter(path)(module) if path else module
        except AttributeError:
            problem = f"{module.__file__} no longer has {path}. Reload that module."
            raise pickle.UnpicklingError(problem) from None
