"""Functions from a user's own file, named in a config as `function: file.py:name`."""

import inspect
import linecache
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from copy import deepcopy
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ConfigDict, PrivateAttr, ValidationInfo, model_validator

from varsim.arrays import Array
from varsim.blocks import Block, OptionError, digest
from varsim.errors import InputError, suggest
from varsim.reading.text import read_text


class PluginError(RuntimeError):
    """A user's function broke its contract."""


@cache
def _module(source: str, filename: str) -> ModuleType:
    """Run the source, which travels with the block so that workers need no shared files."""
    module = ModuleType(f"varsim_plugin_{digest(source, filename)}")
    module.__file__ = filename
    sys.modules[module.__name__] = module
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    with redirect_stdout(sys.stderr):
        exec(compile(source, filename, "exec"), module.__dict__)
    return module


class Plugin(Block):
    """A block whose unknown keys are the function's options. List it as the last base class."""

    model_config = ConfigDict(extra="allow")
    arguments: ClassVar[tuple[str, ...]] = ()  # what varsim passes by position

    function: str
    _source: str = PrivateAttr("")

    @property
    def function_name(self) -> str:
        return self.function.rpartition(":")[2]

    @property
    def _filename(self) -> str:
        return self.function.rpartition(":")[0]

    @model_validator(mode="after")
    def _load(self, info: ValidationInfo) -> Self:
        if self._source:
            return self
        if not self._filename or not self.function_name.isidentifier():
            raise OptionError("write it as FILE.py:FUNCTION", "function")
        try:
            self._source = read_text((info.context or {}).get("folder", Path()) / self._filename)
            names = vars(_module(self._source, self._filename))
        except InputError as error:
            raise OptionError(str(error), "function") from None
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f", line {f.lineno}" for f in frames if f.filename == self._filename]
            problem = f"{self._filename}{''.join(lines[-1:])}: {type(error).__name__}: {error}"
            raise OptionError(problem, "function") from None
        if not callable(names.get(self.function_name)):
            hint = suggest(self.function_name, [n for n in names if inspect.isfunction(names[n])])
            problem = f"{self._filename} has no function '{self.function_name}'. {hint}"
            raise OptionError(problem, "function")
        self._check_signature()
        return self

    def _check_signature(self) -> None:
        signature = inspect.signature(self._callable())
        own = [name for name in list(signature.parameters)[len(self.arguments) :] if name != "rng"]
        open_ended = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
        for key in self.model_extra or {}:
            if key == "rng" or not (open_ended or key in own):
                hint = suggest(key, [*own, *type(self).model_fields])
                raise OptionError(f"{self.function_name} has no option '{key}'. {hint}", key)
        try:
            signature.bind(*self.arguments, **self._keywords(None))
        except TypeError as error:
            usage = f"{self.function_name}({', '.join([*self.arguments, 'options...'])})"
            raise OptionError(f"varsim calls {usage}: {error}", "function") from None

    def _callable(self) -> Callable[..., Any]:
        return getattr(_module(self._source, self._filename), self.function_name)

    def _keywords(self, rng: np.random.Generator | None) -> dict[str, Any]:
        """The options, and whichever of `rng` and the block's own keys the function names."""
        named = list(inspect.signature(self._callable()).parameters)[len(self.arguments) :]
        offered = {"rng": rng, **{key: getattr(self, key) for key in self.model_fields_set}}
        wanted = {key: offered[key] for key in named if key in offered}
        return {**wanted, **deepcopy(self.model_extra or {})}

    def options(self) -> dict[str, Any]:
        return {key: value for key, value in super().options().items() if key != "function"}

    def content(self) -> dict[str, Any]:
        return {**super().content(), "function": self.function_name, ".py": digest(self._source)}

    def call(self, rng: np.random.Generator, *arguments: Any) -> Any:
        with redirect_stdout(sys.stderr):
            return self._callable()(*arguments, **self._keywords(rng))

    def array(self, result: Any, expected: str, fits: Callable[[tuple[int, ...]], bool]) -> Array:
        """The function's result as floats, or an explanation of what it should have been."""
        try:
            values = None if result is None or np.iscomplexobj(result) else np.array(result, float)
        except (TypeError, ValueError):
            values = None
        if values is None or not fits(values.shape):
            got = type(result).__name__ if values is None else f"shape {values.shape}"
            raise PluginError(f"{self.function} must return {expected}, but returned {got}")
        if not np.isfinite(values).all():
            raise PluginError(f"{self.function} returned values that are not finite")
        return values
