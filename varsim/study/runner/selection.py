"""Picking one replication of a study from what a user typed."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from varsim.errors import InputError, suggest
from varsim.study.config.cells import Cell
from varsim.study.config.plan import Plan, make_plan
from varsim.study.config.references import find_level
from varsim.study.store.contents import read_contents
from varsim.study.store.folder import Store
from varsim.study.store.index import ScoreIndex, first_replication


class PickedReplication(NamedTuple):
    plan: Plan
    cell: Cell
    replication: int
    estimators: list[str]  # labels


class _Incident(NamedTuple):
    """A stored failure or warning."""

    replication: int
    cell: str  # This and the estimator are keys.
    estimator: str


def matching_cells(plan: Plan, text: str | None) -> list[Cell]:
    """The cells that have the values in a text such as `d=10,s=3`."""
    cells = plan.cells
    if not text:
        return cells
    for pair in re.split(r",(?![^(]*\))", text):  # at the commas outside brackets
        name, _, value = (side.strip() for side in pair.partition("="))
        levels = [cell.values[name] for cell in cells if name in cell.values]
        if not levels:
            raise InputError(f"--cell: '{name}' is not an axis. {suggest(name, plan.axes)}")
        level = _typed_level(name, value, levels)
        cells = [cell for cell in cells if cell.values.get(name) == level]
    return cells


def _typed_level(name: str, text: str, levels: list[Any]) -> Any:
    level = find_level(name, text, levels)
    if level is None:
        with suppress(ValueError):  # It may be a number in another spelling, such as .50.
            level = find_level(name, float(text), levels)
    if level is None:
        raise InputError(f"--cell: no cell has {name}={text}. {suggest(text, levels)}")
    return level


def select_replication(
    study: Path, cell: str | None, replication: int | None, estimator: str | None
) -> PickedReplication:
    """What to replay, from a folder or a config. By default it is the first stored failure."""
    plan = _plan_behind(study) if study.is_dir() else make_plan(study)
    cells = matching_cells(plan, cell)
    labels = _matching_estimators(plan, estimator)
    if replication is None:
        folder = study if study.is_dir() else Path("results", plan.name)
        return _first_incident(plan, Store(folder), cells, labels)
    if len(cells) > 1:
        raise InputError(f"pick one cell, such as --cell '{plan.cell_name(cells[0])}'")
    return PickedReplication(plan, cells[0], replication, labels)


def _matching_estimators(plan: Plan, text: str | None) -> list[str]:
    labels = list(plan.estimators)
    if text is None:
        return labels
    label = find_level("estimator", text, labels)
    if label is None:
        raise InputError(f"the study has no estimator '{text}'. {suggest(text, labels)}")
    return [label]


def _first_incident(
    plan: Plan, store: Store, cells: list[Cell], labels: list[str]
) -> PickedReplication:
    """The first failure among these cells and estimators, or else the first warning."""
    contents = read_contents(plan, store)
    plan = contents.plan
    cell_of = {plan.cell_key(cell): cell for cell in cells}
    label_of = {plan.key(plan.estimators[label]): label for label in labels}
    position_of = {key: position for position, key in enumerate(cell_of)}

    def wanted(incidents: list[_Incident]) -> list[_Incident]:
        return [one for one in incidents if one.cell in cell_of and one.estimator in label_of]

    def order(incident: _Incident) -> tuple[int, int, str]:
        return incident.replication, position_of[incident.cell], label_of[incident.estimator]

    incidents = wanted(_failures(plan, contents.index)) or wanted(_warnings(store))
    if not incidents:
        raise InputError(
            f"{store.folder} holds no failure or warning of this config as it is now. "
            "Pick a replication with --cell and --replication."
        )
    first = min(incidents, key=order)
    return PickedReplication(
        plan, cell_of[first.cell], first.replication, [label_of[first.estimator]]
    )


def _failures(plan: Plan, index: ScoreIndex) -> list[_Incident]:
    metrics = {piece.metric_key for piece in plan.work}
    return [
        _Incident(first_replication(replications), cell, estimator)
        for (cell, estimator, metric), replications in index.failed.items()
        if replications and metric in metrics
    ]


def _warnings(store: Store) -> list[_Incident]:
    incidents = []
    for part in store.parts():
        for row in part.filter(part["warning"].is_valid()).to_pylist():
            incidents.append(_Incident(row["replication"], row["cell"], row["estimator"]))
    return incidents


def _plan_behind(folder: Path) -> Plan:
    manifest = Store(folder).manifest()
    file = (folder / (manifest.config_file or "")).resolve()
    if not file.is_file():
        raise InputError(
            f"the config behind {folder} has moved. Give its path instead of the folder."
        )
    plan = make_plan(file)
    if plan.config.seed != manifest.seed:
        raise InputError(
            f"the seed in {file.name} has changed since the run. Give its path instead."
        )
    return plan
