"""varsim.fit on plain and awkward series."""

import numpy as np
import pytest
import statsmodels.api as sm
import yaml

import varsim
from tests.estimators.samples import sample
from tests.fitting.series import DATA
from varsim.errors import DataWarning, GridWarning, InputError, StabilityWarning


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
    assert yaml.safe_load(yaml.safe_dump(fit.notes)) == [str(note.message) for note in notes]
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
        (DATA[:12], 5, "at least 13 rows, and there are 12. Use lags=4"),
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
