"""Where a plug-in's function comes from: a file, a module, or the object itself."""

import inspect
import pickle
import random
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache
from glob import glob
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from varsim.blocks.block import digest
from varsim.blocks.plugins.bundle import Bundle
from varsim.blocks.plugins.identity import ObjectDigest, is_users, source_digest
from varsim.blocks.plugins.session import session_of
from varsim.data.files.text import read_text
from varsim.errors import InputError, suggest

# A worker turns this off: nothing there draws from the global generators but plug-ins.
restore_generators = True


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """The global generators, which libraries use when they are given no other."""
    states = (np.random.get_state(), random.getstate()) if restore_generators else None  # noqa: NPY002
    np.random.seed([seed & 0xFFFFFFFF, seed >> 32])  # noqa: NPY002
    random.seed(seed + 2**64)  # the same seed would give the same stream
    try:
        yield
    finally:
        if states:
            np.random.set_state(states[0])  # noqa: NPY002
            random.setstate(states[1])


@dataclass(frozen=True)
class Code:
    """A function, in a form that can be sent to any worker."""

    name: str
    digest: str
    bundle: Bundle | None = None
    module: str = ""  # an installed one
    pickled: bytes = b""
    format1: str | None = None  # its digest in format 1, if that covered all of it

    def function(self) -> Callable[..., Any]:
        if self.pickled:
            return _unpickled(self.pickled)
        names = vars(self._module())
        if not callable(names.get(self.name)):
            hint = suggest(self.name, [n for n in names if inspect.isfunction(names[n])])
            raise LookupError(f"has no function '{self.name}'. {hint}")
        return names[self.name]

    def _module(self) -> Any:
        if self.bundle and (module := session_of(self.bundle).imported):
            return module
        with redirect_stdout(sys.stderr), _seeded(0):
            return session_of(self.bundle).module() if self.bundle else import_module(self.module)

    def call(self, seed: int, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """Whatever the function prints, seeds or filters, it disturbs no other."""
        function, session = self.function(), self.bundle and session_of(self.bundle)
        with warnings.catch_warnings(), redirect_stdout(sys.stderr), _seeded(seed):
            warnings.filters[:0] = session.filters if session else []  # type: ignore[index]
            with session.active() if session else nullcontext():
                return function(*arguments, **keywords)


_unpickled = cache(pickle.loads)


def from_object(name: str, function: Callable[..., Any]) -> Code:
    import cloudpickle

    hasher = ObjectDigest()
    try:
        found = hasher.of(function)
    except Exception:  # data that refer to themselves, say; the key then holds for this session
        found = ""
    own = [
        m for m in hasher.modules if m.__name__ not in cloudpickle.list_registry_pickle_by_value()
    ]
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        pickled = cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(
            f"{name} uses something that cannot be sent to a worker: {error}"
        ) from None
    finally:
        for module in own:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)
    return Code(name, found or digest(pickled.hex()), pickled=pickled)


def from_text(text: str, folder: Path, files: list[str]) -> Code:
    """`FILE.py:NAME` or `package.module:NAME`. The code is run, to see that it loads."""
    place, _, name = text.rpartition(":")
    if not place or not name.isidentifier():
        raise InputError("write it as FILE.py:FUNCTION or package.module:FUNCTION")
    dotted = all(map(str.isidentifier, place.split("."))) and not place.endswith(".py")
    path = None if dotted and not (folder / place).is_file() else folder / place
    source = read_text(path) if path else ""
    search = [(path.resolve().parent if path else folder.resolve())]
    main = f"varsim_plugin_{digest(source, place)}" if path else place
    declared = [file for pattern in files for file in _declared(folder, pattern)]
    while True:  # again, if the code adds folders to sys.path
        bundle = Bundle.of(main, path, search, declared)
        alone = digest(source) if path and len(bundle.files) == 1 else None
        code = (
            Code(name, bundle.digest, bundle, format1=alone)
            if bundle.modules
            else Code(name, "", module=place)
        )
        known = set(sys.modules)
        _load(code, place)
        if not code.bundle:
            file = getattr(code._module(), "__file__", None) or ""
            own = source_digest(Path(file).read_bytes()) if file.endswith(".py") else ""
            return Code(name, digest(place, own, bundle.digest), module=place)
        if not (added := [p for p in session_of(bundle).added_paths if p not in search]):
            return code
        search += added
        for new in sys.modules.keys() - known:
            if is_users(getattr(sys.modules[new], "__file__", None)):
                del sys.modules[new]


def _declared(folder: Path, pattern: str) -> list[Path]:
    matches = [Path(match) for match in glob(pattern, root_dir=folder, recursive=True)]  # noqa: PTH207
    found = [p for match in matches for p in [folder / match, *(folder / match).rglob("*")]]
    if not (files := [p.resolve() for p in found if p.is_file() and "__pycache__" not in p.parts]):
        raise InputError(
            f"`files` names {pattern}, but there is no such file in {folder.resolve()}"
        )
    return files


def _load(code: Code, place: str) -> None:
    try:
        code._module()
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if is_users(f.filename)]
        where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}" if frames else place
        raise InputError(f"{where}: {type(error).__name__}: {error}") from None
    try:
        code.function()
    except LookupError as error:
        raise InputError(f"{place} {error}") from None
