"""A study as it comes out under each of its readings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from varsim.blocks.block import spell_out
from varsim.study.config.where import selects
from varsim.study.store.folder import MANIFEST, READINGS
from varsim.study.store.manifest import Doubt, Manifest
from varsim.study.store.parts import same_score
from varsim.study.store.results import Results, load_results


class UnderReading(NamedTuple):
    values: Mapping[str, object]  # of the open options; empty for the config as it stands
    results: Results

    @property
    def name(self) -> str:
        return spell_out(self.values) or "the defaults"


class Found(NamedTuple):
    found: list[UnderReading]  # the defaults first, or none
    obstacle: str = ""  # if stored readings do not count: why not, as the end of a sentence


def readings_of(results: Results) -> Found:
    """Readings count only if they are finished, and were run for this study as it stands."""
    if READINGS not in results.cache:
        results.cache[READINGS] = _load_readings(results)
    return results.cache[READINGS]


def _load_readings(results: Results) -> Found:
    folder = results.folder / READINGS
    if results.manifest.readings is None or not (folder / MANIFEST).is_file():
        return Found([])
    study = load_results(folder)
    if not _has_same_design(study.manifest, results.manifest):
        return Found([], ", since the stored readings are of another version of the study")
    if study.manifest.doubted(Doubt.OUTDATED) & study.manifest.all_keys:
        return Found([], ", since the stored readings are out of date")
    if not study.is_finished:
        return Found([], ", since the stored readings are unfinished")
    cells = dict(zip(study.manifest.cell_keys, study.cells, strict=True))
    found = []
    for reading in study.manifest.views:
        estimators = [study.estimators.index(label) for label in reading.estimators.values()]
        own_cells = [cells[key].take(estimators) for key in reading.cells]
        found.append(UnderReading(reading.values, replace(results, cells=own_cells)))
    if study.metrics != results.metrics or not _has_same_scores(study, found[0].results, results):
        return Found([], ", since the stored readings' scores disagree with the study's")
    return Found(found)


def _has_same_design(theirs: Manifest, ours: Manifest) -> bool:
    """Whether a study of readings has our open options, cells, estimators and metrics."""
    if not (ours.readings and theirs.readings and theirs.views):
        return False
    defaults = theirs.views[0]
    their_keys = {estimator.label: estimator.key for estimator in theirs.estimators}
    concerned = [cell.key for cell in ours.cells if selects(ours.readings.where, cell.values)]
    return (
        ours.readings.vary == theirs.readings.vary
        and set(defaults.cells) == set(concerned)
        and list(defaults.estimators) == [estimator.label for estimator in ours.estimators]
        and [their_keys[label] for label in defaults.estimators] == ours.estimator_keys
        and set(theirs.metric_keys) == set(ours.metric_keys)
    )


def _has_same_scores(study: Results, defaults: Results, results: Results) -> bool:
    """The defaults repeat the study's first replications, unless a plug-in has changed between.

    Scores that differ each time cannot be compared, and older folders do not say which those are.
    """
    manifest = results.manifest
    if not (study.manifest.last_run or manifest.last_run):
        return True
    erratic = study.manifest.doubted(Doubt.ERRATIC) | manifest.doubted(Doubt.ERRATIC)
    ours = dict(zip(manifest.cell_keys, results.cells, strict=True))
    repeatable = np.outer(
        [key not in erratic for key in manifest.estimator_keys],
        [metric.reproducible and metric.key not in erratic for metric in manifest.metrics],
    )
    for key, cell in zip(study.manifest.views[0].cells, defaults.cells, strict=True):
        shared = min(cell.values.shape[2], ours[key].values.shape[2])
        first = cell.values[repeatable, :shared]
        second = ours[key].values[repeatable, :shared]
        if key not in erratic and not (same_score(first, second) | np.isnan(first + second)).all():
            return False
    return True
