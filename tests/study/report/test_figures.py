"""Figures that compare like with like, on a readable scale."""

import numpy as np

from tests.commands import study
from tests.study.report.made_up import results_with, rivals
from varsim.study.report.figures import pictures
from varsim.study.report.output import render_study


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


def test_misses_on_both_sides_of_a_target_do_not_cancel():
    metric = {"name": "coverage", "level": 0.9}
    config = study({"rho": [0.5, 0.7]}, estimators="ols", metrics=metric)
    results = results_with(config, lambda cell, e, m: 1.0 if cell["rho"] == 0.5 else 0.78)
    figures = {picture.name: picture.to_figure() for picture in pictures(results, "mean")}
    line = figures["by-d"].axes[0].containers[0][0]
    np.testing.assert_allclose(line.get_ydata().astype(float), 0.78)
    for figure in figures.values():
        assert any(list(line.get_ydata()) == [0.9, 0.9] for line in figure.axes[0].lines)
