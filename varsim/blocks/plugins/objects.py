"""Python objects in a config, as from a notebook: how they are named and sent to workers."""

import functools
import io
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum
from types import ModuleType
from typing import Any, NamedTuple, Self

import cloudpickle

from varsim.blocks.block import digest
from varsim.blocks.plugins.identity import ObjectDigest, added_attributes, is_library
from varsim.errors import InputError

LONGEST_TEXT = 60  # characters that an object may take up in a label
MARK_LENGTH = 5  # hexadecimal digits, which tell objects of one name apart
_CACHED_FUNCTION = type(functools.cache(print))
_MODULE_PLACE = "__package__", "__path__", "__file__"  # which relative imports and paths need


class Passed(str):
    """The text that stands for a function object in a config."""

    function: Any

    def __new__(cls, function: Any) -> Self:
        self = super().__new__(cls, f"python:{_name_of(function)}")
        self.function = function
        return self


def _name_of(value: Any) -> str:
    named = getattr(value, "func", value)  # a partial has its function's name
    return str(getattr(named, "__name__", type(named).__name__)).strip("<>")


def is_plain(value: Any) -> bool:
    """Whether YAML could have given this value."""
    if not is_library(type(value)):  # such as a named tuple, or an enum of numbers
        return False
    if isinstance(value, dict):
        return all(map(is_plain, value.values()))
    if isinstance(value, list | tuple):
        return all(map(is_plain, value))
    return isinstance(value, str | int | float | None) and not isinstance(value, Passed)


def unwrapped(value: Any) -> Any:
    """An option's value with the functions themselves in the place of their texts."""
    if isinstance(value, dict):
        return {key: unwrapped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [unwrapped(item) for item in value]
    return value.function if isinstance(value, Passed) else value


def as_text(value: Any) -> Any:
    """An option's value with a short text for each object, which is the same in every session."""
    if isinstance(value, dict):
        return {key: as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_text(item) for item in value]
    if is_plain(value):
        return value
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    value = unwrapped(value)
    if isinstance(value, Enum):
        return f"{type(value).__name__}.{value.name}"
    text = " ".join(repr(value).split())
    has_address = "<" in text or " at 0x" in text
    if not has_address and len(text) <= LONGEST_TEXT:
        return text
    if getattr(value, "__name__", "").isidentifier():
        return _name_of(value)
    # Two pipelines, lambdas or partials have one name, and may be the values of an axis.
    return f"{_name_of(value)}#{(ObjectDigest().of_or_none(value) or '')[:MARK_LENGTH]}"


class Packed(NamedTuple):
    content: bytes  # a pickle
    digest: str
    imports: set[str]  # the modules that its functions import when they are called


def packed(name: str, value: Any, modules: Iterable[ModuleType] = ()) -> Packed:
    """An object, ready to be sent to a worker. An error calls it `name`.

    It takes along what it uses of the user's modules, which are known to include `modules`.
    """
    hasher = ObjectDigest()
    hasher.modules.update(modules)
    stable_digest = hasher.of_or_none(value)
    try:
        content = _pickled(value, hasher.modules)
    except Exception as error:
        problem = f"{name} uses something that cannot be sent to a worker: {error}"
        raise InputError(problem) from None
    # A digest of the pickle holds only for as long as this interpreter runs.
    return Packed(content, stable_digest or digest(content.hex()), hasher.imports)


def _pickled(value: Any, modules: set[ModuleType]) -> bytes:
    """A pickle that holds what the value uses of these modules, which workers may lack."""
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    stream = io.BytesIO()
    try:
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        _Pickler(stream, modules).dump(value)
    finally:
        for module in added:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


class _Later:
    """What a call returns when the pickle is loaded. It is made once, however often it is used."""

    def __init__(self, function: Any, *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> Any:
        return self._call


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Unlike cloudpickle's, its copy of a module shares its variables with that of a function.

    So `helper.LEVEL = 2` in a plug-in reaches the functions of `helper`.
    """

    def __init__(self, stream: io.BytesIO, modules: set[ModuleType]) -> None:
        super().__init__(stream)
        self._copies = {}
        for module in modules:
            place = {name: vars(module)[name] for name in _MODULE_PLACE if name in vars(module)}
            self._copies[module] = _Later(_empty_module, module.__name__, place)
            self.globals_ref[id(vars(module))] = _Later(vars, self._copies[module])

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and value in self._copies:
            variables = {name: item for name, item in vars(value).items() if name != "__builtins__"}
            return _itself, (self._copies[value],), variables
        if isinstance(value, _CACHED_FUNCTION) and not is_library(value):
            return _cached, (value.__wrapped__, value.cache_parameters()), added_attributes(value)
        if isinstance(value, functools.cached_property):  # It may hold a lock.
            return type(value), (value.func,), {"attrname": value.attrname}
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            return _as_copy(value, *reduced)
        return reduced


def _empty_module(name: str, place: dict[str, Any]) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(place)
    return module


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
