"""One small table in each format, and tables that are too large for a page."""

import re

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


@pytest.mark.parametrize(
    ("groups", "size", "rows", "expected"),
    [(9, 1, 3, [5, 4]), (17, 1, 3, [6, 6, 5]), (3, 4, 3, [6, 6]), (2, 1, 49, [2, 2])],
)
def test_a_latex_table_is_split_evenly_and_in_one_type_size(groups, size, rows, expected):
    heads = [(f"g{group}", f"c{column}") for group in range(groups) for column in range(size)]
    entries = [[Entry("1" * (1 + j), ".1") for j in range(len(heads))] for _ in range(rows)]
    code = render([Table("t", ["row"], [(f"r{i}",) for i in range(rows)], heads, entries)], "latex")
    assert [len(columns) for columns in re.findall(r"tabular}{l(r+)}", code)] == expected
    lengths = [len(re.findall(r"(?m)^r\d", piece)) for piece in code.split(r"\begin{table}")[1:]]
    assert max(lengths) - min(lengths) <= 1
    styles = re.findall(r"(?s)\\centering(\\\w+).*?\\makebox(\[.*?\])", code)
    assert len(styles) == len(expected) and len(set(styles)) == 1
