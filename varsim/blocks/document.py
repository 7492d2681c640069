"""A config file as plain values that remember their lines.

Scalars follow YAML 1.2, so `1e-6` is a number, `no` is text and `010` is ten. The values are
built from the parser's events, which lets limits apply before anything is expanded.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from varsim.blocks.plugins import Passed
from varsim.data.files.text import read_text
from varsim.errors import InputError

MAX_BYTES = 5_000_000
MAX_DEPTH = 32
MAX_VALUES = 1_000_000  # with aliases expanded

KeyPath = Sequence[str | int]
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}(_[0-9]{3}){0,30}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


@dataclass
class Document:
    data: Any
    name: str = "the config"
    folder: Path = field(default_factory=Path)
    code: dict[Any, Any] = field(default_factory=dict)  # its plug-ins, each loaded once
    lines: dict[tuple[int, str | int], int] = field(default_factory=dict)  # (id(container), key)

    @property
    def context(self) -> dict[str, Any]:
        return {"folder": self.folder, "code": self.code}

    def error(self, path: KeyPath, problem: str) -> InputError:
        """An error that names the file, the line and the key, as far as the path exists."""
        value, line, keys = self.data, 1, []
        for key in path:
            if isinstance(value, dict):
                exists = key in value
            else:
                exists = isinstance(value, list) and isinstance(key, int) and key < len(value)
            if exists:
                line, value = self.lines.get((id(value), key), line), value[key]
            if exists or isinstance(key, str):
                keys.append(f"[{key}]" if isinstance(key, int) else f".{key}")
        place = f"{self.name}:{line}" if self.lines else self.name
        return InputError(": ".join(filter(None, [place, "".join(keys)[1:], problem])))


def plain(value: Any) -> Any:
    """A config made in Python, with arrays, tuples, ranges and paths as YAML would have them."""
    if callable(value):
        return Passed(value)
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def read_document(path: Path) -> Document:
    document = Document(None, str(path), path.parent)
    text = read_text(path, MAX_BYTES)
    # Word processors and web pages leave these behind; to YAML they are letters.
    text = text.translate({0xA0: " ", 0x202F: " ", 0x200B: None})
    text = re.sub(r"(?m)^```\w*$", "", text)
    try:
        document.data = _Builder(document, text).build()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line if mark else text[: getattr(error, "position", 0)].count("\n")
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        tabbed = "\t" in text.split("\n")[min(line, text.count("\n"))]
        hint = "Indent with spaces, not tabs." if tabbed else "Check indents, colons and brackets."
        raise InputError(f"{path}:{line + 1}: not valid YAML: {problem}. {hint}") from None
    return document


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _scalar(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if event.style or event.tag:
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    number = text.replace("−", "-")
    if _INTEGER.fullmatch(number):
        return int(number)
    if text.lower() in (".inf", "-.inf", ".nan"):
        return float(text.replace(".", ""))
    return float(number) if _FLOAT.fullmatch(number) else text


class _Builder:
    def __init__(self, document: Document, text: str) -> None:
        self.document = document
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        self.events: Iterator[Any] = yaml.parse(text, loader)
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, height
        self.count = self.deepest = 0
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

    def _grow(self, event: Any, values: int, depth: int) -> None:
        self.count, self.deepest = self.count + values, max(self.deepest, depth)
        if self.count > MAX_VALUES:
            raise self._error(
                event, f"with aliases expanded, over {MAX_VALUES:,} values, the limit"
            )
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(event, f"the alias *{event.anchor} has no anchor before it")
            value, size, height = self.anchors[str(event.anchor)]
            self._grow(event, size, depth + height)
            return value
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self._error(event, f"tags such as {event.tag} are not supported")
        before, outer, self.deepest = self.count, self.deepest, 0
        self._grow(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(depth)
        else:
            value = self._mapping(depth)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before, self.deepest - depth
        self.deepest = max(self.deepest, outer)
        return value

    def _sequence(self, depth: int) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.document.lines[id(items), len(items)] = _line(event)
            items.append(self._value(event, depth + 1))
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        block: dict[str, Any] = {}
        lines = self.document.lines
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain word")
            if (key := event.value) in block:
                first = lines[id(block), key]
                raise self._error(event, f"{key}: duplicate key, first on line {first}. Keep one.")
            lines[id(block), key] = _line(event)
            block[key] = self._value(next(self.events), depth + 1)
        self.merged.append(bases := block.pop("<<", []))
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self._error(event, "only blocks can be merged with <<")
            for key in [key for key in base if key not in block]:
                block[key], lines[id(block), key] = base[key], lines[id(base), key]
        return block
