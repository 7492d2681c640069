"""Axes: a list in the place of one value stands for a block with each of its values."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from varsim.blocks.block import Block, ListValued, as_list, show
from varsim.blocks.document import Document, KeyPath
from varsim.blocks.plugins import Passed, Plugin
from varsim.blocks.plugins.objects import marked_name
from varsim.blocks.validation import validate
from varsim.errors import InputError, closest, suggest

MAX_CELLS = 10_000  # so that a slip in a config is refused before it is expanded


@dataclass(frozen=True)
class Section:
    """One kind of block in a config."""

    selector: str  # the key that picks from the registry
    registry: Mapping[str, type[Block]]
    plugin: type[Plugin] | None  # the class for a user's function, if one is allowed here
    limit: int = MAX_CELLS  # on the number of variants
    # The options that a choice such as `row-lasso TSA` spells out, with the selector among them.
    parse_label: Callable[[str], dict[str, Any]] | None = None


@dataclass(frozen=True)
class Variant:
    """One concrete block, and where it came from."""

    block: Any
    kind: str
    path: KeyPath
    varied: dict[str, Any]  # its values on the entry's axes
    fixed: dict[str, Any]  # the entry's other scalar options
    listed: bool  # whether its kind was one of a list

    def level(self, value: Any) -> str | int | float:
        """An option's value as reports hold it. A built-in list of one number is that number."""
        is_single = isinstance(value, list) and len(value) == 1 and _is_scalar(value[0])
        if is_single and not isinstance(self.block, Plugin):
            return value[0]
        return value if _is_scalar(value) else show(value)


@dataclass(frozen=True)
class _Choice:
    """One kind of block that an entry selects, with its options before any axis is crossed."""

    kind: str
    model: type[Block]
    options: dict[str, Any]


def expand(
    document: Document, path: KeyPath, entries: list[Any], section: Section
) -> list[Variant]:
    """All the blocks that the entries of the section at `path` stand for."""
    variants: list[Variant] = []
    for number, written in enumerate(entries):
        here = [*path, number]
        entry = _as_mapping(document, here, section, written)
        listed = isinstance(entry.get(section.selector, entry.get("function")), list)
        beside = entries if isinstance(written, Passed) else as_list(entry.get("function"))
        for choice in _choices(document, here, section, entry):
            choice = _named_apart(choice, beside)
            axes = _axes(document, choice)
            count = len(variants) + math.prod(map(len, axes.values()))
            if count > section.limit:
                raise document.error(here, f"{count:,} variants; the limit is {section.limit:,}")
            variants += _cross(document, here, choice, axes, listed)
    return variants


def _as_mapping(document: Document, path: KeyPath, section: Section, entry: Any) -> dict[str, Any]:
    """Spell out an entry that is only a name or a function, or that leaves out its only kind."""
    if isinstance(entry, Passed):
        entry = {"function": entry}
    elif isinstance(entry, str):
        entry = {section.selector: entry}
    if not isinstance(entry, dict):
        raise document.error(path, "expected a name or a block of `key: value` pairs")
    if section.plugin is None:
        only_kind = next(iter(section.registry))
        return {section.selector: only_kind, **entry}
    return entry


def _choices(
    document: Document, path: KeyPath, section: Section, entry: dict[str, Any]
) -> Iterator[_Choice]:
    """Each built-in kind or each function that an entry selects."""
    plugin = section.plugin if "function" in entry else None
    key = "function" if plugin else section.selector
    options = {name: value for name, value in entry.items() if name != key}
    if not entry.get(key):
        raise _nothing_selected(document, path, section, key, options)
    for selected in as_list(entry[key]):
        # A passed function is a kind of text already, and str() would strip it of the function.
        text = selected if isinstance(selected, str) else str(selected)
        if plugin:
            yield _plugin_choice(document, plugin, text, options)
            continue
        try:
            choice = _built_in(section, text, options)
        except InputError as error:
            place = path if len(entry) == 1 else [*path, key]
            raise document.error(place, str(error)) from None
        yield choice


def _plugin_choice(
    document: Document, plugin: type[Plugin], function: str, options: dict[str, Any]
) -> _Choice:
    """A plug-in with a `label` takes `name` for that too. Its function may want the name itself."""
    options = {**options, "function": function}
    if "name" in options and "label" in plugin.model_fields:
        if not plugin.has_parameter("name", function, document.context):
            name = options.pop("name")
            options |= {"label": name} if name else {}
        elif options["name"] and isinstance(options["name"], str):
            options.setdefault("label", options["name"])
    return _Choice(function.rpartition(":")[2], plugin, options)


def _named_apart(choice: _Choice, beside: list[Any]) -> _Choice:
    """A passed function gets a mark if another in its list has its name, as closures do."""
    function = choice.options.get("function")
    namesakes = [other for other in beside if isinstance(other, Passed) and other == function]
    if not isinstance(function, Passed) or len(namesakes) < 2:
        return choice
    name = marked_name(function.function)
    label = {"label": name} if "label" in choice.model.model_fields else {}
    return _Choice(name, choice.model, label | choice.options)


def _nothing_selected(
    document: Document, path: KeyPath, section: Section, key: str, options: dict[str, Any]
) -> InputError:
    """The error for an entry without its selecting key, which may only be misspelt."""
    selectors = [key, "function"]
    for other in options:
        if other != "name" and closest(other, selectors):
            return document.error([*path, other], f"unknown key. {suggest(other, selectors)}")
    return document.error(path, f"`{key}` is required. {suggest('', section.registry)}")


def _built_in(section: Section, text: str, options: dict[str, Any]) -> _Choice:
    implied = section.parse_label(text) if section.parse_label else {}
    kind = implied.pop(section.selector, text.strip().lower().replace("_", "-"))
    if kind not in section.registry:
        raise InputError(f"'{text}' is unknown. {suggest(kind, section.registry)}")
    set_twice = sorted(implied.keys() & options.keys())
    if set_twice:
        raise InputError(f"'{text}' already sets {set_twice[0]}. Remove one of the two.")
    return _Choice(kind, section.registry[kind], {**implied, **options})


def _axes(document: Document, choice: _Choice) -> dict[str, list[Any]]:
    """The options that are given as lists, except those whose one value is a list."""
    axes = {}
    for key, value in choice.options.items():
        if not _is_never_axis(document, choice, key) and isinstance(value, list):
            axes[key] = value
    return axes


def _is_never_axis(document: Document, choice: _Choice, key: str) -> bool:
    model = choice.model
    if key in model.model_fields:
        marks = model.model_fields[key].metadata
        depth = next((mark.depth for mark in marks if isinstance(mark, ListValued)), None)
        if depth is not None:
            return _depth(choice.options[key]) <= depth
        return key in ("name", "label")
    if issubclass(model, Plugin) and key not in model.borrowed_axes:
        return model.borrows(key, choice.options["function"], document.context)
    return False


def _depth(value: Any) -> int:
    """How many lists open before the first value."""
    if not isinstance(value, list):
        return 0
    return 1 + (_depth(value[0]) if value else 0)


def _cross(
    document: Document, path: KeyPath, choice: _Choice, axes: dict[str, list[Any]], listed: bool
) -> Iterator[Variant]:
    """A checked block for each combination of the axes' values."""
    for key, values in axes.items():
        if not values:
            raise document.error([*path, key], "the list is empty. Give at least one value.")
    positions = [range(len(values)) for values in axes.values()]
    for combination in product(*positions):
        picks = dict(zip(axes, combination, strict=True))
        picked = {key: axes[key][position] for key, position in picks.items()}
        block = validate(choice.model, choice.options | picked, document, path, picks)
        resolved = block.model_dump(exclude={"name", "label", "function"})
        varied = {key: resolved[key] for key in axes if key in resolved}
        fixed = {key: value for key, value in resolved.items() if _is_scalar(value)}
        yield Variant(block, choice.kind, path, varied, fixed, listed)


def _is_scalar(value: Any) -> bool:
    return isinstance(value, str | int | float)
