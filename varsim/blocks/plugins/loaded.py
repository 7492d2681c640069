"""Modules that a passed function imports in its body, and that this process has loaded already.

A worker would import them from their files, and miss what a notebook has set in them since. So each
is compared with a fresh import. If any differs, they all travel as they are, like any other object.
"""

import sys
import warnings
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from varsim.blocks.block import digest
from varsim.blocks.plugins.bundle import Bundle
from varsim.blocks.plugins.identity import ObjectDigest, members, source_digest
from varsim.blocks.plugins.isolation import isolated
from varsim.blocks.plugins.objects import packed
from varsim.blocks.plugins.session import Session
from varsim.errors import InputError, VarsimWarning

Content = dict[str, str | None]  # a digest for each name, if its value has one


class _Origin(NamedTuple):
    """A module's file, as it was when varsim first met the module."""

    spec: Any  # which a reload replaces
    source: str  # a digest
    content: Content  # of a fresh import


_origins: dict[str, _Origin] = {}


def with_loaded_modules(bundle: Bundle, user: str) -> Bundle:
    """The bundle that the function called `user` needs."""
    loaded = {name: sys.modules[name] for name in bundle.modules if name in sys.modules}
    _note_origins(bundle, loaded)
    changed = [change for name in loaded for change in _changes(name, loaded[name])]
    if not changed:
        return bundle
    for name in loaded:
        if _origins[name].source != _source(bundle, name):
            raise InputError(
                f"{changed[0]} has changed since it was imported, and so has the file of {name}. "
                f"Reload {name}, so that it is clear what {user} should use."
            )
    problem = f"{changed[0]} has another value here than in its file"
    modules = packed(f"{problem}, and that module", loaded, loaded.values())
    warning = f"{problem}. {user} gets the value here; to use the file, reload the module."
    warnings.warn(warning, VarsimWarning, stacklevel=1)
    return replace(bundle, loaded=modules.content, digest=digest(bundle.digest, modules.digest))


def _note_origins(bundle: Bundle, loaded: dict[str, ModuleType]) -> None:
    new = [name for name in loaded if not _is_known(name, loaded[name])]
    if not new:
        return
    with isolated(0), warnings.catch_warnings(), Session(bundle).active():
        warnings.simplefilter("ignore")  # the user has seen them
        fresh = {}
        for name in new:
            with suppress(Exception, SystemExit):  # then only the loaded module is of use
                fresh[name] = import_module(name)
        for name in new:
            content = _content(fresh[name]) if name in fresh else {}
            _origins[name] = _Origin(loaded[name].__spec__, _source(bundle, name), content)


def _is_known(name: str, module: ModuleType) -> bool:
    return name in _origins and _origins[name].spec is module.__spec__


def _source(bundle: Bundle, name: str) -> str:
    return source_digest(bundle.files.get(bundle.modules[name], b""))


def _changes(name: str, module: ModuleType) -> list[str]:
    differences = _content(module).items() ^ _origins[name].content.items()
    return sorted(f"{name}.{member}" for member, _ in differences)


def _content(module: ModuleType) -> Content:
    """Without a package's modules, which it gains whenever they are imported."""
    content = {}
    for name, value in members(module).items():
        if not (isinstance(value, ModuleType) and value.__name__ == f"{module.__name__}.{name}"):
            content[name] = _ShallowDigest().of_or_none(value)
    return content


class _ShallowDigest(ObjectDigest):
    """Does not follow modules and their variables, since each of those is compared by itself."""

    def persistent_id(self, value: Any) -> Any:
        return value.__name__ if isinstance(value, ModuleType) else super().persistent_id(value)

    def used_globals(self, function: FunctionType) -> dict[str, Any]:
        return {}
