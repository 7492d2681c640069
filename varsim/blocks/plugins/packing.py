"""Python objects as pickles for workers, which may lack the user's modules."""

import functools
import io
import threading
import uuid
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from varsim.blocks.block import digest
from varsim.blocks.plugins.contents import TolerantDigest
from varsim.blocks.plugins.identity import (
    GLOBAL_GENERATORS,
    ObjectDigest,
    added_attributes,
    is_global_generator,
    is_library,
)
from varsim.blocks.plugins.references import References
from varsim.errors import InputError

_CACHED_FUNCTION = type(functools.cache(print))
_MODULE_PLACE = "__package__", "__path__", "__file__"  # which relative imports and paths need
_LOCK_MAKERS = {type(make()): make for make in (threading.Lock, threading.RLock)}


class Description(NamedTuple):
    digest: str
    modules: set[ModuleType]  # the user's own, of which it uses something
    imports: set[str]  # the modules that its functions import when they are called


def described(value: Any) -> Description:
    hasher = ObjectDigest()
    found = hasher.of_or_none(value)
    if found is None:
        hasher = TolerantDigest()
        found = hasher.of_or_none(value)
        # Stored keys have a digest of the pickle, which may change from one session to the next.
        with suppress(InputError):
            found = digest(packed("it", value, hasher.modules, References({})).hex())
    return Description(found or uuid.uuid4().hex, hasher.modules, hasher.imports)


def packed(name: str, value: Any, modules: set[ModuleType], references: References) -> bytes:
    """A pickle with copies of what the value uses of `modules`, unless `references` have it."""
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    stream = io.BytesIO()
    try:
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        _Pickler(stream, modules, references).dump(value)
    except Exception as error:
        raise unsendable(name, error) from None
    finally:
        for module in added:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


def unsendable(name: str, error: Exception) -> InputError:
    return InputError(f"{name} uses something that cannot be sent to a worker: {error}")


class _Later:
    """What a call returns when the pickle is loaded. It is made once, however often it is used."""

    def __init__(self, function: Any, *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> Any:
        return self._call


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Unlike with cloudpickle's, a function shares its variables with its module.

    So `helper.LEVEL = 2` in a plug-in reaches the functions of `helper`.
    """

    def __init__(
        self, stream: io.BytesIO, modules: set[ModuleType], references: References
    ) -> None:
        super().__init__(stream)
        self._references = references
        self._copies = {}
        for module in modules:
            place = {name: vars(module)[name] for name in _MODULE_PLACE if name in vars(module)}
            self._copies[module] = _Later(_empty_module, module.__name__, place)
            self.globals_ref[id(vars(module))] = _Later(vars, self._copies[module])
        for module in references.modules.values():
            self.globals_ref[id(vars(module))] = vars(module)

    def persistent_id(self, value: Any) -> str | None:
        place = self._references.place_of(value)
        return ":".join(place) if place else None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and value in self._copies:
            variables = {name: item for name, item in vars(value).items() if name != "__builtins__"}
            return _itself, (self._copies[value],), variables
        if isinstance(value, _CACHED_FUNCTION) and not is_library(value):
            return _cached, (value.__wrapped__, value.cache_parameters()), added_attributes(value)
        if isinstance(value, functools.cached_property):  # Its lock is left behind.
            return type(value), (value.func,), {"attrname": value.attrname}
        if is_global_generator(value):
            return _global_generator, (GLOBAL_GENERATORS.index(value),)
        if type(value) in _LOCK_MAKERS:  # A copy needs only a lock of its own.
            return _LOCK_MAKERS[type(value)], ()
        reduced = super().reducer_override(value)
        is_copied = reduced is not NotImplemented and len(reduced) > 2
        if is_copied and isinstance(value, type):
            return _as_copy(value, *reduced)
        if is_copied and self._has_a_bundled_module(value):
            return _without_globals(*reduced)
        return reduced

    def _has_a_bundled_module(self, value: Any) -> bool:
        is_function = isinstance(value, FunctionType)
        return is_function and self._references.place_of(value.__globals__) is not None


def _without_globals(make: Any, arguments: Any, state: tuple[Any, Any], *rest: Any) -> Any:
    """The function finds them in its module, and must not overwrite them there."""
    attributes, slots = state
    return make, arguments, (attributes, slots | {"__globals__": {}}), *rest


def _empty_module(name: str, place: dict[str, Any]) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(place)
    return module


def _global_generator(number: int) -> Any:
    return GLOBAL_GENERATORS[number]


def _itself(value: Any) -> Any:
    return value


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _as_copy(original: type, make: Any, arguments: tuple[Any, ...], *rest: Any) -> Any:
    """cloudpickle marks a class, and loading it overwrites the class that has that mark.

    So the copy gets a mark of its own, which only copies with the same content share.
    """
    *definition, mark, extra = arguments
    content = ObjectDigest().of_or_none(original)
    return make, (*definition, f"{mark}-copy-{content}", extra), *rest
