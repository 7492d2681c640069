"""A study held against published values."""

import pytest

from tests.commands import study
from tests.study.report.made_up import made_up, results_with
from varsim.errors import InputError
from varsim.render.elements import Table
from varsim.study.report.compare import comparison_report
from varsim.study.report.differences import comparison


def test_differences_shares_rankings_and_a_mapping(tmp_path):
    file = tmp_path / "other-paper.csv"
    file.write_text(
        "d;Estimator;value;page\n3;ar;2,4;1\n3;Row-Lasso AS;6;1\n"
        "6;ar;6,4;2\n6;row-lasso SA;6;2\n9;ar;1;2\n"
    )
    mapping = {"note": "A guess.", "rules": [{"where": {"d": [6, 9]}, "use": {"d": 3}}]}
    results = made_up(published={"file": str(file), "mapping": mapping})
    frame = comparison(results).dropna()
    assert frame["difference"].tolist() == pytest.approx(
        [0.25, 0, -0.0625, 1, 0.25, 0, 3 / 6.4 - 1, 0, 2]
    )
    labelled = next(element for element in comparison_report(results) if isinstance(element, Table))
    overall = [entry.value for entry in labelled.entries[0]]
    assert overall == ["4", "15.6%", "+12.5%", "50.0%", "50.0%", "36.6%", "50.0%", "50.0%"]


def test_a_study_without_published_values_says_what_to_add():
    with pytest.raises(InputError, match="Add `published:`"):
        comparison_report(made_up())


def test_differences_are_judged_by_both_errors_and_the_rounding(tmp_path):
    """Our means for `ar` are 3 and 6, with errors near 0.02 and 0.04."""
    file = tmp_path / "theirs.csv"
    file.write_text("d,estimator,value,SE\n3,ar,3.3,0.2\n6,ar,6.5,0.1\n3,row-lasso SA,6.3,\n")

    def compared(**options):
        return made_up(published={"file": str(file), **options})

    frame = comparison(compared())
    assert frame["beyond"].tolist() == [False, True, True]
    assert frame["published_se"].tolist()[:2] == [0.2, 0.1]
    text = " ".join(getattr(element, "text", "") for element in comparison_report(compared()))
    assert "2 of 3 differences are beyond Monte Carlo error" in text
    assert "1 published value comes without" in text

    few = comparison(compared(replications=2))
    assert few["published_se"][2] == pytest.approx(few["mcse"][2] * 5)
    assert few["beyond"].tolist() == [False, True, False]
    assert not comparison(compared(decimals=0))["beyond"].any()


def test_a_rate_without_spread_is_not_taken_for_exact(tmp_path):
    file = tmp_path / "theirs.csv"
    file.write_text("d,value\n3,0.9\n6,0.6\n")
    config = study(estimators="ols", metrics="coverage", published={"file": str(file)})
    results = results_with(config, lambda cell, estimator, metric: 1, replications=20)
    for cell in results.cells:
        cell.values[:] = 1
    assert comparison(results)["beyond"].tolist() == [False, True]
