"""A study's readings as a second study.

A paper leaves some options of its design open. A *reading* of the paper chooses a value for each
of them, and the second study covers every such choice.
"""

import math
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ValidationError

from varsim.blocks.block import B, Block, describe, spell_out
from varsim.blocks.document import Document, KeyPath
from varsim.blocks.plugins import Plugin
from varsim.errors import InputError, suggest
from varsim.estimators import Estimator
from varsim.study.config.cells import Cell
from varsim.study.config.presentation import OpenOption, Readings
from varsim.study.config.where import Value, selects
from varsim.study.processes import Process

if TYPE_CHECKING:
    from varsim.study.config.plan import Plan

MAX_READINGS = 500  # Each open option multiplies the work, so this guards against one too many.
AXIS = "reading"  # tells apart the cells whose process a reading changes
UNCHANGED = "default"  # the value of that axis in the other cells

Choice = list[tuple[OpenOption, Any]]  # a value for each open option


class Reading(BaseModel, frozen=True, defer_build=True):
    """One reading, and where its scores are in the study of readings."""

    values: dict[str, Value]  # of the open options; empty for the config as it stands
    estimators: dict[str, str]  # for each label in the config, the label under this reading
    cells: list[str]  # keys


def check_readings(document: Document, plan: "Plan") -> None:
    """Refuse an open option that no block has, a value that it cannot take, or too many of them."""
    readings = plan.config.readings
    if readings is None:
        return
    blocks = _builtin_blocks(plan)
    options = {name for block in blocks for name in type(block).model_fields} - set(plan.axes)
    seen = set()
    for number, open_option in enumerate(readings.vary):
        path: KeyPath = ["readings", "vary", number]
        if open_option.option not in options or open_option.option in seen:
            problem = "give an option of a built-in estimator or process, once, that is no axis."
            hint = suggest(open_option.option, sorted(options))
            raise document.error([*path, "option"], f"{problem} {hint}")
        seen.add(open_option.option)
        concerned = [block for block in blocks if _concerns(open_option, block, plan)]
        if not concerned:
            problem = f"no built-in estimator has {open_option.option}. Select cells instead."
            raise document.error([*path, "where"], problem)
        for block, value in product(concerned, open_option.values):
            try:
                _changed(block, _changes(block, [(open_option, value)], {}))
            except ValidationError as error:
                problem = f"{value} is not allowed. {error.errors()[0]['msg']}"
                raise document.error([*path, "values"], problem) from None
    count = math.prod(len(open_option.values) for open_option in readings.vary)
    if count > MAX_READINGS:
        raise document.error(["readings"], f"{count:,} readings; the limit is {MAX_READINGS}")


def _concerns(open_option: OpenOption, block: Block, plan: "Plan") -> bool:
    """An option that estimators have too, such as `lags`, is theirs.

    It changes the process as well only if `where` selects cells, and no estimator.
    """
    if open_option.option not in type(block).model_fields:
        return False
    if isinstance(block, Estimator):
        return True
    if "estimator" in open_option.where:
        return False
    estimators = [other for other in plan.estimators.values() if not isinstance(other, Plugin)]
    is_theirs = any(open_option.option in type(other).model_fields for other in estimators)
    return bool(open_option.where) or not is_theirs


def _builtin_blocks(plan: "Plan") -> list[Block]:
    blocks: list[Block] = list(plan.estimators.values())
    for cell in plan.cells:
        if isinstance(cell.process, Process):
            blocks += cell.process.blocks.values()
    return [block for block in blocks if not isinstance(block, Plugin)]


def readings_plan(plan: "Plan", replications: int | None = None) -> "Plan":
    """The study of readings. It has each distinct estimator and process once.

    All readings share their random numbers. The first one is the config as it stands.
    """
    section = plan.config.readings
    if section is None:
        raise InputError("the config has no `readings:`")
    concerned = [cell for cell in plan.cells if selects(section.where, cell.values)]
    estimators: dict[str, Estimator] = {}
    cells: dict[str, Cell] = {}
    readings = []
    for choice in [[], *_choices(section)]:
        labels = {}
        for label, estimator in plan.estimators.items():
            labels[label], variant = _estimator_under(choice, label, estimator)
            estimators.setdefault(labels[label], variant)
        chosen = [_cell_under(choice, cell, plan) for cell in concerned]
        keys = [plan.cell_key(cell) for cell in chosen]
        cells.update(zip(keys, chosen, strict=True))
        values = {open_option.option: value for open_option, value in choice}
        readings.append(Reading(values=values, estimators=labels, cells=keys))

    axes = list(plan.axes)
    if any(cell.values[AXIS] != UNCHANGED for cell in cells.values()):
        axes.append(AXIS)
    config = plan.config.but(
        replications=replications or section.replications,
        precision=None,
        tables=[],
        latex={},
        published=None,
        claims=[],
    )
    return replace(
        plan,
        config=config,
        axes=axes,
        cells=list(cells.values()),
        estimators=estimators,
        published=[],
        readings=readings,
    )


def _choices(section: Readings) -> list[Choice]:
    combinations = product(*(open_option.values for open_option in section.vary))
    return [list(zip(section.vary, values, strict=True)) for values in combinations]


def _estimator_under(choice: Choice, label: str, estimator: Estimator) -> tuple[str, Estimator]:
    """An estimator under a reading, and a label that names the options which make a difference."""
    variant = _changed(estimator, _changes(estimator, choice, {"estimator": label}))
    differences = {}
    for open_option, value in choice:
        name = open_option.option
        if getattr(variant, name, None) != getattr(estimator, name, None):
            differences[name] = value
    if not differences:
        return label, estimator
    return describe(label, differences), variant


def _cell_under(choice: Choice, cell: Cell, plan: "Plan") -> Cell:
    """A cell under a reading. A changed process keeps the random numbers of the original."""
    blocks: dict[str, Any] = {}
    differences: dict[str, Any] = {}
    for section, block in cell.process.blocks.items():
        own_choice = [pair for pair in choice if _concerns(pair[0], block, plan)]
        changes = _changes(block, own_choice, cell.values)
        changes = {name: value for name, value in changes.items() if value != getattr(block, name)}
        blocks[section] = _changed(block, changes)
        differences |= changes
    process = cell.process
    if differences and isinstance(process, Process):
        process = replace(process, twin=process, **blocks)
    return Cell(cell.values | {AXIS: spell_out(differences) or UNCHANGED}, process)


def _changes(block: Block, choice: Choice, place: dict[str, Any]) -> dict[str, Any]:
    """The chosen values that concern a block. `place` is what their `where` filters look at."""
    if isinstance(block, Plugin):
        return {}
    changes = {}
    for open_option, value in choice:
        if open_option.option in type(block).model_fields and selects(open_option.where, place):
            changes[open_option.option] = value
    return changes


def _changed(block: B, changes: dict[str, Any]) -> B:
    """The block with other values for some options, which are validated as a config's are."""
    if not changes:
        return block
    options = block.model_dump(exclude_unset=True) | changes
    return type(block).model_validate(options).effective()
