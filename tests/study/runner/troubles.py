"""Runs that the tests hang, interrupt or upgrade."""

import os
import shutil
from contextlib import suppress

import psutil

from tests.commands import ROOT, study, wait_until, write

ENDLESS = "--replications", 100_000  # so that a run is still under way, however late it is stopped


def upgraded(folder, file, old, new):
    """The environment of a varsim with one edit. Its other packages stay, with their kernels."""
    copy = folder / "edited/varsim"
    package = file.partition("/")[0]
    shutil.copytree(ROOT / "varsim" / package, copy / package)
    start = (ROOT / "varsim/__init__.py").read_text()
    (copy / "__init__.py").write_text(f"{start}__path__.append(r'{ROOT / 'varsim'}')")
    edited = copy / file
    assert old in edited.read_text()
    edited.write_text(edited.read_text().replace(old, new))
    return os.environ | {"PYTHONPATH": str(folder / "edited")}


def patched(folder, *sources):
    """An environment in which every Python process begins by running the sources."""
    (folder / "site").mkdir()
    (folder / "site/sitecustomize.py").write_text("\n".join(sources))
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder / "site"), str(ROOT)])}


def clock_of_children(folder):
    """Source that lets time count only while a child that a plug-in has noted in `pids` lives.

    No other step then runs into a timeout, however slow the machine is.
    """
    return f"""
import os
import psutil
from varsim.study.runner.stopwatch import Stopwatch

def child_lives(note={str(folder / "pids")!r}):
    pids = open(note).read().split() if os.path.exists(note) else []
    try:
        return bool(pids) and psutil.Process(int(pids[-1])).status() != "zombie"
    except psutil.Error:
        return False

def look(self, counts, real_look=Stopwatch.look):
    lived = getattr(self, "lives", False)
    self.lives = child_lives()
    real_look(self, counts and lived and self.lives)

Stopwatch.look = look
"""


def gone(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True


def noted_pids(folder):
    note = folder / "pids"
    return [int(pid) for pid in note.read_text().split()] if note.exists() else []


def children_are_gone(folder):
    pids = noted_pids(folder)
    return pids and gone(process for process in psutil.process_iter() if process.pid in pids)


def workers_of(run):
    wait_until(lambda: psutil.Process(run.pid).children())
    return psutil.Process(run.pid).children(recursive=True)


HANG = """
import subprocess

def f(data, lags, note):
    if data[0, 0] > 0:
        child = subprocess.Popen(["sleep", "1000"], start_new_session=True)
        open(note, "a").write(f"{child.pid} ")
        child.wait()
    return 0 * data[:3]
"""


def hanging(folder, **changes):
    (folder / "m.py").write_text(HANG)
    estimators = [{"label": "mine", "function": "m.py:f", "note": str(folder / "pids")}, "ols"]
    return folder / write(folder, study({"d": 3}, estimators=estimators, replications=4, **changes))


def one_fit(folder, source, **changes):
    """A study of a single call of the source's `f`."""
    (folder / "m.py").write_text(source)
    plugin = {"label": "mine", "function": "m.py:f", "note": str(folder / "pids")}
    config = study({"d": 3}, estimators=[plugin], metrics="coef", replications=1, **changes)
    return folder / write(folder, config)
