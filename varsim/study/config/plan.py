"""A validated config as concrete cells, estimators and metrics, each with its key in the store."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from varsim.blocks.axes import Variant, expand
from varsim.blocks.block import Block, describe, digest
from varsim.blocks.document import Document, plain, read_document
from varsim.blocks.plugins.isolation import EXCLUSIVE
from varsim.blocks.validation import validate
from varsim.errors import InputError
from varsim.estimators import Estimator
from varsim.estimators.order import USUAL_MAX_LAGS
from varsim.study.config.cells import RESERVED, Cell, build_cells, cell_name
from varsim.study.config.metric_axes import MetricAxes, find_metric_axes
from varsim.study.config.model import MAX_REPLICATIONS, Config
from varsim.study.config.published import PublishedValue, read_published
from varsim.study.config.readings import Reading, check_readings
from varsim.study.config.references import Levels, resolve_references
from varsim.study.config.sections import SECTIONS
from varsim.study.metrics import Metric
from varsim.study.metrics.entries import OnEntries
from varsim.study.metrics.spectral import OverFrequencies
from varsim.study.processes import AnyProcess
from varsim.wording import counted

ConfigSource = str | Path | Mapping[str, Any]


class Work(NamedTuple):
    """A piece of work: one estimator, scored by one metric."""

    estimator_key: str
    metric_key: str
    estimator: Estimator
    metric: Metric

    @property
    def keys(self) -> tuple[str, str]:
        return self.estimator_key, self.metric_key


@dataclass(frozen=True)
class Plan:
    config: Config
    file: Path | None
    axes: list[str]
    cells: list[Cell]
    estimators: dict[str, Estimator]  # by label
    metrics: dict[str, Metric]  # by label
    published: list[PublishedValue]
    metric_axes: MetricAxes = field(default_factory=MetricAxes)
    aliases: Mapping[str, str] = field(default_factory=dict)  # a folder's older names for keys
    readings: list[Reading] = field(default_factory=list)  # only in a study of readings

    @property
    def name(self) -> str:
        if self.config.name:
            return self.config.name
        return self.file.stem if self.file else "study"

    def cell_key(self, cell: Cell) -> str:
        key = digest(self.config.seed, cell.process.identity)
        return self.aliases.get(key, key)

    def key(self, block: Block) -> str:
        return self.aliases.get(block.key, block.key)

    def cell_name(self, cell: Cell) -> str:
        return cell_name(self.axes, cell.values) or "the only cell"

    def name_of_cell_key(self, key: str) -> str:
        """The name of the first cell that has this key."""
        return next(self.cell_name(cell) for cell in self.cells if self.cell_key(cell) == key)

    def label_of_key(self, key: str) -> str:
        """The label of the first estimator or metric that has this key, or else the key itself."""
        labelled = [*self.estimators.items(), *self.metrics.items()]
        return next((label for label, block in labelled if self.key(block) == key), key)

    @cached_property
    def processes(self) -> dict[str, AnyProcess]:
        """The cells' processes by key, so cells that differ only in name are computed once."""
        return {self.cell_key(cell): cell.process for cell in self.cells}

    @cached_property
    def work(self) -> list[Work]:
        """Every distinct pair of an estimator and a metric."""
        estimators = {self.key(block): block for block in self.estimators.values()}
        metrics = {self.key(block): block for block in self.metrics.values()}
        return [
            Work(estimator_key, metric_key, estimator, metric)
            for estimator_key, estimator in estimators.items()
            for metric_key, metric in metrics.items()
        ]

    @cached_property
    def work_keys(self) -> list[tuple[str, str]]:
        return [piece.keys for piece in self.work]


def make_plan(source: ConfigSource, replications: int | None = None) -> Plan:
    """Read and check a config file, or a mapping with the same content."""
    with EXCLUSIVE:  # This loads and tries its plug-ins.
        return _make_plan(source, replications)


def _make_plan(source: ConfigSource, replications: int | None) -> Plan:
    if isinstance(source, Mapping):
        file = None
        document = Document(plain(source))
    else:
        file = Path(source)
        document = read_document(file)
    document.for_workers = True
    config = _validated(document, replications)

    estimators = _blocks(_labelled(document, "estimators", config.estimators))
    metric_variants = _labelled(document, "metrics", config.metrics)
    metrics = _blocks(metric_variants)
    fitted_lags = max(map(_most_lags, estimators.values()))
    spectra = any(isinstance(metric, OverFrequencies) for metric in metrics.values())
    axes, cells = build_cells(document, config, fitted_lags, spectra)
    _check_entries(document, metric_variants, cells, list(estimators.values()))
    metric_axes = find_metric_axes(metric_variants, RESERVED.union(axes))

    levels: Levels = {}
    for axis in axes:
        levels[axis] = [cell.values[axis] for cell in cells if axis in cell.values]
    levels["estimator"] = list(estimators)
    levels["metric"] = list(metrics)
    config = resolve_references(document, config, levels, metric_axes)
    published = read_published(document, config.published, cells, levels, metric_axes)

    plan = Plan(config, file, axes, cells, estimators, metrics, published, metric_axes)
    check_readings(document, plan)
    return plan


def _most_lags(estimator: Estimator) -> int:
    """As far as the estimator names them. Without a limit, `auto` tries only what a cell bears."""
    return (estimator.order_rule.max_lags if estimator.lags == "auto" else estimator.lags) or 0


def _validated(document: Document, replications: int | None) -> Config:
    if not isinstance(document.data, dict):
        raise document.error([], "expected keys such as `process:`. `varsim init` writes a sample.")
    config = validate(Config, document.data, document, [])
    if replications is None:
        return config
    if not 1 <= replications <= MAX_REPLICATIONS:
        raise InputError(f"replications must be between 1 and {MAX_REPLICATIONS:,}")
    return config.but(replications=replications)


def _labelled(document: Document, section: str, entries: list[Any]) -> dict[str, Variant]:
    """The estimators or metrics that a section stands for, by label."""
    variants: dict[str, Variant] = {}
    for variant in expand(document, [section], entries, SECTIONS[section]):
        block = variant.block
        label = describe(block.label, variant.varied) if block.label else block.title
        if label in variants:
            problem = f"'{label}' comes twice. Remove one, or give each its own `label`."
            raise document.error(variant.path, problem)
        variants[label] = variant
    return variants


def _blocks(variants: dict[str, Variant]) -> dict[str, Any]:
    return {label: variant.block for label, variant in variants.items()}


def _check_entries(
    document: Document, metrics: dict[str, Variant], cells: list[Cell], estimators: list[Estimator]
) -> None:
    """Refuse an entry that no cell has. In a cell that is too small, it is skipped."""
    most_series = max(cell.process.shape[1] for cell in cells)
    orders = [cell.process.shape[0] for cell in cells]
    for estimator in estimators:
        orders.append(_most_lags(estimator) or (USUAL_MAX_LAGS if estimator.lags == "auto" else 1))
    for variant in metrics.values():
        metric = variant.block
        if not isinstance(metric, OnEntries):
            continue
        if metric.least_dimension > most_series:
            problem = f"no process has more than {most_series} series. Count them from 1."
            raise document.error([*variant.path, "entries"], problem)
        if metric.last_named_lag > max(orders):
            problem = f"no process or estimator has more than {counted(max(orders), 'lag')}"
            raise document.error([*variant.path, "entries"], problem)
