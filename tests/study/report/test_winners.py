"""The table that says who wins."""

from tests.commands import study
from tests.study.report.made_up import results_with
from varsim.study.report.output import render_study
from varsim.study.report.winners import who_wins


def test_the_page_opens_with_the_answer():
    config = study(estimators=["ols", "ridge"], metrics="coef")
    results = results_with(config, lambda cell, e, m: 1.5 if (e == "ols") == (cell["d"] > 3) else 1)
    (table,) = who_wins(results, "mean")
    assert table.stubs == [("coef",), ("",)]
    lines = [[entry.value for entry in line] for line in table.entries]
    assert ["ols", "1 of 2", "1", "50.0%", "d=3"] in lines
    assert ["ridge", "1 of 2", "1", "50.0%", "d=6"] in lines
    page = render_study(results, "html", "mean", None)
    assert page.index("Who wins") < page.index("The darker an entry")


def test_a_family_of_metrics_has_one_answer():
    metrics = {"name": "forecast", "horizon": [1, 2, 4]}
    config = study(estimators=["ols", "ridge"], metrics=metrics)
    results = results_with(config, lambda cell, e, m: 2 if (e == "ols") == ("4" in m) else 1)
    (table,) = who_wins(results, "mean")
    lines = [[entry.value for entry in line] for line in table.entries]
    assert table.stubs == [("forecast",), ("",)]
    assert lines[0] == ["ols", "4 of 6", "4", "100.0%", "horizon=1 or horizon=2"]


def test_without_rivals_it_is_one_sentence():
    results = results_with(
        study(estimators="ols", metrics=["coef", "size"]), lambda c, e, m: c["d"]
    )
    (paragraph,) = who_wins(results, "mean")
    assert paragraph.text == "coef runs from 3.000 to 6.000; size runs from 3.000 to 6.000."


def test_if_nobody_competes_it_gives_the_range():
    config = study(estimators=["ols", "ar"], metrics="coef", tables={"references": ["ols", "ar"]})
    (paragraph,) = who_wins(results_with(config, lambda cell, e, m: cell["d"]), "mean")
    assert paragraph.text == "coef runs from 3.000 to 6.000."
