import os
import re
import resource
import subprocess
import sys

import pytest

from tests.commands import cli, write
from varsim.numerics.compiled import kernel


def test_kernels_compile_once_even_without_a_writable_home(tmp_path):
    (tmp_path / "tmp").mkdir()
    environment = os.environ | {
        "XDG_CACHE_HOME": os.devnull,
        "NUMBA_CACHE_DIR": "",
        "NUMBA_DEBUG_CACHE": "1",
    }
    environment["TMPDIR"] = str(tmp_path / "tmp")
    config = write(tmp_path, estimators="ar", metrics="coef")  # needs few kernels
    said = [
        cli(tmp_path, "run", config, "--jobs", 2, "--out", out, env=environment).stderr
        for out in "ab"
    ]
    first, second = (re.findall(r"data saved to .*/(.+)\.\d+\.nbc", text) for text in said)
    assert first and len(first) == len(set(first)) and not second


ONE_KERNEL = """
import numpy as np
from varsim.numerics.solvers.paths import _scatter

out = np.zeros((1, 2))
_scatter(np.array([[0, 1]]), np.array([[1]]), np.array([[7.0]]), np.array([0]), out)
print(out.tolist())
"""


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc", "quota"])
def test_a_damaged_or_unwritable_cache_only_costs_a_compilation(tmp_path, damaged):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def fill_disk():
        if damaged == "quota":
            resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    def printed(**options):
        command = [sys.executable, "-c", ONE_KERNEL]
        return subprocess.check_output(command, env=environment, text=True, **options)

    assert printed(preexec_fn=fill_disk) == "[[0.0, 7.0]]\n"
    files = list(tmp_path.rglob(damaged))
    assert bool(files) == bool(list(tmp_path.rglob("*.nbc"))) == (damaged != "quota")
    for path in files:
        path.write_bytes(b"")
    assert printed() == "[[0.0, 7.0]]\n"


def test_a_disabled_compiler_is_named_and_stores_nothing(tmp_path):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    said = cli(tmp_path, "run", write(tmp_path), env=environment, status=2).stderr
    assert "NUMBA_DISABLE_JIT" in said and not (tmp_path / "results").exists()


def test_a_kernel_cannot_live_where_its_cache_would_miss_changes():
    with pytest.raises(TypeError, match="kernels belong"):
        kernel(lambda: 0)
