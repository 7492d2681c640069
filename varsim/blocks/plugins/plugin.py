"""A block whose work is done by a user's function."""

import inspect
from collections.abc import Callable
from contextlib import suppress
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
        named = getattr(function, "func", function)  # a partial's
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
        """Loaded once for a config, however many variants it has."""
        files, known = list(map(str, as_list(files))), context.setdefault("code", {})
        if (key := (function, id(getattr(function, "function", None)), *files)) not in known:
            if not isinstance(function, Passed):
                known[key] = from_text(function, context.get("folder", Path()), files)
            elif files:
                raise InputError("`files` goes with a function in a file or module")
            else:
                known[key] = from_object(function.rpartition(":")[2], function.function)
        return known[key]

    @classmethod
    def borrows(cls, key: str, function: Any, context: dict[str, Any]) -> bool:
        if key not in cls.borrowed:
            return False
        with suppress(InputError):  # reported when the block is checked
            signature = inspect.signature(cls._code_for(function, context).function())
            return not any(
                p.name == key or p.kind is p.VAR_KEYWORD for p in signature.parameters.values()
            )
        return True

    @model_validator(mode="wrap")
    @classmethod
    def _load(cls, data: Any, build: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict) or not isinstance(function := data.get("function"), str):
            return build(data)
        context = {} if info.context is None else info.context
        own = {key: value for key, value in data.items() if cls.borrows(key, function, context)}
        self = build(
            {k: v for k, v in data.items() if k not in own} | {"function": "".join(function)}
        )
        try:
            self._code, self._own = cls._code_for(function, context, own.get("files", ())), own
        except InputError as error:
            raise OptionError(str(error), "function") from None
        self._check_signature()
        return self

    def _check_signature(self) -> None:
        signature = inspect.signature(self._code.function())
        self._named = list(signature.parameters)[len(self.arguments) :]
        own = [name for name in self._named if name != "rng"]
        open_ended = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
        for key in self.model_extra or {}:
            if key == "rng" or not (open_ended or key in own):
                hint = suggest(key, [*own, *type(self).model_fields, *self.borrowed])
                raise OptionError(f"{self.function_name} has no option '{key}'. {hint}", key)
        try:
            signature.bind(*self.arguments, **self._keywords(None))
        except TypeError as error:
            usage = f"{self.function_name}({', '.join([*self.arguments, 'options...'])})"
            raise OptionError(f"varsim calls {usage}: {error}", "function") from None

    def _keywords(self, rng: np.random.Generator | None) -> dict[str, Any]:
        """The options, and whichever of `rng` and the block's own keys the function names."""
        offered = {"rng": rng, **{key: getattr(self, key) for key in self.model_fields_set}}
        wanted = {key: offered[key] for key in self._named if key in offered}
        return {**wanted, **deepcopy(self.model_extra or {})}

    def options(self) -> dict[str, Any]:
        return {key: value for key, value in super().options().items() if key != "function"}

    def content(self) -> dict[str, Any]:
        return {**super().content(), "function": self.function_name, ".py": self._code.digest}

    def format1_content(self) -> dict[str, Any]:
        return self.content() | {".py": self._code.format1}

    def prepare(self) -> None:
        self._code.function()

    def call(self, rng: np.random.Generator, *arguments: Any) -> Any:
        """The global generators are seeded from `rng`'s state, which leaves `rng` as it is."""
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
        """The function's result as floats, or an explanation of what it should have been."""
        try:
            values = None if result is None or np.iscomplexobj(result) else np.array(result, float)
        except (TypeError, ValueError):
            values = None
        if values is None or not fits(values.shape):
            got = type(result).__name__ if values is None else f"shape {values.shape}"
            raise PluginError(f"{self.function} must return {expected}, but returned {got}")
        if finite and not np.isfinite(values).all():
            raise PluginError(f"{self.function} returned values that are not finite")
        return values
