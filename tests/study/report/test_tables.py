"""Tables that say nothing false and need no editing."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from rich.cells import cell_len

from tests.commands import ROOT, study
from tests.study.report.made_up import results_with, rivals
from varsim.errors import InputError
from varsim.render.formats import text
from varsim.study.config.plan import make_plan
from varsim.study.report.figures import pictures
from varsim.study.report.output import render_study
from varsim.study.report.study import study_report
from varsim.study.report.tables import performance_tables
from varsim.study.store.parts import Status


def test_a_baseline_gives_ratios_and_an_oracle_takes_no_bold():
    results = rivals(tables={"baseline": "oracle", "errors": False, "digits": 1, "name": "main"})
    text = render_study(results, "markdown", "mean", None)
    assert set(re.findall(r"\*\*(.+?)\*\*", text)) == {"2.0"} and "4.0" in text
    assert "±" not in text and "largest Monte Carlo standard error is 0.0" in text
    assert "±" in render_study(results, "html", "mean", None)
    assert r"\label{tab:main}" in render_study(results, "latex", "mean", None)


def test_only_the_latex_section_is_latex():
    results = rivals(title="$x$", note=r"\ridge", latex={"ridge": r"\textsc{R}$_\lambda$"})
    code = render_study(results, "latex", "mean", None)
    assert r"{\textsc{R}$_\lambda$}" in code and r"$\rho$" in code and r"\ridge" not in code
    (legend,) = pictures(results, "mean")[0].to_figure().legends
    assert legend.texts[2].get_text() == r"R$_\lambda$"
    for latex, message in [({"ridg": "x"}, "nothing of this name"), ({"d": "$d"}, "not whole")]:
        with pytest.raises(InputError, match=message):
            make_plan(study(latex=latex))


def test_failures_are_counted_beside_the_number():
    results = rivals()
    results.cells[0].values[1, :, :13] = np.nan
    results.cells[0].status[1, :, :13] = Status.FAILED
    text = " ".join(render_study(results, "text", "mean", None).split())
    assert "F13" in text and "37 to 50 replications that rivals share" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_each_of_the_papers_tables_is_one_page(tmp_path):
    results = results_with(ROOT / "configs/example2.yaml", lambda cell, e, m: len(e) / cell["d"])
    body = render_study(results, "latex", "mean", None)
    head = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "a.tex").write_text(f"{head}\n{body}\\end{{document}}")
    log = subprocess.check_output(["pdflatex", "-halt-on-error", "a"], cwd=tmp_path, text=True)
    assert "(4 pages" in log and "too large" not in log and "Overfull" not in log


def test_absolute_and_relative_entries():
    means = {"ar": 2.0, "ols": 3.0, "ridge": 2.002}
    layouts = [
        {"cells": cells, "digits": 2, "rows": "estimator", "columns": ["metric", "d"]}
        for cells in ("absolute", "relative")
    ]
    config = study(estimators=list(means), metrics=["coef", "tpr"], tables=layouts)
    absolute, relative = performance_tables(results_with(config, lambda c, e, m: means[e]), "mean")
    assert [(row[0].value, row[0].bold, row[0].marks) for row in absolute.entries] == [
        ("2.00", True, ""),
        ("3.00", False, ""),
        ("2.00", False, "~"),
    ]
    assert [row[0].value for row in relative.entries] == ["[2.00]", "1.50", "1.00"]
    assert [row[2].value for row in relative.entries] == [
        "0.67",
        "[3.00]",
        "0.67",
    ]  # more is better


@pytest.mark.parametrize(("name", "values"), [("example1", 432), ("example2", 1792)])
def test_the_papers_tables_fit_80_columns_and_lose_nothing(name, values):
    results = results_with(ROOT / f"configs/{name}.yaml", lambda c, e, m: len(e) ** 2, 3)
    printed = text.render(study_report(results, "mean"))
    assert max(map(cell_len, printed.splitlines())) <= 80
    assert len(re.findall(r"(?<![=\d])\d+\.\d\d(?=[] *~]|$)", printed, re.M)) == values
