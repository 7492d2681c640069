"""The cells of a design: every combination of a config's process axes."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import product
from typing import Any

from varsim.blocks.axes import MAX_CELLS, Variant, expand
from varsim.blocks.block import OptionError, describe, spell_out
from varsim.blocks.document import Document, KeyPath
from varsim.estimators import fewest_rows
from varsim.study.config.model import Config, ProcessConfig
from varsim.study.config.sections import SECTIONS
from varsim.study.processes import AnyProcess, Generated, Process
from varsim.study.processes.process import OPTIONAL_SECTIONS, REQUIRED_SECTIONS
from varsim.wording import counted

# Bytes for one replication. It is more than most machines have, so it refuses only the hopeless.
MAX_MEMORY = 64e9
# The columns of reports, which an option cannot lend its name to.
RESERVED = {
    *("process", "n", *REQUIRED_SECTIONS),
    *("estimator", "metric", "replication", "value", "status", "message"),
    *("warned", "warning", "mean", "mcse", "median", "relative", "replications", "failed"),
    *("unstable", "skipped", "relative_mcse", "median_mcse", "tied", "extreme", "estimate", "se"),
    *("best", "cell", "published"),
}


@dataclass(frozen=True)
class Cell:
    values: dict[str, Any]  # of the axes, and of the other scalar options
    process: AnyProcess


def cell_name(axes: list[str], values: dict[str, Any]) -> str:
    return spell_out({axis: values[axis] for axis in axes if axis in values})


def build_cells(
    document: Document, config: Config, fitted_lags: int, spectra: bool
) -> tuple[list[str], list[Cell]]:
    """The names of the axes, and the cells.

    `fitted_lags` is the most lags that an estimator asks for, and `spectra` says whether a metric
    needs spectral densities. They decide whether a cell has enough rows and fits in memory.
    """
    if config.process_axis in RESERVED - {"process"}:
        raise document.error(["process_axis"], "reports have a column of this name. Change it.")
    builder = _CellBuilder(document, config, fitted_lags, spectra)
    written = document.data["process"]
    if isinstance(written, list):
        builder.add_axis(config.process_axis)
    else:
        written = [written]
    for number, process in enumerate(config.process):
        path: KeyPath = ["process", number]
        if process.name is None and len(config.process) > 1:
            raise document.error(path, "each process in a list needs a `name`. Add one.")
        builder.add_process(path, process, written[number])

    names = Counter(cell_name(builder.axes, cell.values) for cell in builder.cells)
    for name, count in names.items():
        if count > 1:
            problem = f"the cell {name} comes twice. Remove one, or name the blocks apart."
            raise document.error(["process"], problem)
    return builder.axes, builder.cells


@dataclass(frozen=True)
class _Choice:
    """One block for a section of a process, such as its covariance."""

    section: str
    variant: Variant
    values: dict[str, Any]  # what it adds to the values of a cell


class _CellBuilder:
    """Collects the axes and the cells of one process after another."""

    def __init__(self, document: Document, config: Config, fitted_lags: int, spectra: bool) -> None:
        self.axes: list[str] = []
        self.cells: list[Cell] = []
        self._document = document
        self._process_axis = config.process_axis
        self._seed = config.seed
        self._fitted_lags = fitted_lags
        self._spectra = spectra
        # For each name that is taken, the section whose option has it, or None if no option may.
        self._owners: dict[str, str | None] = {config.process_axis: None}

    def add_axis(self, name: str) -> None:
        if name not in self.axes:
            self.axes.append(name)

    def add_process(self, path: KeyPath, process: ProcessConfig, written: dict[str, Any]) -> None:
        """`written` is the process as the user wrote it, where every list makes an axis."""
        sections = self._expand_sections(path, process, written)
        for section in sections:
            if section not in REQUIRED_SECTIONS:
                self._owners[section] = None
        self._check_count(path, len(process.n) * math.prod(map(len, sections.values())))

        if isinstance(written["n"], list):
            self.add_axis("n")
        choices = []
        for section, variants in sections.items():
            if isinstance(written.get(section), list) or variants[0].listed:
                self.add_axis(section)
            self._add_option_axes(section, variants)
            choices.append(self._choices(section, variants))
        for n in process.n:
            for chosen in product(*choices):
                self._add_cell(path, process.name or "process", n, list(chosen))

    def _expand_sections(
        self, path: KeyPath, process: ProcessConfig, written: dict[str, Any]
    ) -> dict[str, list[Variant]]:
        if "function" in written:
            entry = {key: value for key, value in written.items() if key not in ("name", "n")}
            return {"generator": expand(self._document, path, [entry], SECTIONS["generator"])}
        sections = {}
        for name in (*REQUIRED_SECTIONS, *OPTIONAL_SECTIONS):
            entries = getattr(process, name)
            if entries:
                sections[name] = expand(self._document, [*path, name], entries, SECTIONS[name])
        return sections

    def _add_option_axes(self, section: str, variants: list[Variant]) -> None:
        for variant in variants:
            for option in variant.varied:
                self.add_axis(self._column(section, option))

    def _column(self, section: str, option: str) -> str:
        """An option goes by its own name unless that is taken."""
        if option not in RESERVED:
            owner = self._owners.setdefault(option, section)
            if owner == section:
                return option
        return f"{section}.{option}"

    def _choices(self, section: str, variants: list[Variant]) -> list[_Choice]:
        entries = {(variant.kind, tuple(variant.path)) for variant in variants}
        entries_of_kind = Counter(kind for kind, _ in entries)
        choices = []
        for variant in variants:
            name = _block_name(variant, entries_of_kind[variant.kind] > 1)
            values: dict[str, Any] = {section: name}
            for option, value in (variant.fixed | variant.varied).items():
                values[self._column(section, option)] = variant.level(value)
            choices.append(_Choice(section, variant, values))
        return choices

    def _add_cell(self, path: KeyPath, name: str, n: int, chosen: list[_Choice]) -> None:
        blocks = {choice.section: choice.variant.block for choice in chosen}
        process = Generated(n, **blocks) if "generator" in blocks else Process(n, **blocks)
        try:
            lags, d = process.shape
        except OptionError as error:
            raise self._document.error([*path, *error.path], str(error)) from None
        self._check_size(path, n, d, max(lags, self._fitted_lags))

        values = {self._process_axis: name, "n": n}
        for choice in chosen:
            try:
                choice.variant.block.check(d)
            except OptionError as error:
                place = [*choice.variant.path, *error.path]
                raise self._document.error(place, str(error)) from None
            values |= choice.values
        try:
            process.check(self._seed)
        except OptionError as error:
            section, *keys = error.path
            paths = {choice.section: choice.variant.path for choice in chosen}
            raise self._document.error([*paths[str(section)], *keys], str(error)) from None
        self.cells.append(Cell(values, process))

    def _check_count(self, path: KeyPath, new_cells: int) -> None:
        count = len(self.cells) + new_cells
        if count > MAX_CELLS:
            problem = f"{count:,} cells; the limit is {MAX_CELLS:,}. Split it."
            raise self._document.error(path, problem)

    def _check_size(self, path: KeyPath, n: int, d: int, lags: int) -> None:
        fewest = fewest_rows(lags)
        if n < fewest:
            problem = f"n = {n} is too small for {counted(lags, 'lag')}. Use at least {fewest}."
            raise self._document.error([*path, "n"], problem)
        needed = memory(n, d, lags, self._spectra)
        if needed > MAX_MEMORY:
            raise self._document.error(
                path,
                f"d = {d}, p = {lags} and n = {n} need about {needed / 1e9:.3g} GB a replication; "
                f"the limit is {MAX_MEMORY / 1e9:g} GB. Lower one of them.",
            )


def _block_name(variant: Variant, kind_is_shared: bool) -> str:
    """A block without a name goes by its kind, and by its options too if another has that kind."""
    if variant.block.name:
        return variant.block.name
    if not kind_is_shared:
        return variant.kind
    given = variant.block.model_fields_set - variant.varied.keys()
    options = {option: value for option, value in variant.fixed.items() if option in given}
    return describe(variant.kind, options)


def memory(n: int, d: int, lags: int, spectra: bool) -> float:
    """Roughly the bytes that one replication needs at most."""
    regressors = d * lags
    largest_support = min(regressors, n)
    doubles = 12 * regressors**2  # square matrices, such as the Gram matrix
    doubles += 8 * n * regressors  # copies of the design
    doubles += d * largest_support * (150 + largest_support)  # each equation's path and factor
    if spectra:
        doubles += n * d**2 // 2  # a matrix at each Fourier frequency
    return 8.0 * min(doubles, 10**100)  # The cap keeps an absurd d from overflowing a float.
