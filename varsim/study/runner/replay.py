"""Picking one replication of a study from what a user typed, and running it in this process."""

import re
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from varsim.errors import InputError, suggest
from varsim.numerics.compiled import jit
from varsim.study.config.cells import Cell
from varsim.study.config.plan import Plan, make_plan
from varsim.study.config.references import find_level
from varsim.study.runner.replicate import recorded_warnings
from varsim.study.store.contents import read_contents
from varsim.study.store.folder import Store
from varsim.wording import printable


def matching_cells(plan: Plan, text: str | None) -> list[Cell]:
    """The cells with the values in `d=10,s=3`."""
    cells = plan.cells
    for pair in re.split(r",(?![^(]*\))", text) if text else []:
        name, _, value = (part.strip() for part in pair.partition("="))
        levels = [cell.values[name] for cell in cells if name in cell.values]
        if not levels:
            raise InputError(f"--cell: '{name}' is not an axis. {suggest(name, plan.axes)}")
        level = find_level(name, value, levels)
        with suppress(ValueError):
            level = find_level(name, float(value), levels) if level is None else level
        if level is None:
            raise InputError(f"--cell: no cell has {name}={value}. {suggest(value, levels)}")
        cells = [cell for cell in cells if cell.values.get(name) == level]
    return cells


def choose_replay(
    study: Path, cell: str | None, replication: int | None, estimator: str | None
) -> tuple[Plan, Cell, int, list[str]]:
    """The plan, cell, replication and estimators to replay; by default the first stored failure."""
    plan = _plan_behind(study) if study.is_dir() else make_plan(study)
    cells, labels = matching_cells(plan, cell), list(plan.estimators)
    if estimator is not None:
        if (label := find_level("estimator", estimator, labels)) is None:
            raise InputError(
                f"the study has no estimator '{estimator}'. {suggest(estimator, labels)}"
            )
        labels = [label]
    if replication is not None:
        if len(cells) > 1:
            raise InputError(f"pick one cell, such as --cell '{plan.cell_name(cells[0])}'")
        return plan, cells[0], replication, labels
    store = Store(study if study.is_dir() else Path("results", plan.name))
    contents = read_contents(plan, store)
    plan = contents.plan
    by_key = {plan.cell_key(cell): cell for cell in cells}
    label_of = {plan.key(plan.estimators[label]): label for label in labels}
    metrics = {work.metric_key for work in plan.work}
    failures = [  # with the lowest bit that is set
        ((bits & -bits).bit_length() - 1, list(by_key).index(key), label_of[fitted])
        for (key, fitted, metric), bits in contents.index.failed.items()
        if bits and key in by_key and fitted in label_of and metric in metrics
    ]
    failures = failures or [
        (row["replication"], list(by_key).index(row["cell"]), label_of[row["estimator"]])
        for part in store.parts()
        for row in part.filter(part["warning"].is_valid()).to_pylist()
        if row["cell"] in by_key and row["estimator"] in label_of
    ]
    if not failures:
        raise InputError(
            f"{store.folder} holds no failure or warning of this config as it is now. "
            "Pick a replication with --cell and --replication."
        )
    replication, position, label = min(failures)
    return plan, list(by_key.values())[position], replication, [label]


def _plan_behind(folder: Path) -> Plan:
    manifest = Store(folder).manifest()
    file = (folder / (manifest.get("config_file") or "")).resolve()
    if not file.is_file():
        raise InputError(
            f"the config behind {folder} has moved. Give its path instead of the folder."
        )
    plan = make_plan(file)
    if plan.config.seed != manifest["seed"]:
        raise InputError(
            f"the seed in {file.name} has changed since the run. Give its path instead."
        )
    return plan


@contextmanager
def as_in_a_run(timeout: float | None) -> Iterator[None]:
    """One step under the time limit, whose error then shows where it was. Warnings are printed."""

    def expire(*_: Any) -> None:
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        raise TimeoutError(f"ended at the timeout of {timeout:g} s")

    @contextmanager
    def pause() -> Iterator[None]:
        left, _ = signal.setitimer(signal.ITIMER_REAL, 0)
        yield
        signal.setitimer(signal.ITIMER_REAL, left)

    if timeout:
        signal.signal(signal.SIGALRM, expire)
        signal.setitimer(signal.ITIMER_REAL, timeout)
        jit.while_compiling = pause
    with recorded_warnings() as caught:
        try:
            yield
        finally:
            if timeout:
                signal.setitimer(signal.ITIMER_REAL, 0)
            shown = (
                warnings.formatwarning(w.message, w.category, w.filename, w.lineno) for w in caught
            )
            for line in "".join(dict.fromkeys(shown)).splitlines():
                print(printable(line), file=sys.stderr)
