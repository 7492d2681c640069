"""Workers that die or hang, and their children."""

import os
import signal

import pytest

import varsim
from tests.commands import cli, scores, slow_study, wait_until
from tests.study.runner.troubles import (
    children_are_gone,
    clock_of_children,
    hanging,
    noted_pids,
    one_fit,
    patched,
    workers_of,
)
from varsim.study.config.plan import make_plan
from varsim.study.runner import executors
from varsim.study.runner.replicate import Task
from varsim.study.runner.stopwatch import Stopwatch
from varsim.study.runner.worker import kill_descendants


def test_a_killed_worker_costs_only_its_task(tmp_path, launch):
    config, reference = slow_study(tmp_path, 20)
    (tmp_path / "slow-held").touch()
    run = launch(tmp_path, "run", config, "--jobs", 2)
    wait_until((tmp_path / "slow-waiting").exists)
    for worker in workers_of(run):
        worker.kill()
    (tmp_path / "slow").unlink()
    assert "a worker died (signal 9)" in run.communicate()[1] and run.returncode == 0
    assert scores(tmp_path / "results/demo") == reference


def test_a_timeout_ends_the_fit_and_its_children_and_is_replayable(tmp_path):
    environment = patched(tmp_path, clock_of_children(tmp_path))
    cli(tmp_path, "run", hanging(tmp_path, timeout=0.5), "--jobs", 1, status=1, env=environment)
    frame = varsim.load(tmp_path / "results/demo", scores=True)
    failed = frame[frame["status"] != "ok"]
    assert len(frame) == 32 and 0 < len(failed) < 16 and set(failed["estimator"]) == {"mine"}
    assert failed["message"].str.contains("timeout of 0.5 s").all()
    assert "child.wait()" in cli(tmp_path, "replay", status=1, env=environment).stderr
    wait_until(lambda: children_are_gone(tmp_path))


def test_a_fit_that_returns_because_its_child_was_killed_has_still_timed_out(tmp_path, monkeypatch):
    """Children are killed first, so the worker may answer before its own turn comes."""
    monkeypatch.setattr(executors, "kill_family", kill_descendants)
    monkeypatch.setattr(Stopwatch, "look", Stopwatch.look)  # so that it is put back
    exec(clock_of_children(tmp_path), {})
    plan = make_plan(hanging(tmp_path, timeout=0.5))
    ((cell, process),) = plan.processes.items()
    hangs = next(r for r in range(4) if process.draw(plan.config.seed, r)[1][0, 0] > 0)
    worker = executors.Worker()
    try:
        with pytest.raises(executors.TimedOutError):
            worker.perform(Task.of(plan, cell, range(hangs, hangs + 1), plan.work))
    finally:
        monkeypatch.undo()
        worker.stop()


def test_ctrl_c_leaves_no_child(tmp_path, launch):
    running = launch(tmp_path, "run", hanging(tmp_path), "--jobs", 1)
    wait_until(lambda: noted_pids(tmp_path))
    os.killpg(running.pid, signal.SIGINT)
    running.communicate(timeout=200)
    assert running.returncode == 130
    wait_until(lambda: children_are_gone(tmp_path))


# Windows refuses to delete a file that a process has mapped. Here that is the run or its worker.
MAPPED_FILES_STAY = """
import os, pathlib

def unlink(path, missing_ok=False, real_unlink=pathlib.Path.unlink):
    for pid in (os.getpid(), os.getppid()):
        if str(path) in open(f"/proc/{pid}/maps").read():
            open(os.environ["REFUSED"], "a").write(path.name)
            raise PermissionError(13, "The file is in use")
    real_unlink(path, missing_ok)

pathlib.Path.unlink = unlink
"""


def test_no_beacon_is_left_where_a_mapped_file_cannot_be_deleted(tmp_path):
    config = one_fit(tmp_path, "def f(data, lags, note): return 0 * data[:3]")
    places = {"TMPDIR": str(tmp_path), "REFUSED": str(tmp_path / "refused")}
    cli(tmp_path, "run", config, env=patched(tmp_path, MAPPED_FILES_STAY) | places)
    assert "varsim-beacon-" in (tmp_path / "refused").read_text()
    assert not list(tmp_path.glob("varsim-beacon-*"))
