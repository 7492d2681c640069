"""One small table in each format, and tables that are too large for a page."""

import pytest

from varsim.render.elements import Entry, Table, plain_table
from varsim.render.formats import latex, render
from varsim.render.typeset import Piece, Typeset

TABLE = Table(
    "Errors",
    stub_names=["n", "estimator"],
    stubs=[("50", "ols"), ("50", "lasso")],
    heads=[("coef", "d=3"), ("coef", "d=6")],
    entries=[
        [Entry("2.00", ".10"), Entry("13.00", ".20", marks="!")],
        [Entry("1.00", ".05", bold=True), Entry("4.00", ".10", bold=True)],
    ],
)


def test_text_aligns_the_values_and_stars_the_best():
    assert render([TABLE], "text").splitlines() == [
        "Errors",
        "",
        "           coef",
        "estimator         d=3          d=6",
        "----------------------------------",
        "n=50",
        "ols        2.00 ±.10   13.00 ±.20!",
        "lasso      1.00 ±.05*   4.00 ±.10*",
        "",
    ]


def test_text_that_is_too_wide_is_cut_into_panels():
    lines = render([TABLE], "text", width=25).splitlines()
    assert max(map(len, lines)) <= 25
    assert "ols        2.00 ±.10" in lines
    assert "ols        13.00 ±.20!" in lines


def test_markdown_joins_the_levels_of_a_heading():
    text = render([TABLE], "markdown")
    assert "coef, d=3" in text
    assert "**1.00** ±.05" in text


def test_latex_spans_a_heading_over_its_columns():
    lines = render([TABLE], "latex").splitlines()
    assert r" &  & \multicolumn{2}{c}{coef} \\" in lines
    assert r"\cmidrule(lr){3-4}" in lines


def test_a_long_latex_table_is_continued_under_one_label():
    rows = [[str(i), "1"] for i in range(latex.MAX_ROWS + 1)]
    code = render([plain_table("Long", ["row", "value"], rows)], "latex")
    assert code.count(r"\begin{table}") == 2
    assert code.count(r"\label{tab:Long}") == 1
    assert code.count("Long (continued)") == 1


def test_latex_labels_are_unique():
    code = render([TABLE, TABLE], "latex")
    assert r"\label{tab:Errors}" in code
    assert r"\label{tab:Errors:2}" in code


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("--lags 5%", r"-{}-lags 5\%"),
        ("ρ é ł", r"$\rho$ é ł"),
        ("ą名", "{[}U+0105{]}{[}U+540D{]}"),
        (Typeset.of(Piece("rho", latex=r"$\rho$"), Piece("_1")), r"{$\rho$}\_1"),
    ],
)
def test_latex_escapes_all_but_an_authors_own_code(text, code):
    assert latex.escape(text) == code
