import os
import subprocess
import sys
import zipfile

from tests.commands import ROOT, cli, write


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "varsim", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and "calibrate" in done.stdout
    assert not imported & {"numba", "pandas", "matplotlib", "numpy"}


def test_a_wheel_works_outside_the_checkout_and_writes_nothing_into_itself(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    shipped = set(site.rglob("*"))
    environment = os.environ | {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
    where = [sys.executable, "-c", "import varsim; print(varsim.__file__)"]
    assert str(site) in subprocess.check_output(where, cwd=tmp_path, env=environment, text=True)
    cli(tmp_path, "init", "example1", env=environment)
    assert (tmp_path / "example1/FT.csv").exists() and (tmp_path / "published/table1.csv").exists()
    cli(tmp_path, "run", write(tmp_path, estimators="ols"), env=environment)
    assert "<table>" in cli(tmp_path, "report", "--format", "html", env=environment).stdout
    assert set(site.rglob("*")) == shipped


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "quickstart.yaml").write_text("mine")
    assert "exists" in cli(tmp_path, "init", status=2).stderr
    assert (tmp_path / "quickstart.yaml").read_text() == "mine"
    assert "Did you mean 'example2'" in cli(tmp_path, "init", "exampl2", status=2).stderr
    assert "no study under results" in cli(tmp_path, "report", status=2).stderr


def test_init_lists_each_bundled_study_on_a_line(tmp_path):
    lines = cli(tmp_path, "init", "--list").stdout.splitlines()
    configs = sorted((ROOT / "configs").glob("*.yaml"))
    assert [line.split()[0] for line in lines] == [config.stem for config in configs]
    assert all(config.read_text().startswith("# ") for config in configs)
    assert max(map(len, lines)) <= 80 and not any(tmp_path.iterdir())
