"""Tables, claims and published values name axes, estimators and metrics. Check that they exist."""

import re
from contextlib import suppress
from typing import Any

from varsim.blocks.block import show
from varsim.blocks.document import Document, KeyPath
from varsim.errors import InputError, suggest
from varsim.estimators import estimator_from
from varsim.study.config.cells import Cell
from varsim.study.config.presentation import Filter
from varsim.study.config.model import Config

Levels = dict[str, list[Any]]


def find_level(name: str, value: Any, levels: list[Any]) -> Any:
    """The study's own spelling of a value, or None if it has no such value."""
    spellings = [show(value)]
    if name == "estimator":
        with suppress(InputError):
            spellings.append(estimator_from(str(value)).title)
    part = re.fullmatch(r"(.+)(\[.+\])", str(value)) if name == "metric" else None
    if part and value not in levels and (whole := find_level(name, part[1], levels)):
        return whole + part[2]  # one of a metric's several numbers
    known = {show(level): level for level in levels}
    known = {text.lower(): level for text, level in known.items()} | known
    return next((known[s] for t in spellings for s in (t, t.lower()) if s in known), None)


def check_references(document: Document, config: Config, levels: Levels) -> Config:
    """The config with every reference spelt as the study does."""

    def known(name: str, path: KeyPath) -> str:
        if name not in levels:
            raise document.error(path, f"'{name}' is not an axis. {suggest(name, levels)}")
        return name

    def level(name: str, value: Any, path: KeyPath) -> Any:
        if (found := find_level(name, value, levels[name])) is None:
            problem = f"the study has no {name} '{value}'. {suggest(value, levels[name])}"
            raise document.error(path, problem)
        return found

    def resolve(where: Filter, path: KeyPath) -> Filter:
        return {
            known(name, [*path, name]): [
                level(name, v, [*path, name, i]) for i, v in enumerate(values)
            ]
            for name, values in where.items()
        }

    tables, claims = [], []
    for i, table in enumerate(config.tables):
        sides = {"rows": table.rows or [], "columns": table.columns or []}
        used = [known(name, ["tables", i, side]) for side in sides for name in sides[side]]
        if len(set(used)) < len(used):
            raise document.error(["tables", i], "a name is in rows or columns twice. Keep one.")
        if table.name and table.name in [earlier.name for earlier in config.tables[:i]]:
            raise document.error(["tables", i, "name"], "another table has this name. Change it.")
        baseline = table.baseline and level("estimator", table.baseline, ["tables", i, "baseline"])
        references = [level("estimator", r, ["tables", i, "references"]) for r in table.references]
        where = resolve(table.where, ["tables", i, "where"])
        tables.append(table.but(where=where, baseline=baseline, references=references))
    for i, claim in enumerate(config.claims):
        keys = ["of", "where"] if claim.to == "best" else ["of", "to", "where"]
        claims.append(claim.but(**{k: resolve(getattr(claim, k), ["claims", i, k]) for k in keys}))
    if readings := config.readings:
        vary = [
            r.but(where=resolve(r.where, ["readings", "vary", i, "where"]))
            for i, r in enumerate(readings.vary)
        ]
        filters = {k: getattr(readings, k) for k in ("where", "choose_on", "confirm_on")}
        filters = {k: where and resolve(where, ["readings", k]) for k, where in filters.items()}
        config = config.but(readings=readings.but(vary=vary, **filters))
    if (published := config.published) and published.baseline:
        baseline = level("estimator", published.baseline, ["published", "baseline"])
        config = config.but(published=published.but(baseline=baseline))
    return config.but(tables=tables, claims=claims, latex=_latex(document, config, levels))


def _latex(document: Document, config: Config, levels: Levels) -> dict[str, str]:
    texts = {name: [v for v in values if isinstance(v, str)] for name, values in levels.items()}
    resolved = {}
    for key, code in config.latex.items():
        found = (find_level(name, key, values) for name, values in texts.items())
        if (name := key if key in levels else next(filter(None, found), None)) is None:
            hint = suggest(key, [*levels, *(text for values in texts.values() for text in values)])
            raise document.error(["latex", key], f"the study has nothing of this name. {hint}")
        bare = re.sub(r"\\.", "", code)
        if bare.count("$") % 2 or bare.count("{") != bare.count("}") or not code.isprintable():
            problem = (
                "this is not whole LaTeX. Pair up $ and braces, and put it in 'single quotes'."
            )
            raise document.error(["latex", key], problem)
        resolved[name] = code
    return resolved


def read_published(
    document: Document, config: Config, cells: list[Cell], levels: Levels
) -> list[dict[str, Any]]:
    """The published values that concern this study, keyed by the names that the study uses."""
    if config.published is None:
        return []
    from varsim.data.tables.matrix import read_records

    try:
        records = read_records(document.folder / config.published.file, numeric="value")
    except InputError as error:
        raise document.error(["published", "file"], str(error)) from None
    several = [name for name, values in levels.items() if len(set(values)) > 1]
    if missing := [name for name in several if name not in records[0]]:
        raise document.error(["published", "file"], f"it needs a column named '{missing[0]}'")
    options = {key for cell in cells for key in cell.values}
    names = [name for name in records[0] if name in options or name in levels]
    for i, rule in enumerate(config.published.mapping.rules if config.published.mapping else []):
        if unknown := [name for name in [*rule.where, *rule.use] if name not in names]:
            problem = f"the file has no axis '{unknown[0]}'. {suggest(unknown[0], names)}"
            raise document.error(["published", "mapping", "rules", i], problem)
    for name in names:
        ours = levels.get(name) or [cell.values[name] for cell in cells if name in cell.values]
        found = {v: find_level(name, v, ours) for v in {record[name] for record in records}}
        for record in records:
            record[name] = record[name] if found[record[name]] is None else found[record[name]]
    if len({tuple(record[name] for name in names) for record in records}) < len(records):
        problem = f"it has several values for one combination of {', '.join(names)}. Keep one."
        raise document.error(["published", "file"], problem)
    return [{name: record[name] for name in [*names, "value"]} for record in records]
