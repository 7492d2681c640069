"""Each result's frame, JSON, tables and figure tell of the same numbers."""

import json

import numpy as np
import pandas as pd
import pytest

import varsim
from tests.fitting.series import LINKED
from varsim.fitting.results.base import Result, Settings
from varsim.fitting.results.coefficients import Coefficients
from varsim.fitting.results.decomposition import Decomposition
from varsim.fitting.results.diagnostics import ResidualTests
from varsim.fitting.results.forecast import Forecast
from varsim.fitting.results.granger import GrangerTests, Network
from varsim.fitting.results.inference import Inference
from varsim.fitting.results.responses import Responses
from varsim.fitting.results.spillovers import Spillovers
from varsim.render.formats import render

# A result, its flag's value, and the row and column where its frame has one number.
CASES = [
    (Coefficients, None, "equation == 'b' and regressor == 'a' and lag == 1", "coefficient"),
    (Forecast, 2, "series == 'b' and step == 2", "forecast"),
    (Inference, True, "equation == 'b' and regressor == 'a' and lag == 1", "estimate"),
    (ResidualTests, True, "series == 'b'", "p"),
    (GrangerTests, ["a -> b"], "causes == 'a'", "statistic"),
    (Network, True, "cause == 'a' and effect == 'b'", "statistic"),
    (Responses, 3, "shock == 'a' and response == 'b' and horizon == 3", "fitted"),
    (Decomposition, 3, "series == 'b' and shock == 'a' and step == 3", "share"),
    (Spillovers, 3, "series == 'b' and shock == 'a'", "percent"),
]


@pytest.fixture(scope="module")
def fit():
    return varsim.fit(LINKED, 2, "ols")


def from_fit(fit):
    return {
        Coefficients: fit.coefs[0, 1, 0],
        Forecast: fit.forecast(2)["b"].iloc[1],
        Inference: fit.coefs[0, 1, 0],
        ResidualTests: fit.diagnostics()["p"][1],
        GrangerTests: fit.granger("a", "b").statistic,
        Network: fit.granger("a", "b").statistic,
        Responses: fit.irf(3)[3, 1, 0],
        Decomposition: fit.fevd(3)[1, 2, 0],
        Spillovers: fit.spillovers(3).loc["b", "a"],
    }


@pytest.mark.parametrize(("kind", "asked", "row", "column"), CASES)
def test_a_number_is_the_same_in_every_form(fit, kind, asked, row, column):
    result = kind(fit, Settings(), asked)
    value = result.frame.query(row)[column].item()
    assert value == pytest.approx(from_fit(fit)[kind])
    assert repr(value) in json.dumps(result.json())
    text = render(result.tables(), "markdown").replace("\\", "")
    assert any(format(value, digits) in text for digits in (".4g", ".5g", ".2f"))
    if kind not in (GrangerTests, ResidualTests):
        figure = result.picture().to_figure()
        assert figure.axes and figure.get_suptitle() == result.title


def test_a_result_has_a_figure_only_if_it_draws_one(fit):
    class Means(Result):
        name = "means"
        title = "Means"

        @property
        def frame(self):
            return pd.DataFrame({"series": self.fit.series, "mean": [1.0, np.nan, np.inf, 2.0]})

        def tables(self):
            return [self.excerpt(self.frame.head(1), len(self.frame), "A note.")]

    result = Means(fit, Settings(), True)
    assert Network.has_figure() and not result.has_figure()
    assert [row["mean"] for row in result.json()["means"]] == [1, None, None, 2]
    assert "1 of 4 rows" in render(result.tables(), "text")
