"""Running the real command, and the small study that most tests start from."""

import copy
import signal
import subprocess
import sys
import time
from pathlib import Path

import yaml

import varsim
from tests import forked
from tests.study import in_process
from varsim.study.config.plan import make_plan
from varsim.study.runner.replicate import Task, run_task

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "varsim"]
STUDY = {
    "name": "demo",
    "seed": 5,
    "replications": 6,
    "process": {
        "n": 40,
        "coefficients": {"kind": "random-sparse", "d": [3, 6], "s": 2, "rho": 0.7},
    },
    "estimators": ["row-lasso TSA BIC", "vec-lasso S ERIC", "row-dantzig S"],
}


def study(coefficients=(), **changes):
    config = copy.deepcopy(STUDY) | changes
    if coefficients:
        config["process"]["coefficients"].update(coefficients)
    return config


def write(folder, config=None, name="study.yaml", **changes):
    text = (
        config
        if isinstance(config, str)
        else yaml.safe_dump(config or study(**changes), sort_keys=False)
    )
    (folder / name).write_text(text)
    return name


def cli(folder, *arguments, status=0, **options):
    """With `options` for subprocess.run, it gets an interpreter of its own."""
    words = list(map(str, arguments))
    if words[:1] == ["run"] and not {"--jobs", "-j", "--scheduler"} & set(words):
        words += ["--jobs", "1"]  # each worker takes a second to start
    if options:
        done = subprocess.run(
            [*COMMAND, *words], cwd=folder, capture_output=True, text=True, timeout=400, **options
        )
    else:
        done = forked.run(folder, words, 400)
    assert done.returncode == status, done.stderr
    assert "replay" in arguments or "Traceback" not in done.stderr, done.stderr
    return done


def _heed_signals():
    """A suite that was started with `&` ignores SIGINT, and its children would inherit that."""
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2):
        signal.signal(number, signal.SIG_DFL)


def start(folder, *arguments, env=None):
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        cwd=folder,
        env=env,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=_heed_signals,
    )


def wait_until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def parts(folder):
    return sorted(folder.glob("parts/*.parquet"))


def scores(folder):
    """Every stored score by its coordinates, to be compared bit for bit."""
    frame = varsim.load(folder, scores=True)
    assert len(frame) and (frame["status"] == "ok").all()
    keys = frame.drop(columns=["value", "unstable", "status", "message", "warning"])
    return dict(
        zip(keys.itertuples(index=False, name=None), map(float.hex, frame["value"]), strict=True)
    )


# A plug-in that takes its time while the file `slow` exists, so that a run can be caught midway.
# While `slow-held` exists too, it does not return at all, and says so with `slow-waiting`.
SLOW = """
import os, time
import numpy as np

def dawdle(data, lags, rng, flag):
    time.sleep(0.1 * os.path.exists(flag))
    while os.path.exists(flag) and os.path.exists(flag + "-held"):
        open(flag + "-waiting", "w").close()
        time.sleep(0.1)
    return rng.uniform(-0.1, 0.1, (lags, data.shape[1], data.shape[1]))
"""


def slow_study(folder, replications=60):
    (folder / "slow.py").write_text(SLOW)
    plugin = {"label": "slow", "function": "slow.py:dawdle", "flag": str(folder / "slow")}
    config = write(folder, replications=replications, estimators=[*STUDY["estimators"], plugin])
    in_process.run(folder / config, folder / "reference")
    (folder / "slow").touch()
    return config, scores(folder / "reference")


def outcome_of(config, cell=0):
    """A cell's replications, computed in this process."""
    plan = make_plan(config)
    span = range(plan.config.replications)
    return run_task(Task("", plan.cells[cell].process, plan.config.seed, span, plan.work))
