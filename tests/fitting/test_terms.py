"""Trends, seasons and exogenous series in a fit, against statsmodels and known truths."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import varsim
from varsim.errors import DataWarning, InferenceWarning, InputError
from varsim.estimators import ESTIMATORS

pytestmark = pytest.mark.filterwarnings("ignore")

N, STEPS = 120, 5
SERIES = ["a", "b", "c"]


def monthly():
    """It starts in a May, and the last rows are the future."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("2001-05-01", periods=N + STEPS, freq="MS")
    oil = 1e6 + 1e4 * lfilter([1], [1, -0.7], rng.standard_normal(len(dates)))
    strike = np.isin(np.arange(len(dates)), [30, 31, 70, N + 1]).astype(float)
    inputs = rng.standard_normal((len(dates), 3)) + np.outer(oil - 1e6, [1e-4, 0, -2e-4])
    inputs += np.outer(np.arange(len(dates)), [0.02, 0, 0.01]) + np.outer(strike, [0, -3, 0])
    inputs += np.outer(np.cos(np.pi * dates.month / 6), [2, 2, 1])
    frame = pd.DataFrame(lfilter([1], [1, -0.5], inputs, axis=0), dates, SERIES)
    return frame.assign(oil=oil, strike=strike)


WHOLE = monthly()
DATA, FUTURE = WHOLE[:N], WHOLE[N:]
TERMS = {"trend": "ct", "seasons": 12, "exog": ["oil", "strike"]}


@pytest.mark.parametrize("exog_lags", [0, 1, 3])
def test_least_squares_equals_statsmodels(exog_lags):
    ours = varsim.fit(DATA, 2, "ols", **TERMS, exog_lags=exog_lags)
    dummies = pd.get_dummies(WHOLE.index.month, drop_first=True, dtype=float)
    lagged = [WHOLE[["oil", "strike"]].shift(lag, fill_value=0) for lag in range(exog_lags + 1)]
    exog = np.column_stack([dummies, *lagged])
    skipped = max(exog_lags - 2, 0)
    theirs = sm.tsa.VAR(DATA[SERIES].to_numpy()[skipped:], exog[skipped:N]).fit(2, trend="ct")

    # Where rows are skipped, their trend counts from a later row, which moves the intercept.
    compared = slice(1 if skipped else 0, theirs.k_exog)
    rows = ours.inference()
    of_terms = rows[ours.coefs.size :]
    np.testing.assert_allclose(ours.coefs, theirs.coefs, rtol=1e-6)
    np.testing.assert_allclose(ours.term_coefs[compared], theirs.params[compared], rtol=1e-6)
    for name, expected in [("se", theirs.stderr), ("p", theirs.pvalues)]:
        found = of_terms[name].to_numpy().reshape(-1, 3)
        np.testing.assert_allclose(found[compared], expected[compared], rtol=1e-4)
    lag_errors = rows["se"][: ours.coefs.size].to_numpy().reshape(2, 3, 3).transpose(0, 2, 1)
    np.testing.assert_allclose(lag_errors.reshape(6, 3), theirs.stderr[theirs.k_exog :], rtol=1e-5)
    test = theirs.test_causality(0, [1, 2])
    assert ours.granger("b,c", "a") == pytest.approx((test.test_statistic, test.pvalue))
    np.testing.assert_allclose(ours.irf(4, "orthogonal"), theirs.orth_ma_rep(4), atol=1e-8)
    np.testing.assert_allclose(
        ours.forecast_interval(STEPS, exog_future=FUTURE),
        theirs.forecast_interval(DATA[SERIES].to_numpy()[-2:], STEPS, exog_future=exog[N:]),
        rtol=1e-6,
    )


@pytest.mark.parametrize("method", [name for name in ESTIMATORS if name != "oracle"])
def test_every_estimator_finds_the_effects_and_forecasts_with_them(method):
    fit = varsim.fit(DATA, 1, method, **TERMS)
    np.testing.assert_allclose(fit.term_coefs.loc["oil"], [1e-4, 0, -2e-4], atol=7e-5)
    errors = fit.forecast(STEPS, exog_future=FUTURE) - FUTURE[SERIES]
    assert errors.pow(2).mean(axis=None) < 3  # the best forecast's is about 1.3


def test_future_values_are_found_by_date_or_taken_in_order(tmp_path):
    fit = varsim.fit(DATA, 1, "ols", exog=["oil", "strike"], exog_lags=1)
    expected = fit.forecast(3, exog_future=FUTURE)
    FUTURE.to_csv(tmp_path / "future.csv")
    in_order = FUTURE[["oil", "strike"]].to_numpy()
    by_name = FUTURE[["strike", "oil"]].to_dict("list")
    for future in [WHOLE[::-1], tmp_path / "future.csv", in_order, by_name]:
        pd.testing.assert_frame_equal(fit.forecast(3, exog_future=future), expected)
    np.testing.assert_allclose(fit.forecast(exog_future=FUTURE.iloc[0]), expected[:1])
    assert pickle.loads(pickle.dumps(fit)).forecast(3, exog_future=FUTURE).equals(expected)


def test_a_table_of_exogenous_series_follows_the_rows_that_are_fitted():
    chosen = {"start": "2003-01", "transform": {"a": "diff"}}
    expected = varsim.fit(DATA, 1, "ols", exog=["oil", "strike"], **chosen).term_coefs
    own = WHOLE[["oil", "strike"]]
    for data, exog in [(DATA, own[::-1]), (DATA[::-1], own[:N].to_numpy()[::-1])]:
        found = varsim.fit(data[SERIES], 1, "ols", exog=exog, **chosen).term_coefs
        np.testing.assert_allclose(found, expected)


def test_future_values_are_transformed_as_the_past_ones_were():
    growth = WHOLE.assign(oil=np.log(WHOLE["oil"]).diff())[1:].drop(columns="strike")
    by_hand = varsim.fit(growth[:-STEPS], 1, "ols", exog="oil")
    fit = varsim.fit(DATA.drop(columns="strike"), 1, "ols", exog="oil", transform="oil=log-diff")
    np.testing.assert_allclose(
        fit.forecast(STEPS, exog_future=FUTURE), by_hand.forecast(STEPS, exog_future=growth)
    )


def test_a_transformation_of_all_series_spares_a_dummy():
    positive = DATA.assign(**{name: np.exp(DATA[name] / 10) for name in SERIES})
    fit = varsim.fit(positive, 1, "ols", exog=["oil", "strike"], transform="log-diff")
    by_hand = np.log(positive.drop(columns="strike")).diff().assign(strike=DATA["strike"])[1:]
    expected = varsim.fit(by_hand, 1, "ols", exog=["oil", "strike"])
    np.testing.assert_allclose(fit.term_coefs, expected.term_coefs)


def test_a_holiday_shifts_no_later_weekday():
    dates = pd.bdate_range("2024-01-03", periods=150).delete([20, 47, 90])
    noise = 0.01 * np.random.default_rng(0).standard_normal((len(dates), 2))
    frame = pd.DataFrame(noise + (dates.day_of_week == 4)[:, None], dates)
    forecast = varsim.fit(frame, 1, "ols", seasons=5).forecast(7)
    last_day = dates[-1].day_of_week
    is_friday = (last_day + np.arange(1, 8)) % 5 == 4
    np.testing.assert_allclose(forecast.iloc[:, 0], is_friday, atol=0.02)


def by_calendar(dates, pattern):
    noise = np.random.default_rng(0).standard_normal((len(dates), 3))
    frame = pd.DataFrame(0.01 * noise, dates, ["a", "b", "x"])
    return frame.assign(a=frame["a"] + np.asarray(pattern) + 2 * noise[:, 2], x=noise[:, 2])


def test_a_stray_saturday_shifts_no_weekday_and_future_dates_show_the_holidays():
    dates = pd.bdate_range("2024-01-01", periods=160).delete([20, 151, 154])
    dates = dates.union([pd.Timestamp("2024-02-03")])
    frame = by_calendar(dates, np.minimum(dates.day_of_week, 4))
    fit = varsim.fit(frame[:-9], 1, "ols", seasons=5, exog="x")
    every_day = frame.resample("D").ffill().drop(pd.bdate_range(*dates[[0, -1]]).difference(dates))
    forecast = fit.forecast(8, exog_future=every_day)
    np.testing.assert_allclose(forecast["a"], frame["a"][-9:-1], atol=0.05)
    assert forecast.index.equals(dates[-9:-1])
    with pytest.raises(InputError, match="rows in between"):
        fit.forecast(8, exog_future=frame[-9:].shift(8, "D"))


@pytest.mark.parametrize("start", ["2020-03-25", "2020-10-21"])
def test_seasons_and_exogenous_series_follow_the_local_clock(start):
    aware = pd.date_range(start, periods=240, freq="h", tz="Europe/Paris")
    frame = by_calendar(aware.tz_localize(None), aware.hour % 5)
    fit = varsim.fit(frame[["a", "b"]], 1, "ols", seasons=24, exog=frame[["x"]])
    assert fit.residuals["a"].std() < 0.02
    in_utc = varsim.fit(frame.set_axis(aware), 1, "ols", seasons=24, exog="x")
    assert "seasons follow UTC" in in_utc.notes[-1]
    with pytest.raises(InputError, match="have a zone"):
        varsim.fit(frame[["a", "b"]].set_axis(aware), exog=frame[["x"]])
    with pytest.raises(InputError, match="have no zone"):
        varsim.fit(frame[["a", "b"]], exog=frame[["x"]].set_axis(aware))
    next_hour = pd.DataFrame({"x": [1.0, 2.0]}, aware.shift(2)[-2:].tz_localize(None))
    with pytest.raises(InputError, match="have a zone"):
        in_utc.forecast(1, exog_future=next_hour)
    for zones in [("UTC", aware.tz), (aware.tz, "UTC")]:
        data, exog = (frame.set_axis(aware.tz_convert(zone)) for zone in zones)
        both = varsim.fit(data[["a", "b"]], 1, "ols", seasons=24, exog=exog[["x"]])
        np.testing.assert_allclose(both.coefs, in_utc.coefs)


def test_hours_in_utc_are_not_matched_with_hours_that_have_no_zone():
    hours = pd.date_range("2020-01-01", periods=100, freq="h")
    frame = by_calendar(hours, hours.hour % 5)
    series, exog = frame[["a", "b"]], frame[["x"]]
    with pytest.raises(InputError, match="have no zone, but these have a zone"):
        varsim.fit(series, exog=exog.tz_localize("UTC"))
    with pytest.raises(InputError, match="have a zone, but these have no zone"):
        varsim.fit(series.tz_localize("UTC"), exog=exog)
    with pytest.raises(InputError, match="have no zone, but these have a zone"):
        varsim.fit(frame[:-1], exog="x").forecast(1, exog_future=exog[-1:].tz_localize("UTC"))
    days = pd.date_range("2020-01-01", periods=100)
    by_day = varsim.fit(
        series.set_axis(days), 1, "ols", exog=exog.set_axis(days.tz_localize("UTC"))
    )
    np.testing.assert_allclose(by_day.coefs, varsim.fit(frame, 1, "ols", exog="x").coefs)


def test_one_future_hour_in_a_zone_is_matched_as_several_are():
    hours = pd.date_range("2020-01-01", periods=100, freq="h", tz="Asia/Tokyo")
    frame = by_calendar(hours, hours.hour % 5)
    fit = varsim.fit(frame[:-2], 1, "ols", exog="x")
    both = fit.forecast(2, exog_future=frame[["x"]][-2:])
    assert fit.forecast(1, exog_future=frame[["x"]][-2:-1]).equals(both[:1])


def test_future_values_of_fiscal_years_are_matched_by_their_order():
    months = pd.date_range("2010-07", periods=99, freq="MS")
    frame = by_calendar(months, months.month % 5)
    table = frame.assign(year=months.year + (months.month >= 7), month=months.month)
    table = table.reset_index(drop=True)
    fit = varsim.fit(table[:-3], 1, "ols", exog="x")
    expected = varsim.fit(frame[:-3], 1, "ols", exog="x").forecast(3, exog_future=frame[-3:])
    np.testing.assert_allclose(fit.forecast(3, exog_future=table[-3:]), expected)
    with pytest.raises(InputError, match="Give the 3 future ones alone"):
        fit.forecast(3, exog_future=table[-15:])
    apart = varsim.fit(table[:-3].drop(columns="x"), 1, "ols", exog=frame[["x"]][:-3][::-1])
    np.testing.assert_allclose(apart.coefs, fit.coefs)


def test_trading_hours_are_seasons_too():
    hours = pd.date_range("2024-01-01", periods=24 * 40, freq="h")
    hours = hours[(hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour < 16)].delete(30)
    frame = by_calendar(hours, hours.hour)
    fit = varsim.fit(frame, 1, "ols", seasons=7, exog="x", allow_irregular=True)
    assert fit.residuals["a"].std() < 0.02 and not any("repeats" in note for note in fit.notes)


def test_many_dummies_give_independent_series_no_correlation():
    noise = np.random.default_rng(0).standard_normal((104, 20))
    fit = varsim.fit(noise, 1, "ar", seasons=52)
    assert np.count_nonzero(fit.sigma) < 20 + 10
    assert np.diag(fit.sigma).mean() == pytest.approx(1, abs=0.1)
    assert np.diag(fit.spillovers()).mean() > 97


def test_an_event_with_a_dummy_does_not_widen_the_intervals():
    event = np.isin(np.arange(200), [103, 104])
    data = np.random.default_rng(0).standard_normal((200, 2)) + 50 * event[:, None]
    fit = varsim.fit(data, 1, "ols", exog=event)
    middle, _, upper = fit.forecast_interval(estimation_error=True, exog_future=[0])
    np.testing.assert_allclose(upper - middle, 1.96, rtol=0.2)
    with pytest.warns(InferenceWarning, match="adds about 50%"):  # the mean of two rows
        fit.forecast_interval(estimation_error=True, exog_future=[1])


@pytest.mark.parametrize(
    ("added", "options", "message"),
    [
        ({"one": 1.0}, {"exog": "one"}, "'one' is constant"),
        ({"twice": 2 * DATA["oil"] + 1}, {"exog": "oil,twice"}, "'twice' is collinear with oil"),
        ({"k": np.arange(N) / 7}, {"exog": "k", "trend": "ct"}, r"collinear with \(trend\)"),
        ({"may": 1.0 * (DATA.index.month == 5)}, {"exog": "may", "seasons": 12}, "season 5"),
        ({"old": DATA["a"].shift(fill_value=0)}, {"exog": "old"}, r"'a \(lag 1\)' is collinear"),
        ({}, {"seasons": 118}, "118 unpenalised terms need at least"),
        (
            {},
            {"seasons": 90, "estimator": "auto", "columns": "a,b,c"},
            "too few beside 90 unpenalised terms",
        ),
        ({}, {"exog": "oyl"}, "no series 'oyl'. Did you mean 'oil'"),
        ({}, {"exog": np.ones(7)}, "7 rows, but the data have 120"),
        ({}, {"season": 12}, "Did you mean 'seasons'"),
        ({}, {"maxlags": 12}, "Did you mean 'max_lags'"),
        ({}, {"exog_lags": 1}, "goes with"),
        ({}, {"trend": "ctt"}, "must be c .* or ct"),
        ({}, {"max_lags": 3}, "goes with"),
    ],
)
def test_terms_that_cannot_be_fitted_are_named(added, options, message):
    with pytest.raises(InputError, match=message):
        varsim.fit(DATA.assign(**added), **options)


@pytest.mark.parametrize(
    ("future", "message"),
    [
        (None, "needs the future values of oil, strike"),
        (FUTURE[["oil"]], "lacks strike"),
        (FUTURE[:2], "'oil' has no value for 2011-07"),
        (np.zeros((2, 2)), "2 future rows, but the forecast needs 3"),
    ],
)
def test_a_forecast_needs_every_future_value(future, message):
    with pytest.raises(InputError, match=message):
        varsim.fit(DATA, 1, "ar", **TERMS).forecast(3, exog_future=future)


def test_a_backtest_equals_fits_to_each_past_and_says_what_it_knew():
    with pytest.warns(DataWarning, match="true future values"):
        rows = varsim.backtest(DATA, 2, 1, ["ridge"], horizon=3, level=0.8, forecasts=True, **TERMS)
    fit = varsim.fit(DATA[:-3], 1, "ridge", **TERMS)
    expected = [bound.iloc[-1] for bound in fit.forecast_interval(3, 0.8, exog_future=DATA)]
    np.testing.assert_allclose(rows[["forecast", "lower", "upper"]][-3:].T, expected)


def test_a_backtest_counts_how_often_its_intervals_covered():
    options = {"origins": 40, "estimators": ["ols"], "level": 0.8, "refit": 10, **TERMS}
    rows = varsim.backtest(DATA, forecasts=True, **options)
    held = rows["actual"].between(rows["lower"], rows["upper"])
    coverage = varsim.backtest(DATA, **options)["coverage"]
    assert list(coverage) == list(held.groupby(rows["estimator"], sort=False).mean())
    assert coverage.between(0.65, 0.85).all()


def test_a_dummy_that_is_zero_before_an_origin_has_no_effect_there():
    late = DATA[SERIES].assign(event=np.arange(N) == N - 2)
    options = {"origins": 3, "estimators": ["auto", "row-lasso SA CV", "ols"], "forecasts": True}
    with_dummy = varsim.backtest(late, exog="event", **options)
    without = varsim.backtest(DATA[SERIES], **options)
    is_before = with_dummy.iloc[:, 1] < DATA.index[-1]
    assert len(with_dummy) == 4 * 3 * 3 and np.isfinite(with_dummy["forecast"]).all()
    np.testing.assert_allclose(with_dummy["forecast"][is_before], without["forecast"][is_before])


def test_the_order_is_chosen_up_to_the_limit_and_the_calendar_is_mentioned():
    noise = np.random.default_rng(0).standard_normal((240, 3))
    yearly = lfilter([1], [1, *[0] * 11, -0.8], noise, axis=0)
    frame = pd.DataFrame(yearly, pd.date_range("2000-01-01", periods=240, freq="MS"))
    with pytest.warns(Warning) as heard:
        varsim.fit(frame, "auto")
    about_calendar, about_residuals = (str(warning.message) for warning in heard)
    assert "repeats every 12 rows" in about_calendar and "max_lags=12" in about_residuals
    longer = varsim.fit(frame, "auto", max_lags=13)
    assert longer.lags == 12 and not longer.notes


def test_least_squares_chooses_no_order_that_nearly_uses_up_the_rows():
    for seed in range(4):
        noise = np.random.default_rng(seed).standard_normal((120, 8))
        assert varsim.fit(noise, "auto", "ols", max_lags=13).lags == 1


def plain(data, lags):
    """It fits the third lag if it may, so that this order would win."""
    coefs = np.zeros((lags, 2, 2))
    coefs[2:3] = 0.9 * np.eye(2)
    return coefs


def with_keywords(data, lags, **options):
    return plain(data, options["max_lags"])[:lags]


@pytest.mark.parametrize("function", [plain, with_keywords])
def test_a_plug_ins_order_keeps_to_the_limit(function):
    noise = np.random.default_rng(0).standard_normal((100, 2))
    data = lfilter([1], [1, 0, 0, -0.9], noise, axis=0)
    block = {"function": function, "lags": "auto"}
    assert [varsim.fit(data, 1, block | {"max_lags": k}).lags for k in (2, 4)] == [1, 3]
