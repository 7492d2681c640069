import shutil

import pytest

from tests.commands import cli, start, write


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    cli(folder, "run", write(folder), "--jobs", 1)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


@pytest.fixture
def launch():
    """`start`, for a run that would not end by itself if the test failed."""
    runs = []

    def launch(*arguments, **options):
        runs.append(start(*arguments, **options))
        return runs[-1]

    yield launch
    for run in runs:
        run.kill()
        run.wait()
