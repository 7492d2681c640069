"""Runs without worker processes, which saves their start-up, and kills between two writes."""

import pickle
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import varsim
from varsim.blocks.plugins import code, generators, session
from varsim.machine import write_atomically
from varsim.study.runner.executors import LocalExecutor
from varsim.study.runner.replicate import run_task


def forget_plug_ins():
    """They are then loaded again, as in a new worker."""
    for cache in (session._sessions, code._live, generators._all_found):
        cache.clear()


class InProcess(LocalExecutor):
    mark = "none yet"

    def submit(self, task):
        if self.mark == "none yet" or task.mark not in (None, self.mark):
            self.mark = task.mark
            forget_plug_ins()
        future = Future()
        future.set_result(run_task(pickle.loads(pickle.dumps(task))))
        return future


@contextmanager
def without_workers():
    with patch("varsim.study.runner.run.LocalExecutor", InProcess):
        yield


def run(config, out, **options):
    with without_workers():
        return varsim.run(config, out, jobs=1, **options)


class Killed(BaseException):
    pass


@contextmanager
def killed_after(changes):
    """Only so many files are written or deleted. As after `kill -9`, no clean-up changes any more.

    Every task gets a part of its own, so that a run can end between any two.
    """
    left = changes
    unlink = Path.unlink

    def count():
        nonlocal left
        left -= 1
        if left < 0:
            raise Killed

    def write(path, data):
        count()
        write_atomically(path, data)

    def delete(path, missing_ok=False):
        if path.suffix != ".tmp":
            count()
        unlink(path, missing_ok)

    with (
        patch("varsim.study.store.folder.write_atomically", write),
        patch("varsim.study.runner.run.PART_SECONDS", -1),
        patch("varsim.study.runner.pace.TASK_SECONDS", 0),
        patch.object(Path, "unlink", delete),
        suppress(Killed),
    ):
        yield
