"""A validated config as concrete cells, estimators and metrics, each with its key in the store."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from varsim.blocks.axes import expand
from varsim.blocks.block import Block, describe, digest
from varsim.blocks.document import Document, plain, read_document
from varsim.blocks.validation import validate
from varsim.errors import InputError
from varsim.estimators import Estimator
from varsim.study.config.cells import Cell, build_cells, cell_name
from varsim.study.config.model import MAX_REPLICATIONS, Config
from varsim.study.config.readings import check_readings
from varsim.study.config.references import check_references, read_published
from varsim.study.config.sections import SECTIONS
from varsim.study.metrics import Metric
from varsim.study.metrics.spectral import OverFrequencies
from varsim.study.processes import AnyProcess

ConfigSource = str | Path | Mapping[str, Any]


class Work(NamedTuple):
    estimator_key: str
    metric_key: str
    estimator: Estimator
    metric: Metric


@dataclass(frozen=True)
class Plan:
    config: Config
    file: Path | None
    axes: list[str]
    cells: list[Cell]
    estimators: dict[str, Estimator]  # by label
    metrics: dict[str, Metric]
    published: list[dict[str, Any]]
    aliases: Mapping[str, str] = field(default_factory=dict)  # a folder's older names for keys
    views: list[dict[str, Any]] = field(default_factory=list)  # of a study of readings: each one's

    @property
    def name(self) -> str:
        return self.config.name or (self.file.stem if self.file else "study")

    def cell_key(self, cell: Cell) -> str:
        key = digest(self.config.seed, cell.process.identity)
        return self.aliases.get(key, key)

    def key(self, block: Block) -> str:
        return self.aliases.get(block.key, block.key)

    def cell_name(self, cell: Cell) -> str:
        return cell_name(self.axes, cell.values) or "the only cell"

    @cached_property
    def processes(self) -> dict[str, AnyProcess]:
        """By key, so cells that differ only in name are computed once."""
        return {self.cell_key(cell): cell.process for cell in self.cells}

    @cached_property
    def work(self) -> list[Work]:
        """Every distinct pair of an estimator and a metric."""
        estimators = {self.key(block): block for block in self.estimators.values()}
        metrics = {self.key(block): block for block in self.metrics.values()}
        return [Work(e, m, estimators[e], metrics[m]) for e in estimators for m in metrics]


def make_plan(source: ConfigSource, replications: int | None = None) -> Plan:
    """Read and check a config file, or a mapping with the same content."""
    file = None if isinstance(source, Mapping) else Path(source)
    document = (
        Document(plain(source)) if isinstance(source, Mapping) else read_document(Path(source))
    )
    if not isinstance(document.data, dict):
        raise document.error([], "expected keys such as `process:`. `varsim init` writes a sample.")
    config = validate(Config, document.data, document, [])
    if replications is not None:
        if not 1 <= replications <= MAX_REPLICATIONS:
            raise InputError(f"replications must be between 1 and {MAX_REPLICATIONS:,}")
        config = config.but(replications=replications)
    estimators = _labelled(document, "estimators", config.estimators)
    metrics = _labelled(document, "metrics", config.metrics)
    fitted_lags = max(estimator.lags or 0 for estimator in estimators.values())
    spectra = any(isinstance(metric, OverFrequencies) for metric in metrics.values())
    axes, cells = build_cells(document, config, fitted_lags, spectra)
    levels: dict[str, list[Any]] = {
        axis: [cell.values[axis] for cell in cells if axis in cell.values] for axis in axes
    }
    levels |= {"estimator": list(estimators), "metric": list(metrics)}
    config = check_references(document, config, levels)
    published = read_published(document, config, cells, levels)
    check_readings(
        document, plan := Plan(config, file, axes, cells, estimators, metrics, published)
    )
    return plan


def _labelled(document: Document, section: str, entries: list[Any]) -> dict[str, Any]:
    blocks: dict[str, Any] = {}
    for variant in expand(document, [section], entries, SECTIONS[section]):
        block = variant.block
        label = describe(block.label, variant.varied) if block.label else block.title
        if label in blocks:
            problem = f"'{label}' comes twice. Remove one, or give each its own `label`."
            raise document.error(variant.path, problem)
        blocks[label] = block
    return blocks
