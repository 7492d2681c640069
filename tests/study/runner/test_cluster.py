"""Against real `dask scheduler` and `dask worker` processes on 127.0.0.1."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import closing, suppress

import psutil
import pytest
from distributed import Client

from tests.commands import ROOT, cli, parts, scores, slow_study, start, wait_until, write
from tests.study.runner.troubles import (
    clock_of_children,
    gone,
    hanging,
    noted_pids,
    one_fit,
    patched,
)
from varsim.study.config.plan import make_plan
from varsim.study.runner import cluster as cluster_module
from varsim.study.runner import remote
from varsim.study.runner.beacon import Stage
from varsim.study.runner.executors import TimedOutError
from varsim.study.runner.replicate import Task


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self.launch(
            "scheduler",
            "--port",
            "0",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            file,
        )
        self.address = None
        wait_until(lambda: self.read_address(file))

    def read_address(self, file):
        with suppress(OSError, ValueError):
            self.address = json.loads(file.read_text())["address"]
        return self.address

    def launch(self, *arguments, **environment):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(
            subprocess.Popen(command, cwd=self.folder, env=os.environ | environment, **quiet)
        )
        return self.processes[-1]

    def add_worker(self, count, threads=1, **environment):
        flags = "--nthreads", str(threads), "--no-nanny", "--dashboard-address", "127.0.0.1:0"
        worker = self.launch("worker", self.address, *flags, **environment)
        with Client(self.address) as client:
            client.wait_for_workers(count, timeout=120)
        return worker


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("elsewhere"))  # where the study's files are not
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def test_workers_join_and_die_and_the_bits_are_the_same(tmp_path, cluster):
    config, reference = slow_study(tmp_path, 120)
    run = start(tmp_path, "run", config, "--scheduler", cluster.address)
    wait_until(lambda: "Waiting for a worker" in run.stderr.readline())
    first = cluster.add_worker(1)
    wait_until(lambda: parts(tmp_path / "results/demo"))
    (tmp_path / "slow-held").touch()
    with Client(cluster.address) as client:
        wait_until(lambda: any(client.processing().values()))
        assert sum(map(len, client.processing().values())) <= 2
    first.kill()
    wait_until(lambda: "No workers are left" in run.stderr.readline())
    cluster.add_worker(1)
    assert run.poll() is None
    (tmp_path / "slow").unlink()
    said = run.communicate(timeout=300)[1]
    assert run.returncode == 0, said
    assert scores(tmp_path / "results/demo") == reference


def test_another_python_is_part_of_the_version_and_the_check_holds_no_bytecode():
    assert "Python {}.{}".format(*sys.version_info) in remote.version()
    assert (
        eval(cluster_module.CALL, {"arguments": ["another", "run", "perform", b"not a task"]})
        == remote.version()
    )


def test_another_version_is_refused_whenever_it_joins(tmp_path, cluster):
    init = shutil.copytree(ROOT / "varsim", tmp_path / "other/varsim") / "__init__.py"
    init.write_text(init.read_text() + '__version__ = "0.0.1"\n')
    arguments = "run", write(tmp_path), "--scheduler", cluster.address
    run = start(tmp_path, *arguments)
    wait_until(lambda: "Waiting for a worker" in run.stderr.readline())
    cluster.add_worker(1, PYTHONPATH=str(tmp_path / "other"))
    assert "is 0.0.1" in run.communicate(timeout=120)[1] and run.returncode == 3
    assert "is 0.0.1" in cli(tmp_path, *arguments, status=2).stderr
    assert not parts(tmp_path / "results/demo")


def test_losing_the_scheduler_stops_the_run_with_a_message(tmp_path, cluster):
    run = start(tmp_path, "run", write(tmp_path), "--scheduler", cluster.address)
    wait_until(lambda: "Waiting for a worker" in run.stderr.readline())
    cluster.scheduler.kill()
    said = run.communicate(timeout=120)[1]
    assert run.returncode == 3 and "lost the Dask scheduler" in said and "Traceback" not in said


def test_a_hanging_fit_is_ended_at_the_timeout(tmp_path, cluster):
    plan = make_plan(hanging(tmp_path, timeout=0.5))
    (cell,) = plan.processes
    cluster.add_worker(1, **patched(tmp_path, clock_of_children(tmp_path)))
    with closing(cluster_module.DaskExecutor(cluster.address)) as executor:
        future = executor.submit(Task.of(plan, cell, range(4), plan.work))
        with pytest.raises(TimedOutError) as caught:
            executor.result(future)
    assert caught.value.operation.stage is Stage.FITTING
    assert plan.label_of_key(caught.value.operation.estimator) == "mine"


# Its process cannot notice anything by itself, since no other thread runs during this call.
STUCK = """
import ctypes, os

def f(data, lags, note):
    with open(note, "a") as file:
        file.write(f"{os.getpid()} ")
    ctypes.PyDLL(None).sleep(1000)
"""


def test_a_killed_run_takes_its_processes_along_and_no_others(tmp_path, cluster, launch):
    config = one_fit(tmp_path, STUCK)
    plan = make_plan(config)
    (cell,) = plan.processes
    cluster.add_worker(1, threads=2)
    with closing(cluster_module.DaskExecutor(cluster.address)) as other_run:
        future = other_run.submit(Task.of(plan, cell, range(1), plan.work))
        wait_until(lambda: any("fit of mine" in a.describe(plan) for a in other_run.activities()))
        wait_until(lambda: noted_pids(tmp_path))
        run = launch(tmp_path, "run", config, "--scheduler", cluster.address)
        wait_until(lambda: len(noted_pids(tmp_path)) == 2)
        others, own = map(psutil.Process, noted_pids(tmp_path))
        run.kill()
        wait_until(lambda: gone([own]))
        assert not gone([others]) and not future.done()
    wait_until(lambda: gone([others]))
