"""Tables, claims and readings name axes, estimators and metrics. Check that these exist.

A *level* is one of the values that an axis takes, or the label of an estimator or metric.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from varsim.blocks.block import show
from varsim.blocks.document import Document, KeyPath
from varsim.errors import InputError, suggest
from varsim.estimators import estimator_from
from varsim.study.config.metric_axes import MetricAxes
from varsim.study.config.model import Config
from varsim.study.config.presentation import Claim, Readings, TableLayout
from varsim.study.config.where import Filter

Levels = dict[str, list[Any]]  # for each axis, and for `estimator` and `metric`


def find_level(name: str, value: Any, levels: list[Any]) -> Any:
    """The study's own spelling of a value, or None if it has no such value."""
    if name == "metric" and value not in levels:
        component = _find_component(str(value), levels)
        if component:
            return component
    spellings = [show(value), "inf"] if value == math.inf else [show(value)]
    if name == "estimator":
        with suppress(InputError):
            spellings.append(estimator_from(str(value)).title)
    exact = {show(level): level for level in levels}
    known = {text.lower(): level for text, level in exact.items()} | exact
    for spelling in spellings:
        for text in (spelling, spelling.lower()):
            if text in known:
                return known[text]
    return None


def _find_component(text: str, metrics: list[str]) -> str | None:
    """The study's spelling of `label[name]`, which is one of a metric's several numbers."""
    match = re.fullmatch(r"(.+)(\[.+\])", text)
    if not match:
        return None
    label = find_level("metric", match[1], metrics)
    return label + match[2] if label else None


def find_metrics(
    value: Any, labels: list[str], metric_axes: MetricAxes, by_family: bool
) -> dict[str, str]:
    """The metrics that a label or a family's short label stands for, perhaps with `[name]`.

    Each is given as spelt with that component, by its plain label. `forecast` can be both a family
    and the label of its member at the default horizon. It is the family only if `by_family`.
    """
    label = find_level("metric", value, labels)
    short = find_level("metric", value, metric_axes.families)
    if short is not None and (by_family or label is None):
        family = _without_component(short, metric_axes.families)
        return {own: own + short.removeprefix(family) for own in metric_axes.labels_in(family)}
    return {} if label is None else {_without_component(label, labels): label}


def _without_component(text: str, labels: list[str]) -> str:
    return max((label for label in labels if text.startswith(label)), key=len)


def resolve_references(
    document: Document, config: Config, levels: Levels, metric_axes: MetricAxes
) -> Config:
    """The config with every reference spelt as the study does."""
    resolver = _Resolver(document, levels | metric_axes.levels, metric_axes)
    tables: list[TableLayout] = []
    for number, table in enumerate(config.tables):
        tables.append(resolver.table(table, ["tables", number], earlier=tables))
    claims = [resolver.claim(claim, ["claims", i]) for i, claim in enumerate(config.claims)]
    readings = resolver.readings(config.readings) if config.readings else None
    published = config.published
    if published and published.baseline:
        baseline = resolver.level("estimator", published.baseline, ["published", "baseline"])
        published = published.but(baseline=baseline)
    latex = resolver.latex(config.latex)
    return config.but(
        tables=tables, claims=claims, readings=readings, published=published, latex=latex
    )


@dataclass(frozen=True)
class _Resolver:
    """Each method returns its argument in the study's spelling, or raises an error at `path`."""

    document: Document
    levels: Levels
    metric_axes: MetricAxes

    def axis(self, name: str, path: KeyPath) -> str:
        if name not in self.levels:
            problem = f"'{name}' is not an axis. {suggest(name, self.levels)}"
            raise self.document.error(path, problem)
        return name

    def level(self, name: str, value: Any, path: KeyPath) -> Any:
        level = find_level(name, value, self.levels[name])
        if level is None:
            problem = f"the study has no {name} '{value}'. {suggest(value, self.levels[name])}"
            raise self.document.error(path, problem)
        return level

    def where(self, where: Filter, path: KeyPath, by_family: bool = False) -> Filter:
        """Families, and the axes of metrics, become the labels of the metrics that they select."""
        resolved = self.lists({name: where[name] for name in where if name != "metric"}, path)
        settings = {name: resolved.pop(name) for name in self.metric_axes.names if name in where}
        if not settings and "metric" not in where:
            return resolved
        by_family = by_family or bool(settings)
        labels: list[Any] = []
        for position, value in enumerate(where.get("metric", self.levels["metric"])):
            found = find_metrics(value, self.levels["metric"], self.metric_axes, by_family)
            if not found:
                known = [*self.metric_axes.families, *self.levels["metric"]]
                problem = f"the study has no metric '{value}'. {suggest(value, known)}"
                raise self.document.error([*path, "metric", position], problem)
            labels += [found[label] for label in found if self._is_set_to(label, settings)]
        if not labels:
            raise self.document.error(path, "no metric has all of these values")
        return resolved | {"metric": labels}

    def _is_set_to(self, label: str, settings: Filter) -> bool:
        members = self.metric_axes.members
        return all(members[label].settings.get(name) in settings[name] for name in settings)

    def lists(self, where: Filter, path: KeyPath) -> Filter:
        resolved = {}
        for name, values in where.items():
            self.axis(name, [*path, name])
            resolved[name] = [
                self.level(name, value, [*path, name, i]) for i, value in enumerate(values)
            ]
        return resolved

    def table(self, table: TableLayout, path: KeyPath, earlier: list[TableLayout]) -> TableLayout:
        used = [self.axis(name, [*path, "rows"]) for name in table.rows or []]
        used += [self.axis(name, [*path, "columns"]) for name in table.columns or []]
        if len(set(used)) < len(used):
            raise self.document.error(path, "a name is in rows or columns twice. Keep one.")
        if table.name and any(other.name == table.name for other in earlier):
            raise self.document.error([*path, "name"], "another table has this name. Change it.")
        baseline = table.baseline
        if baseline:
            baseline = self.level("estimator", baseline, [*path, "baseline"])
        references = [
            self.level("estimator", label, [*path, "references"]) for label in table.references
        ]
        by_family = any(name in self.metric_axes.names for name in used)
        where = self.where(table.where, [*path, "where"], by_family)
        return table.but(where=where, baseline=baseline, references=references)

    def claim(self, claim: Claim, path: KeyPath) -> Claim:
        where = self.where(claim.where, [*path, "where"])
        if claim.to == "best":
            return claim.but(of=self.where(claim.of, [*path, "of"]), where=where)
        for name in self.metric_axes.names:
            if name in claim.of:
                problem = "to pair off metrics, give their whole labels under `metric`"
                raise self.document.error([*path, "of", name], problem)
        of = self.lists(claim.of, [*path, "of"])
        return claim.but(of=of, to=self.lists(claim.to, [*path, "to"]), where=where)

    def readings(self, readings: Readings) -> Readings:
        vary = []
        for number, open_option in enumerate(readings.vary):
            where = self.where(open_option.where, ["readings", "vary", number, "where"])
            vary.append(open_option.but(where=where))
        where = self.where(readings.where, ["readings", "where"])
        choose_on = readings.choose_on
        if choose_on is not None:
            choose_on = self.where(choose_on, ["readings", "choose_on"])
        confirm_on = self.where(readings.confirm_on, ["readings", "confirm_on"])
        return readings.but(vary=vary, where=where, choose_on=choose_on, confirm_on=confirm_on)

    def latex(self, latex: dict[str, str]) -> dict[str, str]:
        resolved = {}
        for key, code in latex.items():
            name = self._axis_or_text_level(key, ["latex", key])
            if not _is_whole_latex(code):
                raise self.document.error(
                    ["latex", key],
                    "this is not whole LaTeX. Pair up $ and braces, and put it in 'single quotes'.",
                )
            resolved[name] = code
        return resolved

    def _axis_or_text_level(self, key: str, path: KeyPath) -> str:
        if key in self.levels:
            return key
        candidates = list(self.levels)
        with_families = [*self.levels.items(), ("metric", self.metric_axes.families)]
        for name, levels in with_families:
            texts = [level for level in levels if isinstance(level, str)]
            level = find_level(name, key, texts)
            if level:
                return level
            candidates += texts
        problem = f"the study has nothing of this name. {suggest(key, candidates)}"
        raise self.document.error(path, problem)


def _is_whole_latex(code: str) -> bool:
    unescaped = re.sub(r"\\.", "", code)
    dollars_pair_up = unescaped.count("$") % 2 == 0
    braces_pair_up = unescaped.count("{") == unescaped.count("}")
    return dollars_pair_up and braces_pair_up and code.isprintable()
