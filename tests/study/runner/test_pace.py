"""Naming a step that takes too long."""

import math
from types import SimpleNamespace

import pytest

from tests.study.runner.troubles import hanging, noted_pids
from varsim.study.config.plan import make_plan
from varsim.study.runner import pace, preview, run
from varsim.study.runner.executors import Crew, LocalExecutor


def test_a_slow_fit_is_named_by_a_run_and_by_a_pilot(tmp_path, monkeypatch):
    def say(message):
        if "The fit of mine at the only cell" in message:
            raise ZeroDivisionError(message)

    plan = make_plan(hanging(tmp_path))
    monkeypatch.setattr(pace, "SLOW_SECONDS", 1)
    monkeypatch.setattr(pace, "SLOW_FACTOR", 0)
    with pytest.raises(ZeroDivisionError, match="timeout: SECONDS"):
        run.run_study(plan, tmp_path / "out", 1, say=say)

    # The pilot's time is up once its worker is seen to hang, however long that takes.
    def activities(executor):
        found = Crew.activities(executor)
        if noted_pids(tmp_path) and any("fit of mine" in now.describe(plan) for now in found):
            readings.append(math.inf)
        return found

    readings = [0.0]
    (tmp_path / "pids").unlink(missing_ok=True)
    monkeypatch.setattr(LocalExecutor, "activities", activities)
    monkeypatch.setattr(preview, "time", SimpleNamespace(monotonic=lambda: readings[-1]))
    assert "The fit of mine" in preview.preview(plan, tmp_path / "none").unfinished[0]
