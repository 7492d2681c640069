"""A study's readings as a second study: every joint choice of what its source leaves open."""

import math
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from varsim.blocks.block import B, describe, spell_out
from varsim.blocks.document import Document, KeyPath
from varsim.blocks.plugins import Plugin
from varsim.errors import InputError, suggest
from varsim.study.config.cells import Cell
from varsim.study.config.presentation import Filter, Reading, Readings
from varsim.study.processes import Process

if TYPE_CHECKING:
    from varsim.study.config.plan import Plan

MAX_READINGS = 500
AXIS = "reading"
Choice = list[tuple[Reading, Any]]


def _concerns(where: Filter, settings: dict[str, Any]) -> bool:
    return all(settings[name] in values for name, values in where.items() if name in settings)


def _changes(block: Any, choice: Choice, settings: dict[str, Any]) -> dict[str, Any]:
    known = {} if isinstance(block, Plugin) else type(block).model_fields
    return {
        r.option: value for r, value in choice if r.option in known and _concerns(r.where, settings)
    }


def _read(block: B, changes: dict[str, Any]) -> B:
    if not changes:
        return block
    return type(block).model_validate(block.model_dump(exclude_unset=True) | changes).effective()


def check_readings(document: Document, plan: "Plan") -> None:
    if not (readings := plan.config.readings):
        return
    parts = [
        b for c in plan.cells if isinstance(c.process, Process) for b in c.process.blocks.values()
    ]
    blocks = [b for b in [*plan.estimators.values(), *parts] if not isinstance(b, Plugin)]
    options = {name for block in blocks for name in type(block).model_fields} - set(plan.axes)
    for i, reading in enumerate(readings.vary):
        path: KeyPath = ["readings", "vary", i]
        if reading.option not in options - {r.option for r in readings.vary[:i]}:
            problem = "give an option of a built-in estimator or process, once, that is no axis."
            raise document.error([*path, "option"], f"{problem} {suggest(reading.option, options)}")
        for block, value in product(blocks, reading.values):
            try:
                _read(block, _changes(block, [(reading, value)], {}))
            except ValidationError as error:
                problem = f"{value} is not allowed. {error.errors()[0]['msg']}"
                raise document.error([*path, "values"], problem) from None
    if (count := math.prod(len(reading.values) for reading in readings.vary)) > MAX_READINGS:
        raise document.error(["readings"], f"{count:,} readings; the limit is {MAX_READINGS}")


def readings_plan(plan: "Plan", replications: int | None = None) -> "Plan":
    """Each distinct estimator and process is in it once, and all share their random numbers."""
    if not (readings := plan.config.readings):
        raise InputError("the config has no `readings:`")
    estimators, cells, views = dict[str, Any](), dict[str, Cell](), []
    for choice in [[], *_choices(readings)]:
        own = {}
        for label, block in plan.estimators.items():
            read = _read(block, _changes(block, choice, {"estimator": label}))
            changed = {
                r.option: value
                for r, value in choice
                if getattr(read, r.option, None) != getattr(block, r.option, None)
            }
            own[label] = describe(label, changed)
            estimators.setdefault(own[label], read if changed else block)
        chosen = [_cell(c, choice) for c in plan.cells if _concerns(readings.where, c.values)]
        keys = list(map(plan.cell_key, chosen))
        cells |= dict(zip(keys, chosen, strict=True))
        values = {reading.option: value for reading, value in choice}
        views.append({"values": values, "estimators": own, "cells": keys})
    bare: dict[str, Any] = {
        "tables": [],
        "claims": [],
        "published": None,
        "precision": None,
        "latex": {},
    }
    config = plan.config.but(replications=replications or readings.replications, **bare)
    axes = plan.axes + [AXIS] * any(cell.values[AXIS] != "default" for cell in cells.values())
    return replace(
        plan,
        config=config,
        axes=axes,
        cells=[*cells.values()],
        estimators=estimators,
        published=[],
        views=views,
    )


def _choices(readings: Readings) -> list[Choice]:
    combinations = product(*(reading.values for reading in readings.vary))
    return [list(zip(readings.vary, values, strict=True)) for values in combinations]


def _cell(cell: Cell, choice: Choice) -> Cell:
    process, parts, changed = cell.process, dict[str, Any](), dict[str, Any]()
    for name, block in process.blocks.items():
        changes = _changes(block, choice, cell.values)
        changes = {key: value for key, value in changes.items() if value != getattr(block, key)}
        parts[name], changed = _read(block, changes), changed | changes
    if changed and isinstance(process, Process):
        process = replace(process, twin=process, **parts)
    return Cell(cell.values | {AXIS: spell_out(changed) or "default"}, process)
