"""Fixtures that put a test's content in a file."""

import pytest

from varsim.data.options import ReadOptions
from varsim.data.series.read import read_series


@pytest.fixture
def read_file(tmp_path):
    def read_file(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(path, ReadOptions(**options))

    return read_file


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="data.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return saved
