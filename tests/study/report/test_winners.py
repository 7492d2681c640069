"""The lines that say who wins."""

from tests.commands import study
from tests.study.report.made_up import results_with
from varsim.study.report.output import render_study


def test_the_page_opens_with_the_answer():
    config = study(estimators=["ols", "ridge"], metrics="coef")
    results = results_with(config, lambda cell, e, m: 1.5 if (e == "ols") == (cell["d"] > 3) else 1)
    page = render_study(results, "html", "mean", None)
    assert "ols is best in 1 of 2 cells, at d=3, by a median 50.0% over the next" in page
