"""Lists where scalars belong, crossed into concrete blocks."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from varsim.blocks.block import LIST_VALUED, Block, as_list
from varsim.blocks.document import Document, KeyPath
from varsim.blocks.plugins import Passed, Plugin
from varsim.blocks.validation import validate
from varsim.errors import InputError, closest, suggest

MAX_CELLS = 10_000


@dataclass(frozen=True)
class Section:
    """One kind of block in a config."""

    selector: str  # the key that picks from the registry
    registry: Mapping[str, type[Block]]
    plugin: type[Plugin] | None
    limit: int = MAX_CELLS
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


def expand(
    document: Document, path: KeyPath, entries: list[Any], section: Section
) -> list[Variant]:
    """All the blocks that the entries of the section at `path` stand for."""
    variants: list[Variant] = []
    for number, entry in enumerate(entries):
        here = [*path, number]
        if isinstance(entry, str):
            entry = {"function" if isinstance(entry, Passed) else section.selector: entry}
        if isinstance(entry, dict) and not section.plugin:  # there is only one kind
            entry = {section.selector: next(iter(section.registry)), **entry}
        if not isinstance(entry, dict):
            raise document.error(here, "expected a name or a block of `key: value` pairs")
        for kind, model, options in _kinds(document, here, section, entry):
            axes = {k: v for k, v in options.items() if _is_axis(document, model, options, k)}
            if (count := len(variants) + math.prod(map(len, axes.values()))) > section.limit:
                raise document.error(here, f"{count:,} variants; the limit is {section.limit:,}")
            listed = isinstance(entry.get(section.selector, entry.get("function")), list)
            variants += [
                Variant(block, kind, here, varied, fixed, listed)
                for block, varied, fixed in _cross(document, here, model, options, axes)
            ]
    return variants


def _is_axis(document: Document, model: type[Block], options: dict[str, Any], key: str) -> bool:
    field = model.model_fields.get(key)
    fixed = key in ("name", "label") or (field is not None and LIST_VALUED in field.metadata)
    if issubclass(model, Plugin):
        fixed |= model.borrows(key, options["function"], document.context)
    return isinstance(options[key], list) and not fixed


def _kinds(
    document: Document, path: KeyPath, section: Section, entry: dict[str, Any]
) -> Iterator[tuple[str, type[Block], dict[str, Any]]]:
    """Each (name, class, options) that an entry selects."""
    key = "function" if "function" in entry and section.plugin else section.selector
    options = {k: v for k, v in entry.items() if k != key}
    if not entry.get(key):
        for other in options:
            if closest(other, [key, "function"]) and other != "name":
                raise document.error(
                    [*path, other], f"unknown key. {suggest(other, [key, 'function'])}"
                )
        raise document.error(path, f"`{key}` is required. {suggest('', section.registry)}")
    for choice in (c if isinstance(c, str) else str(c) for c in as_list(entry[key])):
        if key == "function" and section.plugin:
            name = options.pop("name", None) if "label" in section.plugin.model_fields else None
            options |= {"label": name} if name else {}
            yield choice.rpartition(":")[2], section.plugin, {**options, "function": choice}
            continue
        try:
            name, implied = _look_up(section, choice, options)
        except InputError as error:
            raise document.error(path if len(entry) == 1 else [*path, key], str(error)) from None
        yield name, section.registry[name], {**implied, **options}


def _look_up(section: Section, choice: str, options: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    implied = section.parse_label(choice) if section.parse_label else {}
    name = implied.pop(section.selector, choice.strip().lower().replace("_", "-"))
    if name not in section.registry:
        raise InputError(f"'{choice}' is unknown. {suggest(name, section.registry)}")
    if twice := sorted(implied.keys() & options.keys()):
        raise InputError(f"'{choice}' already sets {twice[0]}. Remove one of the two.")
    return name, implied


def _cross(
    document: Document,
    path: KeyPath,
    model: type[Block],
    options: dict[str, Any],
    axes: dict[str, list[Any]],
) -> Iterator[tuple[Block, dict[str, Any], dict[str, Any]]]:
    for key, values in axes.items():
        if not values:
            raise document.error([*path, key], "the list is empty. Give at least one value.")
    for indices in product(*(range(len(values)) for values in axes.values())):
        picks = dict(zip(axes, indices, strict=True))
        chosen = options | {key: axes[key][index] for key, index in picks.items()}
        block = validate(model, chosen, document, path, picks)
        resolved = block.model_dump(exclude={"name", "label", "function"})
        scalars = {k: v for k, v in resolved.items() if isinstance(v, str | int | float)}
        yield block, {key: resolved[key] for key in axes if key in resolved}, scalars
