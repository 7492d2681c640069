"""A config file as plain values that remember their lines.

Scalars follow YAML 1.2, so `1e-6` is a number, `no` is text and `010` is ten. The values are
built from the parser's events, which lets limits apply before anything is expanded.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from varsim.blocks.block import as_list
from varsim.blocks.plugins import Passed
from varsim.data.files.text import read_text
from varsim.errors import InputError

# These are far above what a study needs. They keep a faulty file from filling the memory or the
# stack, as a few lines of aliases that refer to each other could.
MAX_BYTES = 5_000_000
MAX_DEPTH = 32
MAX_VALUES = 1_000_000  # with aliases expanded

KeyPath = Sequence[str | int]  # the keys and the positions in lists that lead to a value
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}(_[0-9]{3}){0,30}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


@dataclass
class Document:
    """A config's values, and where they came from."""

    data: Any
    name: str = "the config"
    folder: Path = field(default_factory=Path)  # where the paths in it start
    code: dict[Any, Any] = field(default_factory=dict)  # its plug-ins, each loaded once
    lines: dict[tuple[int, str | int], int] = field(default_factory=dict)  # (id(container), key)
    for_workers: bool = False  # whether its plug-ins will run in other processes

    @property
    def context(self) -> dict[str, Any]:
        """What validators need in order to find files and plug-ins."""
        return {"folder": self.folder, "code": self.code, "for_workers": self.for_workers}

    def error(self, path: KeyPath, problem: str) -> InputError:
        """An error that names the file, the line and the key, as far as the path exists."""
        value = self.data
        line = 1
        keys = ""
        for key in path:
            exists = _holds(value, key)
            if exists:
                line = self.lines.get((id(value), key), line)
                value = value[key]
            if isinstance(key, str):
                keys += f".{key}"
            elif exists:  # a single item may stand for a list, and has no position then
                keys += f"[{key}]"
        place = f"{self.name}:{line}" if self.lines else self.name
        return InputError(": ".join(filter(None, [place, keys[1:], problem])))


def _holds(container: Any, key: str | int) -> bool:
    if isinstance(container, dict):
        return key in container
    return isinstance(container, list) and isinstance(key, int) and key < len(container)


def plain(value: Any) -> Any:
    """A config made in Python, with arrays, tuples, ranges and paths as YAML would have them."""
    if callable(value):
        return Passed(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range) and not hasattr(value, "_fields"):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def read_document(path: Path) -> Document:
    document = Document(None, str(path), path.parent)
    text = read_text(path, MAX_BYTES)
    # Word processors and web pages leave odd spaces and code fences. To YAML they are letters.
    text = text.translate({0xA0: " ", 0x202F: " ", 0x200B: None})
    text = re.sub(r"(?m)^```\w*$", "", text)
    try:
        document.data = _Builder(document, text).build()
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, path) from None
    return document


def _syntax_error(error: yaml.YAMLError, text: str, path: Path) -> InputError:
    """The parser's errors have a mark and a problem. Its reader's have a position and a reason."""
    mark = getattr(error, "problem_mark", None)
    position = getattr(error, "position", 0)
    lines_before = mark.line if mark else text[:position].count("\n")
    problem = getattr(error, "problem", None) or getattr(error, "reason", "")
    lines = text.split("\n")
    line = lines[min(lines_before, len(lines) - 1)]
    hint = (
        "Indent with spaces, not tabs." if "\t" in line else "Check indents, colons and brackets."
    )
    return InputError(f"{path}:{lines_before + 1}: not valid YAML: {problem}. {hint}")


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _scalar(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if event.style or event.tag:  # it is quoted, or tagged as text
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    number = text.replace("−", "-")
    if _INTEGER.fullmatch(number):
        return int(number)
    if text.lower() in (".inf", "-.inf", ".nan"):
        return float(text.replace(".", ""))
    return float(number) if _FLOAT.fullmatch(number) else text


class _Anchored(NamedTuple):
    """A value that aliases may refer to, and what each alias adds towards the limits."""

    value: Any
    size: int  # the number of values in it
    height: int  # the levels of nesting below it


class _Builder:
    """Builds a document's values from the parser's events, and records their lines."""

    def __init__(self, document: Document, text: str) -> None:
        self.document = document
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        self.events: Iterator[Any] = yaml.parse(text, loader)
        self.anchors: dict[str, _Anchored] = {}
        self.count = 0  # of the values so far
        self.deepest = 0  # the greatest depth within the value that is being built
        self.merged: list[Any] = []  # kept alive, so that no id in `lines` is used twice

    def build(self) -> Any:
        values = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                values.append(self._value(event, 1))
                if len(values) > 1 and values[-1] is not None:
                    raise self._error(event, "a second document starts here. Remove its `---`.")
        return values[0] if values else None

    def _error(self, event: Any, problem: str) -> InputError:
        return InputError(f"{self.document.name}:{_line(event)}: {problem}")

    def _count_towards_limits(self, event: Any, values: int, depth: int) -> None:
        self.count += values
        self.deepest = max(self.deepest, depth)
        if self.count > MAX_VALUES:
            raise self._error(
                event, f"with aliases expanded, over {MAX_VALUES:,} values, the limit"
            )
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self._error(event, f"tags such as {event.tag} are not supported")
        count_before = self.count
        deepest_outside = self.deepest
        self.deepest = 0
        self._count_towards_limits(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(depth)
        else:
            value = self._mapping(depth)
        if event.anchor:
            size = self.count - count_before
            self.anchors[event.anchor] = _Anchored(value, size, height=self.deepest - depth)
        self.deepest = max(self.deepest, deepest_outside)
        return value

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self.anchors:
            raise self._error(event, f"the alias *{event.anchor} has no anchor before it")
        anchored = self.anchors[event.anchor]
        self._count_towards_limits(event, anchored.size, depth + anchored.height)
        return anchored.value

    def _sequence(self, depth: int) -> list[Any]:
        items: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.SequenceEndEvent):
                break
            self.document.lines[id(items), len(items)] = _line(event)
            items.append(self._value(event, depth + 1))
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        block: dict[str, Any] = {}
        lines = self.document.lines
        for event in self.events:
            if isinstance(event, yaml.MappingEndEvent):
                break
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain word")
            key = event.value
            if key in block:
                first = lines[id(block), key]
                raise self._error(event, f"{key}: duplicate key, first on line {first}. Keep one.")
            lines[id(block), key] = _line(event)
            block[key] = self._value(next(self.events), depth + 1)
        self._merge(block, event)
        return block

    def _merge(self, block: dict[str, Any], event: Any) -> None:
        """Take the keys that a block lacks from the blocks under its key `<<`."""
        lines = self.document.lines
        bases = block.pop("<<", [])
        self.merged.append(bases)
        for base in as_list(bases):
            if not isinstance(base, dict):
                raise self._error(event, "only blocks can be merged with <<")
            for key, value in base.items():
                if key not in block:
                    block[key] = value
                    lines[id(block), key] = lines[id(base), key]
