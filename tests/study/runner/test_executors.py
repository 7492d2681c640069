"""Workers that die or hang, and their children."""

import os
import signal

import psutil
import pytest

import varsim
from tests.commands import cli, parts, scores, slow_study, start, wait_until
from tests.study.runner.troubles import hanging, workers_of
from varsim.study.config.plan import make_plan
from varsim.study.runner import executors
from varsim.study.runner.replicate import Task
from varsim.study.runner.worker import kill_descendants


def test_a_killed_worker_costs_only_its_task(tmp_path):
    config, reference = slow_study(tmp_path)
    run = start(tmp_path, "run", config, "--jobs", 2)
    wait_until(lambda: parts(tmp_path / "results/demo"))
    workers_of(run)[0].kill()
    (tmp_path / "slow").unlink()
    assert "a worker died (signal 9)" in run.communicate()[1] and run.returncode == 0
    assert scores(tmp_path / "results/demo") == reference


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


def test_a_fit_that_returns_because_its_child_was_killed_has_still_timed_out(tmp_path, monkeypatch):
    """Children are killed first, so the worker may answer before its own turn comes."""
    monkeypatch.setattr(executors, "kill_family", kill_descendants)
    plan = make_plan(hanging(tmp_path, timeout=0.5))
    ((cell, process),) = plan.processes.items()
    hangs = next(r for r in range(4) if process.draw(plan.config.seed, r)[1][0, 0] > 0)
    worker = executors.Worker()
    try:
        with pytest.raises(executors.TimedOutError):
            worker.perform(Task.of(plan, cell, range(hangs, hangs + 1), plan.work))
    finally:
        worker.stop()


def test_ctrl_c_leaves_no_child(tmp_path):
    running = start(tmp_path, "run", hanging(tmp_path))
    wait_until(lambda: (tmp_path / "pids").exists() and (tmp_path / "pids").read_text())
    os.killpg(running.pid, signal.SIGINT)
    running.communicate(timeout=30)
    wait_until(lambda: children_are_gone(tmp_path), 10)
