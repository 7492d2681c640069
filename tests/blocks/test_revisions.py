"""A score cannot move unless its key does.

After adding a block or a correction, run `python -m tests.blocks.test_revisions`.
It pins the scores under new keys, and never changes those under old ones.
"""

import json

import numpy as np
import pytest

from tests.commands import ROOT
from varsim.blocks.block import digest
from varsim.blocks.document import read_document
from varsim.blocks.revisions import CORRECTIONS
from varsim.study.config.plan import make_plan
from varsim.study.config.sections import SECTIONS
from varsim.study.runner.replicate import Task, run_task

PINS = ROOT / "tests/fixtures/revisions.json"
STUDIES = read_document(ROOT / "tests/fixtures/everything.yaml").data


def computed(name):
    """(key, what it is, the scores of two replications), with None where one is skipped."""
    plan = make_plan(STUDIES[name])
    for cell in plan.cells:
        outcome = run_task(Task("", cell.process, 0, range(2), plan.work))
        assert {status for status, _ in outcome.problems.values()} <= {"skipped"}, outcome.problems
        for work, scores in zip(plan.work, outcome.values.T, strict=True):
            about = f"{work.estimator.title}, {work.metric.title}, {plan.cell_name(cell)}"
            rounded = [None if np.isnan(score) else float(f"{score:.10g}") for score in scores]
            yield digest(plan.cell_key(cell), *work[:2]), about, rounded


@pytest.mark.parametrize("name", STUDIES)
def test_no_score_moves_without_a_correction(name):
    pins = json.loads(PINS.read_text())
    for key, about, scores in computed(name):
        assert key in pins, f"{about} is new: run python -m tests.blocks.test_revisions"
        pair = np.array([scores, pins[key]], float)
        np.testing.assert_allclose(*pair, 1e-6, 1e-12, err_msg=f"{about}: add a correction")


def test_every_built_in_is_pinned_and_every_correction_touches_one():
    blocks = []
    for plan in map(make_plan, STUDIES.values()):
        blocks += [*plan.estimators.values(), *plan.metrics.values()]
        blocks += [block for cell in plan.cells for block in cell.process.blocks.values()]
    built_in = {kind for section in SECTIONS.values() for kind in section.registry.values()}
    to_pin = {kind for kind in built_in if getattr(kind, "reproducible", True)}
    assert not to_pin - set(map(type, blocks)), "add these to tests/fixtures/everything.yaml"
    assert {c.touches for c in CORRECTIONS} <= {name for b in blocks for name in b.numerics()}


if __name__ == "__main__":
    old = json.loads(PINS.read_text())
    new = {key: old.get(key, scores) for name in STUDIES for key, _, scores in computed(name)}
    lines = (f'"{key}": {json.dumps(scores)}' for key, scores in new.items())
    PINS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
