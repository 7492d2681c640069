"""Naming a step that takes too long."""

import pytest

from tests.study.runner.troubles import hanging
from varsim.study.config.plan import make_plan
from varsim.study.runner import pace, preview, run


def test_a_slow_fit_is_named_by_a_run_and_by_a_pilot(tmp_path, monkeypatch):
    def say(message):
        if "The fit of mine at the only cell" in message:
            raise ZeroDivisionError(message)

    plan = make_plan(hanging(tmp_path))
    monkeypatch.setattr(pace, "SLOW_SECONDS", 1)
    monkeypatch.setattr(pace, "SLOW_FACTOR", 0)
    with pytest.raises(ZeroDivisionError, match="timeout: SECONDS"):
        run.run_study(plan, tmp_path / "out", 1, say=say)
    monkeypatch.setattr(preview, "MOST_SECONDS", 6)
    assert "The fit of mine" in preview.preview(plan, tmp_path / "none").unfinished[0]
