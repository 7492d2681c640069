"""Tables and figures that say nothing false and need no editing."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from tests.commands import ROOT, study
from tests.study.report.made_up import results_with
from varsim.errors import InputError
from varsim.study.config.plan import make_plan
from varsim.study.report.figures import pictures
from varsim.study.report.output import render_study
from varsim.study.store.parts import Status

RIVALS = {"oracle": 1.0, "ols": 4.0, "ridge": 2.0}


def rivals(**changes):
    config = study({"rho": [0.5, 0.7]}, estimators=list(RIVALS), metrics="coef", **changes)
    return results_with(config, lambda cell, estimator, metric: RIVALS[estimator])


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


def test_the_page_opens_with_the_answer():
    config = study(estimators=["ols", "ridge"], metrics="coef")
    results = results_with(config, lambda cell, e, m: 1.5 if (e == "ols") == (cell["d"] > 3) else 1)
    page = render_study(results, "html", "mean", None)
    assert "ols is best in 1 of 2 cells, at d=3, by a median 50.0% over the next" in page


def test_figures_compare_matched_cells_and_headers_are_never_blank():
    process = [
        {"name": name, "n": 40, "coefficients": {"kind": "banded", "d": d, "rho": rho}}
        for name, d, rho in [("hard", [2, 3], [0.5]), ("easy", [3, 4], 0.5)]
    ]
    process[0]["covariance"] = {"kind": "toeplitz", "correlation": [0.1, 0.2]}
    config = study(process=process, estimators=["ols"], metrics="coef")
    results = results_with(config, lambda cell, e, m: cell["d"] + 9 * (cell["process"] == "hard"))
    figure = next(p for p in pictures(results, "mean") if p.name == "by-d").to_figure()
    lines = [panel.containers[0][0].get_ydata().astype(float) for panel in figure.axes]
    np.testing.assert_allclose(lines, [[11, 12], [3, 4]])
    head = next(
        line for line in render_study(results, "markdown", "mean", None).split("\n") if "|" in line
    )
    assert all(cell.strip() for cell in head.strip("|").split("|"))


def test_an_extreme_fit_neither_flattens_a_panel_nor_takes_it_below_zero():
    results = rivals()
    results.cells[0].values[1, 0, 0] = 1e6
    for picture in pictures(results, "mean"):
        low, high = picture.to_figure().axes[0].get_ylim()
        assert low >= 0 and high < 8


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_each_of_the_papers_tables_is_one_page(tmp_path):
    results = results_with(ROOT / "configs/example2.yaml", lambda cell, e, m: len(e) / cell["d"])
    body = render_study(results, "latex", "mean", None)
    head = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "a.tex").write_text(f"{head}\n{body}\\end{{document}}")
    log = subprocess.check_output(["pdflatex", "-halt-on-error", "a"], cwd=tmp_path, text=True)
    assert "(4 pages" in log and "too large" not in log and "Overfull" not in log
