"""Tables, claims and readings name axes, estimators and metrics. Check that these exist.

A *level* is one of the values that an axis takes, or the label of an estimator or metric.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from varsim.blocks.block import show
from varsim.blocks.document import Document, KeyPath
from varsim.errors import InputError, suggest
from varsim.estimators import estimator_from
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
    spellings = [show(value)]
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


def resolve_references(document: Document, config: Config, levels: Levels) -> Config:
    """The config with every reference spelt as the study does."""
    resolver = _Resolver(document, levels)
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

    def where(self, where: Filter, path: KeyPath) -> Filter:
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
        where = self.where(table.where, [*path, "where"])
        return table.but(where=where, baseline=baseline, references=references)

    def claim(self, claim: Claim, path: KeyPath) -> Claim:
        of = self.where(claim.of, [*path, "of"])
        to = claim.to if claim.to == "best" else self.where(claim.to, [*path, "to"])
        where = self.where(claim.where, [*path, "where"])
        return claim.but(of=of, to=to, where=where)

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
        for name, levels in self.levels.items():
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
