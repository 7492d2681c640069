"""Fits that hang, and their children."""

import os
import signal

import psutil
import pytest

import varsim
from tests.commands import cli, start, study, wait_until, write
from varsim.study.config.plan import make_plan
from varsim.study.runner import pace, preview, run

HANG = """
import subprocess

def f(data, lags, note):
    if data[0, 0] > 0:
        child = subprocess.Popen(["sleep", "300"], start_new_session=True)
        open(note, "a").write(f"{child.pid} ")
        child.wait()
    return 0 * data[:3]
"""


def hanging(folder, **changes):
    (folder / "m.py").write_text(HANG)
    estimators = [{"label": "mine", "function": "m.py:f", "note": str(folder / "pids")}, "ols"]
    return folder / write(folder, study({"d": 3}, estimators=estimators, replications=4, **changes))


def children_are_gone(folder):
    pids = [int(pid) for pid in (folder / "pids").read_text().split()]
    return pids and all(p.pid not in pids or p.status() == "zombie" for p in psutil.process_iter())


def test_a_timeout_ends_the_fit_and_its_children_and_is_replayable(tmp_path):
    cli(tmp_path, "run", hanging(tmp_path, timeout=0.5), status=1)
    frame = varsim.load(tmp_path / "results/demo", scores=True)
    failed = frame[frame["status"] != "ok"]
    assert len(frame) == 32 and 0 < len(failed) < 16 and set(failed["estimator"]) == {"mine"}
    assert failed["message"].str.contains("timeout of 0.5 s").all()
    assert "child.wait()" in cli(tmp_path, "replay", status=1).stderr
    wait_until(lambda: children_are_gone(tmp_path), 10)


def test_ctrl_c_leaves_no_child(tmp_path):
    running = start(tmp_path, "run", hanging(tmp_path))
    wait_until(lambda: (tmp_path / "pids").exists() and (tmp_path / "pids").read_text())
    os.killpg(running.pid, signal.SIGINT)
    running.communicate(timeout=30)
    wait_until(lambda: children_are_gone(tmp_path), 10)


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
