"""A study as it comes out under each of its readings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from varsim.blocks.block import spell_out
from varsim.study.store.folder import READINGS
from varsim.study.store.results import Results, load_results


class UnderReading(NamedTuple):
    values: Mapping[str, object]  # of the open options; empty for the config as it stands
    results: Results

    @property
    def name(self) -> str:
        return spell_out(self.values) or "the defaults"


def readings_of(results: Results) -> list[UnderReading]:
    """The defaults first. Empty if the readings have not been run for this study as it stands."""
    if READINGS not in results.cache:
        results.cache[READINGS] = _load_readings(results)
    return results.cache[READINGS]


def _load_readings(results: Results) -> list[UnderReading]:
    folder = results.folder / READINGS
    if results.manifest.readings is None or not folder.is_dir():
        return []
    study = load_results(folder)
    if not _is_up_to_date(study, results):
        return []
    cells = dict(zip(study.manifest.cell_keys, study.cells, strict=True))
    found = []
    for reading in study.manifest.views:
        estimators = [study.estimators.index(label) for label in reading.estimators.values()]
        own_cells = [cells[key].take(estimators) for key in reading.cells]
        found.append(UnderReading(reading.values, replace(results, cells=own_cells)))
    return found


def _is_up_to_date(study: Results, results: Results) -> bool:
    """Whether a study of readings has the open options, estimators and metrics of `results`."""
    ours = results.manifest
    theirs = study.manifest
    if not (ours.readings and theirs.readings and theirs.views):
        return False
    defaults = theirs.views[0]
    return (
        ours.readings.vary == theirs.readings.vary
        and results.estimators == list(defaults.estimators)
        and results.metrics == study.metrics
        and theirs.all_keys.issuperset(ours.estimator_keys + ours.metric_keys)
    )
