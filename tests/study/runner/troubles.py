"""Runs that the tests hang, interrupt or upgrade."""

import os
import shutil

import psutil

from tests.commands import ROOT, study, wait_until, write


def upgraded(folder, file, old, new):
    """The environment of a varsim with one edit."""
    edited = shutil.copytree(ROOT / "varsim", folder / "edited/varsim") / file
    assert old in edited.read_text()
    edited.write_text(edited.read_text().replace(old, new))
    return os.environ | {"PYTHONPATH": str(folder / "edited")}


def workers_of(run):
    wait_until(lambda: psutil.Process(run.pid).children())
    return psutil.Process(run.pid).children(recursive=True)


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
