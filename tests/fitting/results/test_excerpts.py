"""Tables and figures put first what matters, stay short, and say what they leave out."""

import numpy as np
import pytest

import varsim
from tests.fitting.series import LINKED
from tests.inference.simulated import fits, own_lags, series
from varsim.errors import StabilityWarning
from varsim.fitting.results.base import Settings
from varsim.fitting.results.coefficients import Coefficients
from varsim.fitting.results.decomposition import Decomposition
from varsim.fitting.results.diagnostics import ResidualTests
from varsim.fitting.results.forecast import Forecast
from varsim.fitting.results.granger import Network
from varsim.fitting.results.inference import Inference
from varsim.fitting.results.responses import Responses
from varsim.fitting.results.spillovers import Spillovers
from varsim.render.formats import render

pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")

TWO_SCREENS = 70  # lines


@pytest.fixture(scope="module")
def wide():
    """With 25 links among 50 of its 100 series."""
    return varsim.fit(series(own_lags(100, 0.4, link=0.7)))


def text_of(result):
    return render(result.tables(), "text", 80)


def words_of(result):
    return " ".join(text_of(result).split())


@pytest.mark.parametrize(
    ("kind", "asked"),
    [
        (Coefficients, None),
        (ResidualTests, True),
        (Forecast, 12),
        (Inference, True),
        (Network, True),
        (Responses, 6),
        (Decomposition, 6),
        (Spillovers, 6),
    ],
)
def test_a_large_result_is_cut_and_says_so(wide, kind, asked):
    result = kind(wide, Settings(), asked)
    assert len(text_of(result).splitlines()) <= TWO_SCREENS
    assert "--format csv has them all" in words_of(result)
    if kind.has_figure() and kind is not Coefficients:
        figure = result.picture().to_figure()
        assert "Shown are" in figure.get_supxlabel() or "12 of 100" in figure.get_suptitle()


def test_a_long_forecast_keeps_its_ends_and_the_series_asked_for(wide):
    result = Forecast(wide, Settings(show=["y77"]), 500)
    lines = [line.split() for line in text_of(result).splitlines() if line.startswith("+")]
    assert [lines[0][0], lines[1][0], lines[-1][0]] == ["+1", "+2", "+500"]
    assert f"{wide.forecast(500)['y77'].iloc[-1]:.5g}" in lines[-1]
    assert f"1 of 100 series, at {len(lines)} of 500 steps" in words_of(result)
    assert "at all 24 steps" in words_of(Forecast(wide, Settings(show=["y1", "y2"]), 24))


def test_an_excerpt_of_forecasts_has_one_line_for_each_series(wide):
    lines = text_of(Forecast(wide, Settings(), 2)).splitlines()
    assert [line.count("±") for line in lines if line.startswith("y")] == [2] * 12


def test_lopsided_intervals_are_shown_by_their_bounds():
    fit = varsim.fit(np.exp(series(own_lags(9, 0.5))), 1, "ols", transform="log")
    in_logs, in_levels = words_of(Forecast(fit, Settings(), 12)).split("Forecasts in levels")
    _, lower, upper = (frame["y1"].iloc[-1] for frame in fit.forecast_interval(12, levels=True))
    assert "±" in in_logs and "±" not in in_levels
    assert f"[{lower:.4g}, {upper:.4g}]" in in_levels


def test_the_summary_leads_with_links_above_noise():
    data = series(own_lags(8, 0.3, link=0.35), 400)
    twin = data[:, 7] + 0.01 * np.random.default_rng(1).standard_normal(400)
    fit = varsim.fit(np.column_stack([data, twin]), 1, "ols")  # its largest coefficients are noise
    lines = [line.split() for line in text_of(Coefficients(fit, Settings(), None)).splitlines()]
    links = [(line[0], line[2], line[-1]) for line in lines if "->" in line]
    assert set(links[:2]) == {("y1", "y2", "yes"), ("y5", "y6", "yes")}
    assert {verdict for *_, verdict in links[2:]} == {"no"}


def test_the_summary_names_links_above_noise_that_the_fit_lacks():
    words = words_of(Coefficients(varsim.fit(LINKED, 2, "ar"), Settings(), None))
    assert "a -> b yes" in words and "not in this fit" in words and "Own lags" in words


def test_a_figure_of_responses_has_one_estimate_within_its_band():
    fit = varsim.fit(LINKED, 2)
    figure = Responses(fit, Settings(show=["a", "b"]), 5).picture().to_figure()
    (panel,) = (panel for panel in figure.axes if panel.get_title() == "a → b")
    estimate, axis = panel.lines
    np.testing.assert_allclose(estimate.get_ydata(), fit.irf_bands(5)[0][:, 1, 0])
    assert not any(axis.get_ydata()) and "de-sparsified" in figure.get_supxlabel()


def test_narrow_bands_are_called_so_in_the_table_and_the_figure():
    result = Responses(fits(own_lags(3, 1.0), 1)[0], Settings(), 20)
    assert "too narrow" in words_of(result)
    assert "narrow" in result.picture().to_figure().get_supxlabel()


def test_shrunk_spillovers_stand_beside_those_of_least_squares(wide):
    ols = varsim.fit(LINKED, 2, "ols")
    total = 100 - np.diag(ols.spillovers(10)).mean()
    shrunk = words_of(Spillovers(varsim.fit(LINKED, 2), Settings(), 10))
    assert "understate" in shrunk and f"a total of {total:.2f}%" in shrunk
    assert "understate" not in words_of(Spillovers(ols, Settings(), 10))
    assert "too few rows" in words_of(Spillovers(wide, Settings(), 10))


def test_transformed_series_are_not_told_to_be_differenced():
    data = series(own_lags(3, 0.2), 400).cumsum(axis=0)
    data[:, 1] = (data[:, 1] + np.arange(400)).cumsum()
    with pytest.warns(StabilityWarning, match="most persistent series are y2, ") as caught:
        varsim.fit(data, 1, "ols", transform="diff")
    assert "Difference" not in str(caught.pop(StabilityWarning).message)
