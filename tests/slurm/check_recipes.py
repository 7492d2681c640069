"""The manual's SLURM recipes, on a real SLURM. Only `make test-slurm` collects this file."""

import re
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.commands import ROOT, scores, slow_study, wait_until
from tests.slurm.one_node import HOST, Slurm, obstacle

RECIPE_SECONDS = 600  # A recipe takes under a minute, unless it hangs.
SHARDS = 3
STOPPED = "Stopped. Finished work is stored"


@pytest.fixture(scope="module")
def slurm():
    if obstacle():
        pytest.exit(obstacle(), returncode=2)
    for number in (signal.SIGTERM, signal.SIGHUP):  # These then clean up as Ctrl-C does.
        signal.signal(number, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="varsim-slurm-") as folder:
        slurm = Slurm(Path(folder))
        try:
            slurm.start()
            yield slurm
        except AssertionError:
            print((slurm.folder / "daemons.log").read_text())
            raise
        finally:
            slurm.stop()
    wait_until(lambda: not slurm.processes())


@pytest.fixture
def reference(tmp_path, slurm):
    """A plain run's scores of a small study, which takes the place of the recipes' own."""
    config, found = slow_study(tmp_path, 30)
    (tmp_path / config).rename(tmp_path / "example2.yaml")
    with_its_name = (tmp_path / "example2.yaml").read_text().replace("name: demo", "name: example2")
    (tmp_path / "example2.yaml").write_text(with_its_name)
    yield found
    slurm.cancel_jobs()


def copy_recipe(folder, name, changes):
    manual = (ROOT / "docs/running.md").read_text()
    (text,) = re.findall(rf"```\w+ title={name}\n(.*?)```", manual, re.DOTALL)
    for old, new in changes.items():
        assert old in text, f"the manual's {name} no longer has {old}"
        text = text.replace(old, new)
    (folder / name).write_text(text)


def copy_array_recipe(folder, first=0, time="02:00:00"):
    sizes = {
        "--array=0-9": f"--array={first}-{first + SHARDS - 1}",
        "--cpus-per-task=16": "--cpus-per-task=1",
        "--time=02:00:00": f"--time={time}",
        "/10": f"/{SHARDS}",
    }
    copy_recipe(folder, "shard.sbatch", sizes)
    copy_recipe(folder, "array.sh", {"-of-10": f"-of-{SHARDS}"})


def follow(slurm, folder, *command):
    """Run a recipe and return its status. All the while, nothing may listen beyond this machine."""
    recipe = subprocess.Popen(command, cwd=folder, env=slurm.environment)
    hosts = set()

    def has_ended():
        hosts.update(slurm.listening_hosts())
        assert hosts == {HOST}
        try:
            recipe.wait(0.5)
        except subprocess.TimeoutExpired:
            return False
        return True

    try:
        wait_until(has_ended, RECIPE_SECONDS)
    finally:
        recipe.kill()
        print(*job_logs(folder), sep="\n")  # pytest shows them if the test fails.
    return recipe.wait()


def job_logs(folder):
    return [path.read_text() for path in sorted(folder.glob("slurm-*.out"))]


@pytest.mark.parametrize("first", [0, 1])
def test_an_array_gives_the_scores_of_a_plain_run(slurm, tmp_path, reference, first):
    copy_array_recipe(tmp_path, first)
    assert follow(slurm, tmp_path, "sh", "-e", "array.sh") == 0
    assert len(job_logs(tmp_path)) == SHARDS
    assert scores(tmp_path / "results/example2") == reference


def test_an_array_that_is_warned_of_its_time_limit_stops_and_goes_on(slurm, tmp_path, reference):
    """The fits wait until SLURM sends the warning, which it may do a minute early."""
    (tmp_path / "slow-held").touch()
    copy_array_recipe(tmp_path, time="00:03:00")
    assert follow(slurm, tmp_path, "sh", "-e", "array.sh") == 128 + signal.SIGUSR1
    assert [STOPPED in log for log in job_logs(tmp_path)] == [True] * SHARDS

    (tmp_path / "slow").unlink()
    copy_array_recipe(tmp_path)
    assert follow(slurm, tmp_path, "sh", "-e", "array.sh") == 0
    assert scores(tmp_path / "results/example2") == reference


def test_dask_jobqueue_gives_the_scores_of_a_plain_run(slurm, tmp_path, reference):
    sizes = {
        "cores=16": "cores=1",
        "processes=16": "processes=1",
        "32GB": "2GB",
        "jobs=4": "jobs=2",
    }
    copy_recipe(tmp_path, "jobqueue.py", sizes)
    assert follow(slurm, tmp_path, "python", "jobqueue.py") == 0
    assert scores(tmp_path / "results/example2") == reference
    wait_until(lambda: not slurm.ask("squeue", "--noheader"))
