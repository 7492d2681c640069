"""A block whose work is done by a user's function."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import ConfigDict, PrivateAttr, ValidationInfo, model_validator

from varsim.blocks.block import Block, OptionError, as_list, digest
from varsim.blocks.plugins.call import Call
from varsim.blocks.plugins.code import Code, from_text, matching_files
from varsim.blocks.plugins.identity import ObjectDigest
from varsim.blocks.plugins.isolation import isolated
from varsim.blocks.plugins.objects import Passed, as_text, is_plain, unwrapped
from varsim.blocks.plugins.passing import with_objects
from varsim.errors import InputError, suggest
from varsim.numerics import Array

NEVER_OPTIONS = "name", "label", "better"  # keys that say how a block is shown
# Code with such a word makes or seeds a generator. A bare `rng` may be varsim's.
SEEDING = re.compile(r"seed|_rng|generator|random|\brvs", re.IGNORECASE)


class PluginError(RuntimeError):
    """A user's function broke its contract."""


class Plugin(Block):
    """A block whose unknown keys are the function's options. List it as the last base class."""

    model_config = ConfigDict(extra="allow")
    arguments: ClassVar[tuple[str, ...]] = ()  # what varsim passes by position
    # Keys that are varsim's only if the function has no use for them.
    borrowed: ClassVar[tuple[str, ...]] = ("files",)
    borrowed_axes: ClassVar[tuple[str, ...]] = ()  # those whose lists are axes

    function: str
    _code: Code = PrivateAttr()
    _named: list[str] = PrivateAttr()  # the function's parameters after the `arguments`
    _own: dict[str, Any] = PrivateAttr()  # the borrowed keys' values
    _also_passed: dict[str, Any] = PrivateAttr()  # values that it gets, and `options` leaves out

    @property
    def function_name(self) -> str:
        return self.function.rpartition(":")[2]

    @classmethod
    def _named_code(cls, function: str, context: dict[str, Any], files: Any = ()) -> Code:
        """Load a file's or a module's code once for a config, however many variants use it."""
        files = [str(file) for file in as_list(files)]
        loaded = context.setdefault("code", {})
        key = (function, *files)
        if key not in loaded:
            loaded[key] = from_text(function, context.get("folder", Path()), files)
        return loaded[key]

    @classmethod
    def _code_for(
        cls, function: str, objects: dict[str, Any], context: dict[str, Any], files: Any
    ) -> Code:
        """Objects too are packed once for a config. They may share a name, so go by their ids."""
        if not isinstance(function, Passed):
            source = cls._named_code(function, context, files)
        elif as_list(files):
            raise InputError("`files` goes with a function in a file or module")
        else:
            source = unwrapped(function)
        loaded = context.setdefault("code", {})
        key = (id(source), *((name, id(value)) for name, value in objects.items()))
        if key not in loaded:
            name = function.rpartition(":")[2]
            for_workers = context.get("for_workers", False)
            loaded[key] = with_objects(name, source, unwrapped(objects), for_workers)
        return loaded[key]

    @classmethod
    def borrows(cls, key: str, function: Any, context: dict[str, Any]) -> bool:
        """Whether a key of the block is meant for varsim, and not for the function."""
        if key not in cls.borrowed:
            return False
        signature = cls._signature_of(function, context)
        return key not in signature.parameters and not _takes_any_keyword(signature)

    @classmethod
    def has_parameter(cls, name: str, function: Any, context: dict[str, Any]) -> bool:
        return name in list(cls._signature_of(function, context).parameters)[len(cls.arguments) :]

    @classmethod
    def _signature_of(cls, function: Any, context: dict[str, Any]) -> inspect.Signature:
        if isinstance(function, Passed):
            return inspect.signature(function.function)
        try:
            return inspect.signature(cls._named_code(function, context).named_function())
        except InputError:  # it is reported when the block is checked
            return inspect.Signature()

    @classmethod
    def _files_among_options(cls, data: dict[str, Any], context: dict[str, Any]) -> list[str]:
        """`files` go to a function with **kwargs, but those that exist count as declared too."""
        function = data["function"]
        if isinstance(function, Passed) or cls.has_parameter("files", function, context):
            return []
        folder = context.get("folder", Path())
        patterns = [file for file in as_list(data.get("files", ())) if isinstance(file, str)]
        return [pattern for pattern in patterns if matching_files(folder, pattern)]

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
        options = fields.keys() - cls.model_fields.keys()
        objects = {key: fields[key] for key in sorted(options) if not is_plain(fields[key])}
        self = build(fields | as_text(objects))
        self._own = own
        files = own["files"] if "files" in own else cls._files_among_options(data, context)
        try:
            self._code = cls._code_for(function, objects, context, files)
        except InputError as error:
            raise OptionError(str(error), "function") from None
        called = function.function if isinstance(function, Passed) else self._code.named_function()
        self._check_signature(inspect.signature(called))
        return self

    def _check_signature(self, signature: inspect.Signature) -> None:
        """Refuse an option that the function lacks, or a call that it could not take."""
        self._named = list(signature.parameters)[len(self.arguments) :]
        options = [name for name in self._named if name != "rng"]
        for key in self._extras():
            is_taken = key in options or _takes_any_keyword(signature)
            if key == "rng" or not is_taken:
                hint = suggest(key, [*options, *type(self).model_fields, *self.borrowed])
                raise OptionError(f"{self.function_name} has no option '{key}'. {hint}", key)
        try:
            signature.bind(*self.arguments, **self._keywords(None))
        except TypeError as error:
            usage = f"{self.function_name}({', '.join([*self.arguments, 'options...'])})"
            raise OptionError(f"varsim calls {usage}: {error}", "function") from None
        self._also_passed = self._passed_beside_options(signature)

    def _passed_beside_options(self, signature: inspect.Signature) -> dict[str, Any]:
        """Such as a `name`, or a key at varsim's default, where the function's default differs."""
        passed = {}
        for key in set(self._named) & set(self._offered()) - {"function", *self.options()}:
            default = signature.parameters[key].default
            value = getattr(self, key)
            # If a key must be given, then its absence from the options stands for one value.
            is_implied = default is inspect.Parameter.empty and key not in NEVER_OPTIONS
            if not is_implied and not (is_plain(default) and default == value):
                passed[key] = value
        return passed

    def _offered(self) -> dict[str, Any]:
        """The keys that the config gives."""
        return {key: getattr(self, key) for key in self.model_fields_set}

    def _extras(self) -> dict[str, Any]:
        """The keys that are meant for the function alone."""
        return self.model_extra or {}

    def _keywords(self, rng: np.random.Generator | None) -> dict[str, Any]:
        """The options, and whichever of `rng` and the block's own keys the function names."""
        offered = {"rng": rng} | self._offered()
        wanted = {key: offered[key] for key in self._named if key in offered}
        return wanted | self._extras()

    def options(self) -> dict[str, Any]:
        options = super().options() | (self.model_extra or {})
        return {key: value for key, value in options.items() if key != "function"}

    def content(self) -> dict[str, Any]:
        content = {**super().content(), "function": self.function_name, ".py": self._code.digest}
        if self._also_passed:
            content[".passed"] = self._also_passed
        return content

    def format1_content(self) -> dict[str, Any]:
        return self.content() | {".py": self._code.format1}

    def prepare(self) -> None:
        """Load its code, before a worker starts the clock."""
        self._code.live()

    def seeds_a_generator(self) -> bool:
        """Whether its code, or any of the user's that it calls, appears to."""
        hasher = ObjectDigest()
        function = self._code.live().function
        with isolated(0), self._code.active():
            hasher.of_or_none(function)
        texts = list(hasher.names)
        for bundle in self._code.bundles:  # What a function imports is not among those names.
            imported = [file for name, file in bundle.modules.items() if name in hasher.imports]
            texts += [str(bundle.files.get(file)) for file in imported]
        return any(map(SEEDING.search, texts))

    def may_have_generators(self) -> bool:
        """A cruder guess than `seeds_a_generator`, for which none of its code is run."""
        code = self._code
        contents = [code.pickled]
        for bundle in code.bundles:
            contents += [bundle.files.get(file, b"") for file in bundle.modules.values()]
        return any(SEEDING.search(content.decode("latin-1")) for content in contents)

    def has_drawn(self) -> bool:
        """Whether it has used a generator other than `rng` in this process."""
        return self._code.live().generators.have_drawn

    def call(self, rng: np.random.Generator, *arguments: Any) -> Any:
        """Call the function. Its generators are seeded from `rng`, without using that up."""
        state = rng.bit_generator.state["state"]["state"]
        seed = int(digest(state, type(self).__name__), 16)
        return Call(self._code, seed, rng, arguments, self._keywords(rng)).result()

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
        values = as_floats(result)
        if values is None or not fits(values.shape):
            got = type(result).__name__ if values is None else f"shape {values.shape}"
            raise PluginError(f"{self.function} must return {expected}, but returned {got}")
        if finite and not np.isfinite(values).all():
            raise PluginError(f"{self.function} returned values that are not finite")
        return values


def _takes_any_keyword(signature: inspect.Signature) -> bool:
    kinds = [parameter.kind for parameter in signature.parameters.values()]
    return inspect.Parameter.VAR_KEYWORD in kinds


def as_floats(result: Any) -> Array | None:
    """An array of real numbers, or None if the result is no such thing."""
    try:
        if result is None or np.iscomplexobj(result):
            return None
        return np.array(result, float)
    except (TypeError, ValueError):
        return None
