"""What a module holds, as a digest for each variable: here, or after a fresh import."""

import os
import pickle
import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from varsim.blocks.plugins.bundle import Bundle
from varsim.blocks.plugins.identity import ObjectDigest, is_global_generator, members
from varsim.blocks.plugins.isolation import seed_globals
from varsim.blocks.plugins.session import Session

Content = dict[str, str | None]  # a digest for each name, if its value has one

# Objects of these packages, such as locks, pools and log handlers, change as they are used and
# hold no settings of a method.
_MACHINERY = {
    *("_thread", "threading", "concurrent", "multiprocessing", "queue", "asyncio"),
    *("logging", "_io", "weakref", "_weakrefset"),
}
# These cannot be part of a cycle by themselves, and Python shares equal ones as it sees fit.
_IMMUTABLE = str, bytes, int, float, complex, tuple, frozenset, CodeType, type(None)


class TolerantDigest(ObjectDigest):
    """Also hashes an object that refers to itself, and all but the lock of one that holds one."""

    def __init__(self) -> None:
        super().__init__()
        self._numbers: dict[int, tuple[int, Any]] = {}  # by id, with the object, to keep that id

    def persistent_id(self, value: Any) -> Any:
        is_definition = isinstance(value, FunctionType | ModuleType | type)
        if type(value) in _IMMUTABLE or is_definition or is_global_generator(value):
            return super().persistent_id(value)
        if type(value).__module__.partition(".")[0] in _MACHINERY:
            return "machinery"
        if id(value) in self._numbers:
            return "again", self._numbers[id(value)][0]
        self._numbers[id(value)] = len(self._numbers), value
        return super().persistent_id(value)

    def reducer_override(self, value: Any) -> Any:
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        try:
            return reducer(value) if reducer else value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        except Exception:  # a connection, say
            return tuple, ([type(value), getattr(value, "__dict__", None)],)


class _ShallowDigest(TolerantDigest):
    """Does not follow modules and their variables, since each of those is compared by itself."""

    def persistent_id(self, value: Any) -> Any:
        return value.__name__ if isinstance(value, ModuleType) else super().persistent_id(value)

    def used_globals(self, function: FunctionType) -> dict[str, Any]:
        return {}


def content_of(module: ModuleType) -> Content:
    """Without a package's modules, which it gains whenever they are imported."""
    content = {}
    for name, value in members(module).items():
        if not (isinstance(value, ModuleType) and value.__name__ == f"{module.__name__}.{name}"):
            content[name] = _ShallowDigest().of_or_none(value)
    return content


def fresh_contents(bundle: Bundle, names: list[str]) -> dict[str, Content]:
    """Those of the named modules that can be imported from their files.

    That happens in a process of its own, since an import can change anything in its process.
    """
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "contents")
        subprocess.run(
            [sys.executable, "-P", "-c", f"import {__name__} as this; this.answer_request()"],
            input=pickle.dumps((bundle, names, answer)),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,  # The user has seen what the modules have to say.
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            check=False,
        )
        return pickle.loads(answer.read_bytes()) if answer.exists() else {}


def answer_request() -> None:
    """The other process's side of `fresh_contents`."""
    bundle, names, answer = pickle.load(sys.stdin.buffer)
    seed_globals(0)  # as for a worker's import
    modules = {}
    with Session(bundle).active():
        for name in names:
            with suppress(Exception, SystemExit):
                modules[name] = import_module(name)
        contents = {name: content_of(module) for name, module in modules.items()}
    answer.write_bytes(pickle.dumps(contents))
    os._exit(0)  # without waiting for threads that a module has started
