"""A block whose work is done by a user's function."""

import inspect
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ConfigDict, PrivateAttr, ValidationInfo, model_validator

from varsim.blocks.block import Block, OptionError, as_list, digest
from varsim.blocks.plugins.code import Code, from_object, from_text
from varsim.errors import InputError, suggest
from varsim.numerics import Array


class PluginError(RuntimeError):
    """A user's function broke its contract."""


class Passed(str):
    """The text that stands for a function object in a config."""

    function: Callable[..., Any]

    def __new__(cls, function: Callable[..., Any]) -> Self:
        named = getattr(function, "func", function)  # a partial has its function's name
        name = getattr(named, "__name__", type(named).__name__).strip("<>")
        self = super().__new__(cls, f"python:{name}")
        self.function = function
        return self


class Plugin(Block):
    """A block whose unknown keys are the function's options. List it as the last base class."""

    model_config = ConfigDict(extra="allow")
    arguments: ClassVar[tuple[str, ...]] = ()  # what varsim passes by position
    # Keys that are varsim's only if the function has no use for them.
    borrowed: ClassVar[tuple[str, ...]] = ("files",)

    function: str
    _code: Code = PrivateAttr()
    _named: list[str] = PrivateAttr()  # the function's parameters after the `arguments`
    _own: dict[str, Any] = PrivateAttr()  # the borrowed keys' values

    @property
    def function_name(self) -> str:
        return self.function.rpartition(":")[2]

    @classmethod
    def _code_for(cls, function: Any, context: dict[str, Any], files: Any = ()) -> Code:
        """Load a function's code once for a config, however many variants use it."""
        files = [str(file) for file in as_list(files)]
        loaded = context.setdefault("code", {})
        passed = function.function if isinstance(function, Passed) else None
        key = (function, id(passed), *files)  # passed functions may share a name
        if key in loaded:
            return loaded[key]
        if passed is None:
            loaded[key] = from_text(function, context.get("folder", Path()), files)
        elif files:
            raise InputError("`files` goes with a function in a file or module")
        else:
            loaded[key] = from_object(function.rpartition(":")[2], passed)
        return loaded[key]

    @classmethod
    def borrows(cls, key: str, function: Any, context: dict[str, Any]) -> bool:
        """Whether a key of the block is meant for varsim, and not for the function."""
        if key not in cls.borrowed:
            return False
        try:
            signature = inspect.signature(cls._code_for(function, context).function())
        except InputError:  # it is reported when the block is checked
            return True
        return key not in signature.parameters and not _takes_any_keyword(signature)

    @model_validator(mode="wrap")
    @classmethod
    def _load(cls, data: Any, build: Any, info: ValidationInfo) -> Any:
        """Build the block without the borrowed keys, load its function, and check the call."""
        if not isinstance(data, dict) or not isinstance(data.get("function"), str):
            return build(data)
        function = data["function"]
        context = {} if info.context is None else info.context
        own = {key: value for key, value in data.items() if cls.borrows(key, function, context)}
        fields = {key: value for key, value in data.items() if key not in own}
        fields["function"] = str(function)  # only the text, without a passed function
        self = build(fields)
        self._own = own
        try:
            self._code = cls._code_for(function, context, own.get("files", ()))
        except InputError as error:
            raise OptionError(str(error), "function") from None
        self._check_signature()
        return self

    def _check_signature(self) -> None:
        """Refuse an option that the function lacks, or a call that it could not take."""
        signature = inspect.signature(self._code.function())
        self._named = list(signature.parameters)[len(self.arguments) :]
        options = [name for name in self._named if name != "rng"]
        for key in self.model_extra or {}:
            is_taken = key in options or _takes_any_keyword(signature)
            if key == "rng" or not is_taken:
                hint = suggest(key, [*options, *type(self).model_fields, *self.borrowed])
                raise OptionError(f"{self.function_name} has no option '{key}'. {hint}", key)
        try:
            signature.bind(*self.arguments, **self._keywords(None))
        except TypeError as error:
            usage = f"{self.function_name}({', '.join([*self.arguments, 'options...'])})"
            raise OptionError(f"varsim calls {usage}: {error}", "function") from None

    def _keywords(self, rng: np.random.Generator | None) -> dict[str, Any]:
        """The options, and whichever of `rng` and the block's own keys the function names."""
        offered = {key: getattr(self, key) for key in self.model_fields_set}
        offered.setdefault("rng", rng)
        wanted = {key: offered[key] for key in self._named if key in offered}
        return wanted | deepcopy(self.model_extra or {})  # copied, since the function may edit them

    def options(self) -> dict[str, Any]:
        return {key: value for key, value in super().options().items() if key != "function"}

    def content(self) -> dict[str, Any]:
        return {**super().content(), "function": self.function_name, ".py": self._code.digest}

    def format1_content(self) -> dict[str, Any]:
        return self.content() | {".py": self._code.format1}

    def prepare(self) -> None:
        self._code.function()

    def call(self, rng: np.random.Generator, *arguments: Any) -> Any:
        """Call the function. The global generators are seeded from `rng`, without using it up."""
        state = rng.bit_generator.state["state"]["state"]
        seed = int(digest(state, type(self).__name__), 16)
        return self._code.call(seed, arguments, self._keywords(rng))

    def array(
        self,
        result: Any,
        expected: str,
        fits: Callable[[tuple[int, ...]], bool],
        finite: bool = True,
    ) -> Array:
        """The function's result as floats, if `fits` accepts its shape.

        Otherwise the error says that the function must return what `expected` describes.
        """
        values = _as_floats(result)
        if values is None or not fits(values.shape):
            got = type(result).__name__ if values is None else f"shape {values.shape}"
            raise PluginError(f"{self.function} must return {expected}, but returned {got}")
        if finite and not np.isfinite(values).all():
            raise PluginError(f"{self.function} returned values that are not finite")
        return values


def _takes_any_keyword(signature: inspect.Signature) -> bool:
    kinds = [parameter.kind for parameter in signature.parameters.values()]
    return inspect.Parameter.VAR_KEYWORD in kinds


def _as_floats(result: Any) -> Array | None:
    """An array of real numbers, or None if the result is no such thing."""
    try:
        if result is None or np.iscomplexobj(result):
            return None
        return np.array(result, float)
    except (TypeError, ValueError):
        return None
