"""What a results folder says about its study: enough to report on it without the config."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from varsim.blocks.block import Block
from varsim.machine import versions
from varsim.study.config.plan import Plan
from varsim.study.config.sections import SECTIONS
from varsim.study.store.folder import FORMAT_VERSION, Manifest


def describe_study(plan: Plan, folder: Path, previous: Manifest | None = None) -> Manifest:
    config = plan.config
    blocks: dict[str, Any] = {}
    cells = []
    for cell in plan.cells:
        process = cell.process.identity
        for part, block in cell.process.blocks.items():
            blocks[process[part]] = _resolved(part, block)
        entry = {"key": plan.cell_key(cell), "values": cell.values, "process": process}
        cells.append(entry | {"replications": config.replications})
    presentation = {"title", "note", "tables", "claims", "published", "latex", "readings"}
    return {
        "format": "varsim",
        "format_version": FORMAT_VERSION,
        "name": plan.name,
        "config_file": relative_path(plan.file, folder),
        "versions": previous["versions"] if previous else versions(),
        **config.model_dump(include={"seed", "replications", "precision", "min_replications"}),
        "axes": plan.axes,
        "estimators": [
            {"key": plan.key(block), "label": label, "options": _resolved("estimators", block)}
            for label, block in plan.estimators.items()
        ],
        "metrics": [
            {
                "key": plan.key(m),
                "label": label,
                "better": m.best,
                "summary": m.averaged,
                "options": _resolved("metrics", m),
            }
            for label, m in plan.metrics.items()
        ],
        "cells": cells,
        "blocks": blocks,
        **config.model_dump(include=presentation),
        "published_values": plan.published,
        "views": plan.views,
        "aliases": dict(plan.aliases),
        "runs": previous["runs"] if previous else [],
    }


def _resolved(section: str, block: Block) -> dict[str, Any]:
    """A block with every default written out."""
    kinds = [name for name, model in SECTIONS[section].registry.items() if type(block) is model]
    head = {SECTIONS[section].selector: kinds[0]} if kinds else {"source": block.content()[".py"]}
    return (
        head
        | {"revision": block.revision}
        | block.model_dump(mode="json", exclude={"name", "label"})
    )


def relative_path(file: Path | None, folder: Path) -> str | None:
    with suppress(ValueError):  # on another drive
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix() if file else None
    return None
