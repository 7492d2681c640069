"""Other tools read the parts by the recipes in docs/store.md."""

import io
import re
import shutil
import subprocess
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import varsim
from tests.commands import ROOT, cli, parts


def recipe(language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs/store.md").read_text(), re.DOTALL)[
        1
    ]


def by_duckdb():
    return duckdb.sql(recipe("sql")).df()


def by_r():
    """Debian has no Parquet reader for R, so the parts go through CSV. The rest is the recipe."""
    check = "if (!requireNamespace('jsonlite')) quit(status = 1)"
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", check]).returncode:
        pytest.skip("needs R with jsonlite")
    for path in parts(Path()):
        pd.read_parquet(path).to_csv(f"{path}.csv", index=False)
    script = "reader <- function(path) read.csv(paste0(path, '.csv'), colClasses = 'character') |> "
    script += "transform(value = as.numeric(value), replication = as.integer(replication))\n"
    script += recipe("r").replace("arrow::read_parquet", "reader") + "write.csv(means)"
    return pd.read_csv(io.BytesIO(subprocess.check_output(["Rscript", "-"], input=script.encode())))


@pytest.mark.parametrize("read", [by_duckdb, by_r])
@pytest.mark.parametrize("extended", [False, True])
def test_the_documented_recipes_give_the_same_means(old, monkeypatch, read, extended):
    if extended:
        cli(
            old,
            "run",
            "study.yaml",
            "--out",
            "results",
            "--replications",
            9,
            "--retry-failed",
            status=1,
        )
    monkeypatch.chdir(old / "results")
    ours, found = (
        frame.dropna(subset="mean")
        .astype({"d": int})
        .set_index(["d", "estimator", "metric"])["mean"]
        for frame in (varsim.load("."), read())
    )
    assert found.to_dict() == pytest.approx(ours.to_dict())
