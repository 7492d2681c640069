import io
import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import varsim
from tests.commands import cli
from tests.estimators.samples import sample
from varsim.errors import DataWarning, GridWarning, InputError, StabilityWarning
from varsim.estimators import Sample, estimator_from
from varsim.fitting.backtest import forecast_errors
from varsim.study.config.plan import make_plan

DATA = sample(d=5, n=120).data


@pytest.fixture(scope="module")
def macro():
    frame = sm.datasets.macrodata.load_pandas().data
    growth = np.log(frame[["realgdp", "realcons", "realinv"]]).diff()
    return frame[["year", "quarter"]].join(growth)[1:]


@pytest.mark.parametrize("lags", [1, 3])
def test_without_a_penalty_it_equals_statsmodels(macro, lags):
    with pytest.warns(DataWarning, match="'year' and 'quarter' as the date"):
        ours = varsim.fit(macro, lags, "ols")
    values = macro.to_numpy()[:, 2:]
    theirs = sm.tsa.VAR(values).fit(lags)
    np.testing.assert_allclose(ours.coefs, theirs.coefs)
    np.testing.assert_allclose(ours.intercept, theirs.intercept)
    np.testing.assert_allclose(ours.residuals, theirs.resid, atol=1e-12)
    np.testing.assert_allclose(ours.sigma, theirs.sigma_u)
    np.testing.assert_allclose(ours.autocovariance(2), theirs.acf(2)[2])
    np.testing.assert_allclose(
        ours.forecast_interval(5, 0.9), theirs.forecast_interval(values, 5, 0.1)
    )
    assert ours.series == ["realgdp", "realcons", "realinv"]
    assert [str(date.date()) for date in ours.forecast(2).index] == ["2009-10-01", "2010-01-01"]


@pytest.mark.parametrize("lags", [1, 3])
def test_auto_finds_the_order(lags):
    coefs, rng = np.zeros((lags, 6, 6)), np.random.default_rng(0)
    coefs[0], coefs[-1, 0, 1] = 0.4 * np.eye(6), 0.5
    data = varsim.VAR(coefs, np.eye(6)).simulate(rng.standard_normal((300, 6)), rng)
    assert varsim.fit(data, "auto").lags == lags


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x * 1e12,
        lambda x: x * 1e-12,
        lambda x: np.round(x * 1e3) + 1e12,
        lambda x: np.round(x * 1e6).astype(int),
    ],
)
def test_magnitude_and_integer_types_change_nothing(change):
    np.testing.assert_allclose(varsim.fit(change(DATA)).coefs, varsim.fit(DATA).coefs, atol=2e-3)


def test_constant_and_duplicate_columns_are_fitted_and_named():
    with pytest.warns(DataWarning) as notes:
        fit = varsim.fit(np.column_stack([DATA, np.full(120, 0.1), -3 * DATA[:, 0]]))
    assert "y6" in str(notes[0].message) and "y1 = y7" in str(notes[1].message)
    forecast = fit.forecast().iloc[0]
    assert forecast["y6"] == pytest.approx(0.1) and forecast["y7"] == pytest.approx(
        -3 * forecast["y1"]
    )


@pytest.mark.filterwarnings("ignore::varsim.errors.GridWarning")
def test_a_single_series():
    fit = varsim.fit(sample(d=1, s=1, n=2000).data[:, 0])
    assert fit.coefs.shape == (1, 1, 1) and fit.spectral_radius == pytest.approx(0.8, abs=0.04)


@pytest.mark.filterwarnings("ignore::varsim.errors.StabilityWarning")
def test_2000_series_with_30_rows():
    fit = varsim.fit(np.random.default_rng(0).standard_normal((30, 2000)))
    assert 0 < np.count_nonzero(fit.coefs[0], axis=1).max() <= 14
    assert np.isfinite(fit.forecast_interval()).all()


def test_warnings_about_roots_and_the_grid():
    explosive = 1.05 ** np.arange(60) + np.random.default_rng(0).normal(0, 0.1, 60)
    with pytest.warns(StabilityWarning, match="unstable"):
        fit = varsim.fit(explosive, estimator="ols")
    with pytest.raises(InputError, match="unstable"):
        fit.autocovariance()
    for unit in (0.014, 1e-6):  # the grid ends too soon, or before any coefficient enters
        with pytest.warns(GridWarning, match="last, smallest"):
            varsim.fit(DATA * unit, estimator="row-lasso")


@pytest.mark.parametrize(
    ("data", "lags", "message"),
    [
        (DATA[:12], 5, "at least 13 rows, and there are 12. Use --lags 4"),
        (DATA, 0, "whole number from 1"),
        (np.where(DATA[7, 2] == DATA, np.nan, DATA), 1, r"gaps in y3 \(row 8\)"),
        (DATA[None], 1, "shape"),
        (DATA * 1j, 1, "real numbers"),
        (DATA * 1e200, 1, "Change the units"),
        (np.random.default_rng(0).random((20, 5001)), 1, "size limit"),
    ],
)
def test_refusals(data, lags, message):
    with pytest.raises(InputError, match=message):
        varsim.fit(data, lags)


def test_a_backtest_sees_nothing_of_the_future():
    rivals = {
        label: estimator_from(label) for label in ("row-lasso TSA", "vec-lasso SA", "spike-slab")
    }
    spoilt = np.vstack([DATA[:116], 1e3 * DATA[116:]])
    clean, dirty = (forecast_errors(Sample(data, 2), 115, 2, rivals)[0] for data in (DATA, spoilt))
    for label in rivals:
        forecasts, others = DATA[116:] - clean[label], spoilt[116:] - dirty[label]
        np.testing.assert_allclose(forecasts[:2], others[:2], atol=1e-9)
        assert not np.allclose(forecasts[2], others[2])


def test_a_backtest_equals_refitting_with_statsmodels():
    var = [DATA[t] - sm.tsa.VAR(DATA[:t]).fit(1).forecast(DATA[:t], 1)[0] for t in range(110, 120)]
    ar = [
        [DATA[t, j] - sm.tsa.AutoReg(DATA[:t, j], 1).fit().forecast()[0] for j in range(5)]
        for t in range(110, 120)
    ]
    ratios = np.mean(np.square(var), axis=0) / np.mean(np.square(ar), axis=0)
    calls = []
    table = varsim.backtest(
        DATA, 10, estimators=["ols", "oracle"], progress=lambda *call: calls.append(call)
    ).set_index("estimator")
    assert len(calls) == 10 and calls[-1] == (10, 10, 0)
    assert table.loc["ols", ["relative", "median"]].tolist() == pytest.approx(
        [ratios.mean(), np.median(ratios)]
    )
    assert table.loc["ar", "relative"] == 1 and "true model" in table.loc["oracle", "problem"]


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
