"""A study as it comes out under each of its readings."""

from dataclasses import replace
from typing import NamedTuple

from varsim.blocks.block import spell_out
from varsim.study.store.folder import READINGS
from varsim.study.store.results import CellScores, Results, load_results


class Reading(NamedTuple):
    values: dict[str, object]  # none for the config as it stands
    results: Results

    @property
    def name(self) -> str:
        return spell_out(self.values) or "the defaults"


def readings_of(results: Results) -> list[Reading]:
    """The defaults first. Empty if the readings have not been run for this study as it stands."""
    if READINGS not in results.derived:
        stored = results.manifest.get("readings") and (results.folder / READINGS).is_dir()
        results.derived[READINGS] = (
            _views(results, load_results(results.folder / READINGS)) if stored else []
        )
    return results.derived[READINGS]


def _views(results: Results, study: Results) -> list[Reading]:
    own, theirs = results.manifest, study.manifest
    keys = [
        {item["key"] for kind in ("estimators", "metrics") for item in m[kind]}
        for m in (own, theirs)
    ]
    same = (
        own["readings"]["vary"] == theirs["readings"]["vary"] and results.metrics == study.metrics
    )
    if not (
        same and keys[0] <= keys[1] and [*theirs["views"][0]["estimators"]] == results.estimators
    ):
        return []
    cells = {entry["key"]: cell for entry, cell in zip(theirs["cells"], study.cells, strict=True)}
    found = []
    for view in theirs["views"]:
        rows = [study.estimators.index(label) for label in view["estimators"].values()]
        picked = [_rows(cells[key], rows) for key in view["cells"]]
        found.append(Reading(view["values"], replace(results, cells=picked)))
    return found


def _rows(cell: CellScores, rows: list[int]) -> CellScores:
    arrays = cell.values, cell.status, cell.unstable, cell.messages, cell.warnings
    return CellScores(cell.settings, *(array[rows] for array in arrays))
