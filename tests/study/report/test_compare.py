"""A study held against published values."""

import pytest

from tests.study.report.made_up import made_up
from varsim.errors import InputError
from varsim.render.elements import Table
from varsim.study.report.compare import comparison, comparison_report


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
