"""Through the real command: signals, full disks, damaged files and failing fits."""

import os
import random
import signal
import time
from contextlib import suppress

import psutil
import pytest

import varsim
from tests.commands import cli, parts, scores, slow_study, wait_until, write
from tests.study import in_process
from tests.study.runner.troubles import (
    ENDLESS,
    children_are_gone,
    gone,
    noted_pids,
    one_fit,
    workers_of,
)


def test_runs_killed_at_random_moments_resume_to_the_same_bits(tmp_path, launch):
    config, reference = slow_study(tmp_path, 100)
    out, moments = tmp_path / "results/demo", random.Random(0)
    for attempt in range(2):
        stored, run = len(parts(out)), launch(tmp_path, "run", config, "--jobs", 2, *ENDLESS)
        workers = workers_of(run)
        wait_until(lambda enough=stored + attempt % 2: len(parts(out)) >= enough)
        time.sleep(moments.random())
        run.kill()
        run.communicate()
        wait_until(lambda workers=workers: gone(workers))
    assert scores(out).items() & reference.items()
    (tmp_path / "slow").unlink()
    cli(tmp_path, "run", config)
    assert scores(out) == reference


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_finished_work_and_whole_tables(tmp_path, launch, number):
    config, reference = slow_study(tmp_path)
    out, run = tmp_path / "results/demo", launch(tmp_path, "run", config, "--jobs", 2, *ENDLESS)
    wait_until(lambda: parts(out) and varsim.load(out)["replications"].min() > 2)
    assert "another varsim run" in cli(tmp_path, "run", config, status=2).stderr
    workers = workers_of(run)
    os.killpg(run.pid, number)
    said = run.communicate(timeout=200)[1]
    assert run.returncode == 128 + number and "Stopped." in said and "Traceback" not in said
    assert gone(workers)
    kept = scores(out)
    in_both = kept.keys() & reference.keys()
    assert in_both and all(kept[key] == reference[key] for key in in_both)
    assert "unfinished" in cli(tmp_path, "report").stdout


# The first call waits for another program, and would fail if only that one got the signal.
CALLS_A_PROGRAM = """
import os, subprocess

def f(data, lags, note):
    if not os.path.exists(note):
        child = subprocess.Popen(["sleep", "1000"])
        open(note, "a").write(f"{child.pid} ")
        assert child.wait() == 0
    return 0 * data[:3]
"""


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGUSR2])
def test_a_signal_to_every_process_of_a_job_records_no_failure(tmp_path, launch, number):
    """The run hears of it last, when it has already seen its worker die."""
    config = one_fit(tmp_path, CALLS_A_PROGRAM)
    run = launch(tmp_path, "run", config, "--jobs", 1, *ENDLESS)
    wait_until(lambda: noted_pids(tmp_path))
    for process in workers_of(run):
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)
    wait_until(lambda: f"a worker died (signal {number})" in run.stderr.readline())
    wait_until(lambda: parts(tmp_path / "results/demo"))
    run.send_signal(number)
    said = run.communicate(timeout=200)[1]
    assert run.returncode == 128 + number and "Stopped." in said and "Traceback" not in said
    cli(tmp_path, "run", config)
    assert len(scores(tmp_path / "results/demo")) == 1
    assert children_are_gone(tmp_path)


def test_a_full_disk_and_a_truncated_part_cost_only_their_scores(tmp_path):
    import resource

    config, out = write(tmp_path, estimators="ar"), tmp_path / "results/demo"
    in_process.run(tmp_path / config, tmp_path / "reference", replications=400)
    in_process.run(tmp_path / config, out)
    before = scores(out)

    def fill_disk():  # the manifest fits, and a part of hundreds of replications does not
        resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))

    said = cli(
        tmp_path, "run", config, "--replications", 400, status=3, preexec_fn=fill_disk
    ).stderr
    assert "cannot write" in said and "intact" in said
    assert before.items() <= scores(out).items() and not list(out.rglob("*.tmp"))
    cli(tmp_path, "run", config, "--replications", 400)
    parts(out)[0].write_bytes(parts(out)[0].read_bytes()[:-100])
    assert "is damaged" in cli(tmp_path, "report").stderr
    said = cli(tmp_path, "run", config, "--replications", 400).stderr
    assert "is damaged" in said and "Reusing 0" not in said
    assert scores(out) == scores(tmp_path / "reference")


FRAGILE = """
import os
import numpy as np

def fragile(data, lags, how):
    if data[0, 0] > 0 and not os.path.exists("mended"):
        if how == "raise":
            raise ZeroDivisionError("bad luck")
        return os._exit(7) if how == "die" else np.full((3, 3), np.nan)
    return np.zeros((3, 3))
"""


@pytest.mark.parametrize(
    ("how", "message"), [("raise", "bad luck"), ("nan", "not finite"), ("die", "exit status 7")]
)
def test_failures_are_recorded_reported_and_replayed(tmp_path, how, message):
    (tmp_path / "mine.py").write_text(FRAGILE)
    plugin = {"label": "mine", "function": "mine.py:fragile", "how": how}
    config = write(tmp_path, coefficients={"d": 3}, estimators=[plugin, "ar"], replications=3)
    assert "varsim replay" in cli(tmp_path, "run", config, status=1).stderr
    frame = varsim.load(tmp_path / "results/demo", scores=True)
    failed = frame[frame["status"] == "failed"]
    assert len(frame) == 24 and 0 < len(failed) < 12 and set(failed["estimator"]) == {"mine"}
    assert failed["message"].str.contains(message).all()
    assert f"Failed: {len(failed) // 4}" in cli(tmp_path, "report").stdout
    if how == "raise":
        said = cli(tmp_path, "replay", status=1).stderr
        assert f"Replication {failed['replication'].min()} " in said
        assert 'raise ZeroDivisionError("bad luck")' in said
        (tmp_path / "mended").touch()
        assert "Computed 0" in cli(tmp_path, "run", config, status=1).stderr
        assert f"Computed {len(failed)} " in cli(tmp_path, "run", config, "--retry-failed").stderr
        assert varsim.load(tmp_path / "results/demo")["failed"].sum() == 0
