"""What counts towards `timeout`, in a run and in a replay."""

import signal
import time
from types import SimpleNamespace

import psutil
import pytest

from tests.commands import cli, wait_until
from tests.study.runner.troubles import (
    children_are_gone,
    clock_of_children,
    noted_pids,
    one_fit,
    patched,
    workers_of,
)
from varsim.study.runner import stopwatch

TIMEOUT = 0.5
LONGER = 2 * TIMEOUT
COMMANDS = {"run": ["--jobs", 1], "replay": ["--replication", 0]}
in_both = pytest.mark.parametrize("command", COMMANDS)

WAIT = """
import subprocess

def wait(note, seconds):
    child = subprocess.Popen(["sleep", str(seconds)])
    with open(note, "a") as file:
        file.write(f"{child.pid} ")
    child.wait()
"""


@pytest.mark.parametrize(
    ("seconds", "processor_seconds", "counted"),
    [(0.15, 0, 0.15), (600, 0, 0.2), (600, 600, 600)],
    ids=["a little late", "suspended", "in compiled code"],
)
def test_a_late_look_counts_if_the_process_was_running(
    monkeypatch, seconds, processor_seconds, counted
):
    clocks = SimpleNamespace(monotonic=lambda: 0, process_time=lambda: 0)
    monkeypatch.setattr(stopwatch, "time", clocks)
    watch = stopwatch.Stopwatch(timeout=3)
    clocks.monotonic = lambda: seconds
    clocks.process_time = lambda: processor_seconds
    watch.look(counts=True)
    assert watch.seconds == pytest.approx(counted)


# numba calls an overload while it compiles. After that, the fit hangs.
COMPILES = f"""{WAIT}
import numba
from numba.extending import overload

def f(data, lags, note):
    def one():
        pass

    @overload(one)
    def slowly():
        wait(note, {LONGER})
        return lambda: 1.0

    numba.njit(lambda: one())()
    open(note + "-compiled", "w").close()
    wait(note, 1000)
"""


@in_both
def test_a_plug_ins_compiling_does_not_count_but_what_follows_does(tmp_path, command):
    config = one_fit(tmp_path, COMPILES, timeout=TIMEOUT)
    environment = patched(tmp_path, clock_of_children(tmp_path))
    cli(tmp_path, command, config, *COMMANDS[command], status=1, env=environment)
    assert (tmp_path / "pids-compiled").exists()
    wait_until(lambda: children_are_gone(tmp_path))


WAITS = f"""{WAIT}
def f(data, lags, note):
    wait(note, 1000)
    return 0 * data[:3]
"""

# Only a single long gap between two looks can reach the timeout, so a slow machine cannot.
FORGETFUL_CLOCK = """
from varsim.study.runner.stopwatch import Stopwatch

def look(self, counts, real_look=Stopwatch.look):
    self.seconds = 0.0
    real_look(self, counts)

Stopwatch.look = look
"""


@in_both
def test_the_time_for_which_a_job_is_suspended_does_not_count(tmp_path, launch, command):
    config = one_fit(tmp_path, WAITS, timeout=TIMEOUT)
    environment = patched(tmp_path, FORGETFUL_CLOCK)
    run = launch(tmp_path, command, config, *COMMANDS[command], env=environment)
    wait_until(lambda: noted_pids(tmp_path))
    child = psutil.Process(noted_pids(tmp_path)[0])
    job = [psutil.Process(run.pid), *workers_of(run)]
    time.sleep(TIMEOUT / 2)  # for a look before the gap
    for process in job:
        process.suspend()
    time.sleep(LONGER)
    for process in reversed(job):
        process.resume()
    time.sleep(TIMEOUT / 2)  # and for one after it
    child.kill()
    said = run.communicate(timeout=200)[1]
    assert run.returncode == 0, said


# The worker stops itself, and a program that it has started wakes it later.
STOPS_ITSELF = f"""
import os, signal, subprocess

def f(data, lags, note):
    script = (
        "until grep -q stopped /proc/$PPID/status; do sleep 0.05; done;"
        "sleep {LONGER} & echo $! > $0; wait; kill -CONT $PPID"
    )
    subprocess.Popen(["sh", "-c", script, note])
    os.kill(os.getpid(), signal.SIGSTOP)
    return 0 * data[:3]
"""


def test_the_time_for_which_only_the_worker_is_suspended_does_not_count(tmp_path):
    config = one_fit(tmp_path, STOPS_ITSELF, timeout=TIMEOUT)
    cli(tmp_path, "run", config, env=patched(tmp_path, clock_of_children(tmp_path)))
    assert noted_pids(tmp_path)


# No other thread runs while this pattern is tried, which takes for ever.
BACKTRACKS = """
import re, subprocess

def f(data, lags, note):
    with open(note, "a") as file:
        file.write(f"{subprocess.Popen(['sleep', '1000']).pid} ")
    re.match("(a+)+b", "a" * 100)
"""
NO_ALARM = "import signal; del signal.SIGALRM, signal.setitimer, signal.ITIMER_REAL"


@pytest.mark.parametrize(
    ("source", "system", "place"),
    [(BACKTRACKS, "", "re.match("), (WAITS, NO_ALARM, "child.wait()")],
    ids=["in compiled code", "without an alarm, as on Windows"],
)
def test_a_replay_ends_a_fit_and_shows_where_it_was(tmp_path, source, system, place):
    config = one_fit(tmp_path, source, timeout=TIMEOUT)
    environment = patched(tmp_path, system, clock_of_children(tmp_path))
    said = cli(tmp_path, "replay", config, *COMMANDS["replay"], status=1, env=environment).stderr
    assert "timeout of 0.5 s" in said and place in said
    wait_until(lambda: children_are_gone(tmp_path))


def test_ctrl_c_is_no_timeout_where_it_serves_as_the_alarm(tmp_path, launch):
    config = one_fit(tmp_path, WAITS, timeout=1000)
    run = launch(tmp_path, "replay", config, *COMMANDS["replay"], env=patched(tmp_path, NO_ALARM))
    wait_until(lambda: noted_pids(tmp_path))
    child = psutil.Process(noted_pids(tmp_path)[0])
    run.send_signal(signal.SIGINT)
    status = run.wait(200)
    child.kill()
    assert status == 130 and "timeout" not in run.stderr.read()
