"""The manual's examples run, its links resolve, and its reference is complete."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.commands import ROOT, cli, write
from varsim.study.config.plan import make_plan
from varsim.study.config.sections import SECTIONS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    """A block marked `notest` is a fragment, or needs a cluster."""
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def titled(page):
    """The blocks that stand for a file, by its name."""
    return dict(re.findall(r"```\w+ title=(\S+)\n(.*?)```", page.read_text(), re.DOTALL))


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("sh")
def test_commands_run(page, tmp_path):
    commands = [
        shlex.split(line, comments=True)
        for block in blocks(page, "sh")
        for line in block.splitlines()
    ]
    assert commands
    for name, text in titled(page).items():
        (tmp_path / name).write_text(text)
    for program, *arguments in commands:
        if program == "make":
            subprocess.run(
                ["make", "--dry-run", *arguments], cwd=ROOT, check=True, capture_output=True
            )
        elif program == "varsim":
            cli(tmp_path, *arguments)
            assert (
                "--output" not in arguments
                or (tmp_path / arguments[arguments.index("--output") + 1]).stat().st_size
            )
    if page.name == "plugins.md":
        table = (tmp_path / "table.tex").read_text()
        assert "shrunk (strength=0.1) &" in table and "Means of 40 replications" in table


@pages_with("python")
def test_python_runs(page, tmp_path):
    assert (
        subprocess.run(
            [sys.executable, "-c", "\n".join(blocks(page, "python"))], cwd=tmp_path
        ).returncode
        == 0
    )


@pages_with("yaml")
def test_configs_load(page, tmp_path):
    assert all(make_plan(tmp_path / write(tmp_path, block)).cells for block in blocks(page, "yaml"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [
                heading.lower().replace(",", "").replace(" ", "-") for heading in headings
            ]


def test_the_code_that_the_development_page_names_is_where_it_says():
    page = (ROOT / "docs/development.md").read_text()
    named = re.findall(r"\[`(\w+)`\]\(\.\./(\S+\.py)\)", page)
    assert len(named) > 20
    for name, path in named:
        assert re.search(rf"(?m)^(def|class) {name}\b", (ROOT / path).read_text()), name
    packages = {path.parent.name for path in ROOT.glob("varsim/*/__init__.py")}
    assert set(re.findall(r"(?m)^  (\w+)/ ", page)) == packages


def test_the_worked_example_adds_an_estimator(tmp_path):
    """Its files go into a copy of `estimators/`. The other packages stay, with their kernels."""
    shutil.copytree(ROOT / "varsim/estimators", tmp_path / "varsim/estimators")
    start = (ROOT / "varsim/__init__.py").read_text()
    (tmp_path / "varsim/__init__.py").write_text(f"{start}__path__.append(r'{ROOT / 'varsim'}')")
    files = titled(ROOT / "docs/development.md")
    registry = tmp_path / "varsim/estimators/registry.py"
    context, added = (line[1:] for line in files.pop("varsim/estimators/registry.py").splitlines())
    registry.write_text(registry.read_text().replace(context, f"{context}\n{added}"))
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    def run(command):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return cli(tmp_path, *shlex.split(command)[1:], env=environment).stdout

    _, report, _, fit, backtest = map(run, files["screening.sh"].splitlines())
    assert "screened (kept=2)" in report and "screened (kept=4)" in report
    assert "VAR(1) by screened" in fit and "Granger network" in fit and "screened" in backtest

    found = json.loads(run("varsim fit series.csv --estimator screened --format json"))
    data = pd.read_csv(tmp_path / "series.csv")[found["series"]].to_numpy()
    correlations = np.corrcoef(data[1:, 0], data[:-1].T)[0, 1:]
    kept = np.argsort(-np.abs(correlations))[:3]
    expected = np.zeros(10)
    expected[kept] = sm.OLS(data[1:, 0], sm.add_constant(data[:-1, kept])).fit().params[1:]
    np.testing.assert_allclose(found["coefficients"][0][0], expected)


def test_the_reference_names_every_kind_and_option():
    reference = (ROOT / "docs/reference.md").read_text()
    for section in SECTIONS.values():
        for name, model in section.registry.items():
            for word in (name if section.plugin else name.replace("-", "_"), *model.model_fields):
                assert re.search(rf"`{word}[`:]", reference), f"add {word} to docs/reference.md"
