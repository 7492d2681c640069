"""The cells of a design: every combination of a config's process axes."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import product
from typing import Any

from varsim.blocks.axes import MAX_CELLS, Variant, expand
from varsim.blocks.block import OptionError, describe, show, spell_out
from varsim.blocks.document import Document, KeyPath
from varsim.estimators import fewest_rows
from varsim.study.config.model import Config, ProcessConfig
from varsim.study.config.sections import SECTIONS
from varsim.study.processes import AnyProcess, Generated, Process
from varsim.study.processes.process import OPTIONAL_PARTS, PARTS
from varsim.wording import counted

MAX_MEMORY = 64e9  # bytes, for one replication
# The columns of reports, which an option cannot lend its name to.
RESERVED = {
    *("process", "n", *PARTS, "estimator", "metric", "replication", "value", "status", "message"),
    *("warned", "warning"),
    *("mean", "mcse", "median", "relative", "replications", "failed", "unstable", "skipped"),
    *(
        "relative_mcse",
        "median_mcse",
        "tied",
        "extreme",
        "estimate",
        "se",
        "best",
        "cell",
        "published",
    ),
}


@dataclass(frozen=True)
class Cell:
    values: dict[str, Any]  # of the axes, and of the other scalar options
    process: AnyProcess


def build_cells(
    document: Document, config: Config, fitted_lags: int, spectra: bool
) -> tuple[list[str], list[Cell]]:
    """The names of the axes, and the cells."""
    raw = document.data["process"]
    axes: dict[str, None] = {config.process_axis: None} if isinstance(raw, list) else {}
    if config.process_axis in RESERVED - {"process"}:
        raise document.error(["process_axis"], "reports have a column of this name. Change it.")
    owners = {config.process_axis: ""}
    cells: list[Cell] = []
    for number, spec in enumerate(config.process):
        path: KeyPath = ["process", number]
        given = raw[number] if isinstance(raw, list) else raw
        if spec.name is None and len(config.process) > 1:
            raise document.error(path, "each process in a list needs a `name`. Add one.")
        parts = _parts(document, path, spec, given)
        owners |= {part: "" for part in parts if part not in PARTS}
        if (count := len(cells) + len(spec.n) * math.prod(map(len, parts.values()))) > MAX_CELLS:
            raise document.error(path, f"{count:,} cells; the limit is {MAX_CELLS:,}. Split it.")
        axes |= {"n": None} if isinstance(given["n"], list) else {}
        choices = []
        for part, variants in parts.items():
            if isinstance(given.get(part), list) or variants[0].listed:
                axes[part] = None
            axes |= {_column(part, key, owners): None for v in variants for key in v.varied}
            choices.append(list(zip(variants, _values(part, variants, owners), strict=True)))
        for n, *chosen in product(spec.n, *choices):
            picked = {part: variant for part, (variant, _) in zip(parts, chosen, strict=True)}
            blocks = {part: variant.block for part, variant in picked.items()}
            process = Generated(n, **blocks) if "generator" in blocks else Process(n, **blocks)
            _check(document, path, process, picked, fitted_lags, spectra)
            values = {config.process_axis: spec.name or "process", "n": n}
            cells.append(
                Cell(values | {k: v for _, own in chosen for k, v in own.items()}, process)
            )
    names = Counter(cell_name(list(axes), cell.values) for cell in cells)
    if repeated := [name for name, count in names.items() if count > 1]:
        problem = f"the cell {repeated[0]} comes twice. Remove one, or name the blocks apart."
        raise document.error(["process"], problem)
    return list(axes), cells


def _parts(
    document: Document, path: KeyPath, spec: ProcessConfig, given: dict[str, Any]
) -> dict[str, list[Variant]]:
    if "function" in given:
        entry = {key: value for key, value in given.items() if key not in ("name", "n")}
        return {"generator": expand(document, path, [entry], SECTIONS["generator"])}
    entries = {part: getattr(spec, part) for part in (*PARTS, *OPTIONAL_PARTS)}
    return {
        part: expand(document, [*path, part], e, SECTIONS[part]) for part, e in entries.items() if e
    }


def cell_name(axes: list[str], values: dict[str, Any]) -> str:
    return spell_out({axis: values[axis] for axis in axes if axis in values})


def _column(part: str, key: str, owners: dict[str, str]) -> str:
    """An option goes by its own name unless that is taken."""
    return key if key not in RESERVED and owners.setdefault(key, part) == part else f"{part}.{key}"


def _values(part: str, variants: list[Variant], owners: dict[str, str]) -> list[dict[str, Any]]:
    """Each variant's columns. Unnamed blocks go by their kind, and options too if that clashes."""
    entries = Counter(kind for kind, _ in {(v.kind, tuple(v.path)) for v in variants})
    rows = []
    for variant in variants:
        given = variant.block.model_fields_set - variant.varied.keys()
        details = {
            k: v for k, v in variant.fixed.items() if k in given and entries[variant.kind] > 1
        }
        options = {
            _column(part, key, owners): value
            if isinstance(value, str | int | float)
            else show(value)
            for key, value in (variant.fixed | variant.varied).items()
        }
        rows.append({part: variant.block.name or describe(variant.kind, details), **options})
    return rows


def memory(n: int, d: int, lags: int, spectra: bool) -> float:
    """Roughly the bytes that one replication needs at most."""
    size = d * lags
    support = min(size, n)
    doubles = 12 * size**2 + 8 * n * size + d * support * (150 + support)
    return 8.0 * min(doubles + (n * d**2 // 2 if spectra else 0), 10**100)


def _check(
    document: Document,
    path: KeyPath,
    process: AnyProcess,
    picked: dict[str, Variant],
    fitted_lags: int,
    spectra: bool,
) -> None:
    try:
        (lags, d), n = process.shape, process.n
    except OptionError as error:
        raise document.error([*path, *error.path], str(error)) from None
    lags = max(lags, fitted_lags)
    if n < fewest_rows(lags):
        problem = (
            f"n = {n} is too small for {counted(lags, 'lag')}. Use at least {fewest_rows(lags)}."
        )
        raise document.error([*path, "n"], problem)
    if (needed := memory(n, d, lags, spectra)) > MAX_MEMORY:
        raise document.error(
            path,
            f"d = {d}, p = {lags} and n = {n} need about {needed / 1e9:.3g} GB a replication; "
            f"the limit is {MAX_MEMORY / 1e9:g} GB. Lower one of them.",
        )
    for variant in picked.values():
        try:
            variant.block.check(d)
        except OptionError as error:
            raise document.error([*variant.path, *error.path], str(error)) from None
