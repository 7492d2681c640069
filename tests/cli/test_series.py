"""varsim fit and varsim calibrate."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import varsim
from tests.commands import cli
from tests.fitting.series import DATA, LINKED
from varsim.study.config.plan import make_plan


@pytest.fixture
def folder(tmp_path):
    pd.DataFrame(DATA, columns=["=a", "b", "<c>", "d: 'x'", "$e"]).to_csv(
        tmp_path / "my data.csv", index=False
    )
    return tmp_path


def test_the_command_writes_json_csv_and_a_heat_map(folder):
    expected = varsim.fit(DATA, 2)
    found = json.loads(
        cli(
            folder, "fit", "my data.csv", "--lags", 2, "--format", "json", "--heatmap", "m.png"
        ).stdout
    )
    assert (found["series"][0], found["lags"]) == ("=a", 2)
    np.testing.assert_allclose(found["coefficients"], expected.coefs)
    np.testing.assert_allclose(found["intercept"], expected.intercept)
    rows = pd.read_csv(
        io.StringIO(cli(folder, "fit", "my data.csv", "--lags", 2, "--format", "csv").stdout)
    )
    np.testing.assert_allclose(rows["coefficient"][5:], expected.coefs.ravel())
    assert rows["equation"][0] == "'=a" and (folder / "m.png").read_bytes().startswith(b"\x89PNG")
    assert (
        "never overwritten"
        in cli(folder, "fit", "my data.csv", "-o", "my data.csv", status=2).stderr
    )


@pytest.mark.parametrize("form", ["text", "json", "csv"])
def test_the_command_prints_a_backtest(folder, form):
    expected = varsim.backtest(DATA, 10, estimators=["ols"])["relative"][1]
    flags = "--backtest", 10, "--estimator", "ols", "--estimator", "oracle", "--format", form
    printed = cli(folder, "fit", "my data.csv", *flags).stdout
    assert (f"{expected:.3f}" if form == "text" else str(expected)[:8]) in printed
    assert "true model" in printed


def test_calibrate_writes_the_fitted_model_as_a_process(folder):
    assert (
        "favours" in cli(folder, "calibrate", "my data.csv", "--lags", 2, "-o", "mine.yaml").stderr
    )
    truth, data = make_plan(folder / "mine.yaml").cells[0].process.draw(0, 0)
    expected = varsim.fit(DATA, 2)
    np.testing.assert_allclose(truth.coefs, expected.coefs)
    np.testing.assert_allclose(truth.sigma, expected.sigma)
    assert data.shape == DATA.shape


pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")


def test_many_series_print_as_one_table_and_are_drawn(tmp_path):
    steps = np.random.default_rng(0).normal(0, 0.01, (60, 15))
    pd.DataFrame(np.exp(steps.cumsum(axis=0))).add_prefix("s").to_csv(tmp_path / "x.csv")
    flags = "--transform", "log-diff", "--forecast", 3, "--estimator", "ar"
    said = cli(tmp_path, "fit", "x.csv", *flags, "--plot", "f.png").stdout
    forecasts = said[said.index("Forecasts") :]
    assert forecasts.count("\ns14 ") == 2 and "in levels" in forecasts
    assert (tmp_path / "f.png").exists()
    assert "level_upper" in cli(tmp_path, "fit", "x.csv", *flags, "--format", "csv").stdout


def test_the_command_answers_in_every_form(tmp_path):
    LINKED.to_csv(tmp_path / "x.csv", index=False)
    asked = {"inference": [], "network": [], "irf": [4], "fevd": [4], "spillovers": [10]}
    flags = [word for name, more in asked.items() for word in (f"--{name}", *more)]
    flags += ["--granger", "a -> b", "--forecast", 2, "--estimation-error"]
    text = cli(tmp_path, "fit", "x.csv", *flags).stdout
    assert "above noise" in text and "total spillover" in text and "held-out rows" in text
    content = json.loads(cli(tmp_path, "fit", "x.csv", *flags, "--format", "json").stdout)
    assert text.index("Strongest links") < text.index("Forecasts") < text.index("De-sparsified")
    assert list(content)[-2:] == ["spillovers", "forecast"]
    assert content["granger"][0]["p"] < 1e-4 and content["network"][0]["cause"] == "a"
    for name, more in asked.items():
        done = cli(
            tmp_path, "fit", "x.csv", f"--{name}", *more, "--format", "csv", "--plot", "p.svg"
        )
        assert len(pd.read_csv(io.StringIO(done.stdout))) == len(content[name])
    cli(tmp_path, "calibrate", "x.csv", "--intervals", "-o", "mine.yaml")
    summary = varsim.run(tmp_path / "mine.yaml", replications=2, out=tmp_path / "out", jobs=1)
    assert summary.set_index("metric")["mean"]["zeros"] > 0.7


def test_links_are_tested_and_shown_before_own_lags_even_if_the_fit_is_unstable(tmp_path):
    data = np.random.default_rng(0).standard_normal((150, 30))
    for t in range(1, 150):
        data[t] += np.append(1.0, np.full(29, 0.7)) * data[t - 1]
        data[t, 0] += 0.2 * 1.01**t
        data[t, 2] += 0.5 * data[t - 1, 1]
    pd.DataFrame(data).add_prefix("s").to_csv(tmp_path / "x.csv", index=False)
    said = cli(tmp_path, "fit", "x.csv", "--inference", "--estimator", "ols").stdout
    assert "unstable" in said and "above noise" in said
    links = re.findall(r"^(s\d+) -> (s\d+) \(lag", said, re.MULTILINE)
    assert ("s1", "s2") in links and sum(cause == effect for cause, effect in links) == 5
    data[:, 0] += 1.04 ** np.arange(150) * 10
    pd.DataFrame(data).add_prefix("s").to_csv(tmp_path / "x.csv", index=False)
    assert "untested" in cli(tmp_path, "fit", "x.csv", "--estimator", "ols").stdout


def test_the_command_fits_terms_and_forecasts_from_a_file(tmp_path):
    LINKED[:-3].to_csv(tmp_path / "past.csv", index=False)
    LINKED[-3:][["d"]].to_csv(tmp_path / "future.csv", index=False)
    command = "fit", "past.csv", "--trend", "ct", "--seasons", 2, "--exog", "d", "--exog-lags", 1
    command += "--estimator", "ols", "--forecast", 3
    assert "--exog-future" in cli(tmp_path, *command, status=2).stderr
    printed = cli(tmp_path, *command, "--exog-future", "future.csv").stdout
    fit = varsim.fit(LINKED[:-3], 1, "ols", trend="ct", seasons=2, exog="d", exog_lags=1)
    last = fit.inference().iloc[-1]
    assert re.search(rf"d \(lag 1\) -> c +{last.estimate:.4g} +{last.se:.2g}", printed)
    found = cli(tmp_path, *command, "--exog-future", "future.csv", "--format", "csv").stdout
    forecasts = pd.read_csv(io.StringIO(found))["forecast"]
    assert sorted(forecasts) == pytest.approx(
        sorted(fit.forecast(3, exog_future=LINKED[-3:]).stack())
    )
