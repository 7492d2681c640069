"""What a results folder says about its study: enough to report on it without the config.

docs/store.md describes the JSON. A field has a default if some manifests lack it, as those of
format 1 do. A manifest is written back with the fields that it was read with.
"""

import os
from collections.abc import Callable
from datetime import UTC, datetime
from enum import StrEnum
from itertools import product
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from varsim.blocks.block import B, Block, digest
from varsim.estimators.registry import stored_inference, stored_needs_truth
from varsim.machine import versions
from varsim.study.config.plan import Plan
from varsim.study.config.presentation import Claim, Published, Readings, TableLayout
from varsim.study.config.published import PublishedValue
from varsim.study.config.readings import Reading
from varsim.study.config.sections import SECTIONS
from varsim.study.config.where import FROM_MANIFEST
from varsim.study.metrics import METRICS
from varsim.study.metrics.intervals import OfIntervals
from varsim.study.metrics.rejections import OfTests
from varsim.study.store.index import Key

FORMAT_VERSION = 2
FINGERPRINT = "fingerprint"  # in the place of a metric's key, for a witness of the fit itself

# A block with every default written out. Its keys differ from one kind of block to the next.
Options = dict[str, Any]
Versions = dict[str, str]  # by package


class _Stored(BaseModel):
    """Something in a manifest. Fields that only a later varsim knows are kept."""

    model_config = ConfigDict(extra="allow", defer_build=True)

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True)


class StoredEstimator(_Stored):
    key: str
    label: str
    options: Options

    @property
    def needs_truth(self) -> bool:
        return stored_needs_truth(self.options)

    @property
    def inference(self) -> str | None:
        return stored_inference(self.options)


class StoredMetric(_Stored):
    key: str
    label: str
    better: Literal["lower", "higher", "neither"] | int | float  # A number is a target.
    summary: Literal["mean", "rms", "median"] = "mean"
    options: Options
    # These are there if the metrics have axes. See config/metric_axes.py.
    family: str | None = None
    settings: dict[str, bool | int | float | str] = {}
    untold: str = ""

    @property
    def reproducible(self) -> bool:
        """Whether a score is the same each time that it is computed. A plug-in's should be."""
        builtin = METRICS.get(self.options.get("name", ""))
        return builtin is None or builtin.reproducible

    @property
    def scores_inference(self) -> bool:
        """Whether it scores intervals, tests or bands, other than those of forecasts."""
        builtin = METRICS.get(self.options.get("name", ""))
        is_of_inference = builtin is not None and issubclass(builtin, OfIntervals | OfTests)
        return is_of_inference and self.options.get("of") != "forecasts"

    @property
    def nominal_option(self) -> str | None:
        """`level` or `alpha`, if it may score a plug-in's own bounds, which heed neither."""
        builtin = METRICS.get(self.options.get("name", ""), object)
        if issubclass(builtin, OfIntervals):
            return "level"
        is_of_bounds = self.options.get("of") in ("coefficients", "pairs")
        return "alpha" if issubclass(builtin, OfTests) and is_of_bounds else None

    @property
    def target(self) -> float | None:
        return None if isinstance(self.better, str) else self.better


class StoredCell(_Stored):
    key: str
    values: dict[str, bool | int | float | str]  # of the axes, and of the other scalar options
    process: dict[str, int | str]  # n, and for each block its key in `Manifest.blocks`
    replications: int


class StoredRun(_Stored):
    """A run that computed something."""

    id: str | None = None  # tells it from a run that started at the same time
    started: str
    drifted: list[str] = []  # the labels whose old and new scores it mixed
    versions: Versions = {}  # Format 1 has one set for all runs, which is filled in here.
    hardware: str
    seconds: float
    scores: int
    workers: int
    worker_seconds: float


class Witness(NamedTuple):
    """A number of replication 0, by which runs and merges see whether a plug-in has changed."""

    cell: str
    estimator: str
    metric: str
    component: str | None
    value: float


class Doubt(StrEnum):
    """What a run has found out about the scores under a key."""

    OUTDATED = "outdated"  # they came out differently, and the run stopped
    REPEATED = "repeated"  # every replication has the same sample
    ERRATIC = "erratic"  # they differ each time, so only a large change shows


class Header(_Stored):
    """What the manifest of every format begins with, later formats too."""

    format: Literal["varsim"]
    format_version: int


class Manifest(Header):
    name: str
    config_file: str | None  # relative to the folder
    numerics: str | None = None  # Only format 1 has this hash of varsim's source.
    versions: Versions
    seed: int
    replications: int
    precision: float | None
    min_replications: int
    axes: list[str]
    metric_axes: list[str] = []
    estimators: list[StoredEstimator] = Field(min_length=1)
    metrics: list[StoredMetric] = Field(min_length=1)
    cells: list[StoredCell]
    blocks: dict[str, Options]
    title: str | None
    note: str | None
    tables: list[TableLayout]
    latex: dict[str, str] = {}
    published: Published | None
    readings: Readings | None = None  # the config's section: which options are open
    claims: list[Claim]
    published_values: list[PublishedValue]
    views: list[Reading] = []  # in a study of readings, the estimators and cells of each
    aliases: dict[str, str] = {}  # for a key, the older name that this folder stores it under
    runs: list[StoredRun]
    shard: tuple[int, int] | None = None  # which one, and of how many
    last_run: str | None = None  # when the config was last run, whether that computed anything
    last_check: str | None = None  # when its scores were checked since, with no run to follow
    witnesses: list[Witness] = []
    mixed: list[Key] | None = None  # see `mixed_scores`
    doubts: dict[str, str] = {}  # by the key of a cell, an estimator or a metric: a `Doubt`

    @classmethod
    def from_json(cls, data: Any) -> Self:
        """Raises pydantic's ValidationError, which is a ValueError, if the data are damaged."""
        return cls.model_validate(data, context=FROM_MANIFEST)

    def as_json(self) -> dict[str, Any]:
        """The manifest in the present format, whichever it was read from."""
        current = self.but(format_version=FORMAT_VERSION)
        return current.model_dump(exclude_unset=True, exclude={"numerics"})

    @model_validator(mode="after")
    def _upgrade_format1(self) -> Self:
        if self.format_version == 1:
            self.runs = [run.but(versions=self.versions) for run in self.runs]
            self.aliases = {digest(self.seed, cell.process): cell.key for cell in self.cells}
        return self

    @property
    def cell_keys(self) -> list[str]:
        return [cell.key for cell in self.cells]

    @property
    def estimator_keys(self) -> list[str]:
        return [estimator.key for estimator in self.estimators]

    @property
    def metric_keys(self) -> list[str]:
        return [metric.key for metric in self.metrics]

    @property
    def all_keys(self) -> set[str]:
        return {*self.cell_keys, *self.estimator_keys, *self.metric_keys}

    @property
    def mixed_scores(self) -> set[Key]:
        """Where old and new scores lie together. Older manifests say only which estimators'."""
        if self.mixed is not None:
            return set(self.mixed)
        labels = {label for run in self.runs for label in run.drifted}
        keys = [estimator.key for estimator in self.estimators if estimator.label in labels]
        return set(product(self.cell_keys, keys, self.metric_keys))

    def add_witnesses(self, new: list[Witness]) -> None:
        """These replace any of the same numbers."""
        by_place = {witness[:-1]: witness for witness in [*self.witnesses, *new]}
        self.witnesses = list(by_place.values())

    def doubted(self, doubt: Doubt) -> set[str]:
        return {key for key, found in self.doubts.items() if found == doubt}

    def with_outdated(self, keys: set[str]) -> Self:
        """These take the place of the keys that were known to be out of date."""
        others = {key: doubt for key, doubt in self.doubts.items() if doubt != Doubt.OUTDATED}
        return self.but(doubts=others | dict.fromkeys(sorted(keys), Doubt.OUTDATED.value))

    def keeping(self, is_kept: Callable[[Key], bool]) -> Self:
        """With only what it says of the scores that are kept."""
        return self.but(
            witnesses=[witness for witness in self.witnesses if is_kept(witness[:3])],
            mixed=sorted(filter(is_kept, self.mixed_scores)),
        )

    def keeping_current(self) -> Self:
        keys = {*self.all_keys, FINGERPRINT}
        return self.keeping(keys.issuperset)


def describe_study(plan: Plan, folder: Path, previous: Manifest | None = None) -> Manifest:
    """The manifest of a plan. What is known of the stored scores comes from the previous one."""
    config = plan.config
    return Manifest(
        format="varsim",
        format_version=FORMAT_VERSION,
        name=plan.name,
        config_file=relative_path(plan.file, folder),
        versions=previous.versions if previous else versions(),
        seed=config.seed,
        replications=config.replications,
        precision=config.precision,
        min_replications=config.min_replications,
        axes=plan.axes,
        metric_axes=plan.metric_axes.names,
        estimators=_describe_estimators(plan),
        metrics=_describe_metrics(plan),
        cells=_describe_cells(plan),
        blocks=_describe_process_blocks(plan),
        title=config.title,
        note=config.note,
        tables=[_with_defaults_set(table) for table in config.tables],
        latex=config.latex,
        published=_with_defaults_set(config.published) if config.published else None,
        readings=_with_defaults_set(config.readings) if config.readings else None,
        claims=[_with_defaults_set(claim) for claim in config.claims],
        published_values=plan.published,
        views=plan.readings,
        aliases=dict(plan.aliases),
        runs=previous.runs if previous else [],
        last_run=timestamp(),
        witnesses=previous.witnesses if previous else [],
        mixed=sorted(previous.mixed_scores) if previous else [],
    )


def timestamp() -> str:
    """The present, as text that sorts by time."""
    return datetime.now(UTC).isoformat(timespec="microseconds")


def _describe_estimators(plan: Plan) -> list[StoredEstimator]:
    return [
        StoredEstimator(key=plan.key(block), label=label, options=_options("estimators", block))
        for label, block in plan.estimators.items()
    ]


def _describe_metrics(plan: Plan) -> list[StoredMetric]:
    members = {label: member._asdict() for label, member in plan.metric_axes.members.items()}
    return [
        StoredMetric(
            key=plan.key(metric),
            label=label,
            better=metric.best,
            summary=metric.averaged,
            options=_options("metrics", metric),
            **members.get(label, {}),
        )
        for label, metric in plan.metrics.items()
    ]


def _describe_cells(plan: Plan) -> list[StoredCell]:
    return [
        StoredCell(
            key=plan.cell_key(cell),
            values=cell.values,
            process=cell.process.identity,
            replications=plan.config.replications,
        )
        for cell in plan.cells
    ]


def _describe_process_blocks(plan: Plan) -> dict[str, Options]:
    blocks = {}
    for cell in plan.cells:
        for section, block in cell.process.blocks.items():
            blocks[cell.process.identity[section]] = _options(section, block)
    return blocks


def _options(section_name: str, block: Block) -> Options:
    """What kind of block it is, or for a plug-in a hash of its source, and all of its options."""
    section = SECTIONS[section_name]
    kinds = [kind for kind, model in section.registry.items() if type(block) is model]
    identity = {section.selector: kinds[0]} if kinds else {"source": block.content()[".py"]}
    options = block.model_dump(mode="json", exclude={"name", "label"})
    return identity | {"revision": block.revision} | options


def is_superseded(section_name: str, options: Options) -> bool:
    """Whether the built-in block that `_options` described has been corrected since."""
    section = SECTIONS.get(section_name)
    model = section.registry.get(options.get(section.selector, "")) if section else None
    if model is None or "source" in options:
        return False
    fields = {key: options[key] for key in options.keys() & model.model_fields.keys()}
    return bool(model.model_construct(**fields).revision > options.get("revision", 1))


def _with_defaults_set(block: B) -> B:
    """The same block with its defaults counted as given, so that the manifest spells them out."""
    return type(block).model_validate(block.model_dump(), context=FROM_MANIFEST)


def relative_path(file: Path | None, folder: Path) -> str | None:
    if file is None:
        return None
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # The file is on another drive.
        return None
