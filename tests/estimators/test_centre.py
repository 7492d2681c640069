"""The intercept and other terms of the fits that weigh their rows."""

import numpy as np
import pytest

import varsim
from tests.estimators.samples import autoregressive, fit
from varsim.estimators import Sample
from varsim.estimators.regression import Regression

ROWS = 240
TIME = np.arange(ROWS)
SKEWED = autoregressive(np.random.default_rng(0).lognormal(size=(ROWS + 50, 4)), 0.7)[50:]

each_estimator = pytest.mark.parametrize("label", ["auto", "minnesota", "factor"])


@each_estimator
def test_long_forecasts_of_skewed_series_settle_at_their_means(label):
    settled = fit(label, Sample(SKEWED, 2)).forecast(200)[-1]
    assert np.all(np.abs(settled - SKEWED.mean(axis=0)) < 0.01 * SKEWED.std(axis=0))


@each_estimator
def test_long_forecasts_settle_at_the_mean_of_a_season_that_is_more_skewed(label):
    sizes = np.where(TIME % 4 == 0, 4, 1)[:, None]
    data = autoregressive(sizes * np.random.default_rng(0).exponential(size=(ROWS, 3)), 0.3)
    last_year = fit(label, Sample(data, 1), seasons=4).forecast(100)[-4:]
    means = data.reshape(-1, 4, 3).mean(axis=0)
    assert np.all(np.abs(last_year - means) < 0.05 * data.std(axis=0))


@each_estimator
@pytest.mark.parametrize("rows", [[100], [30, 100, 170]])
def test_a_few_wild_values_hardly_move_the_long_forecasts(label, rows):
    data = np.random.default_rng(0).standard_normal((ROWS, 4))
    data[rows, 0] = 1e6
    settled = fit(label, Sample(data, 1)).forecast(50)[-1]
    assert np.abs(settled).max() < (3 + len(rows)) / np.sqrt(ROWS)


def awkward_series(kind, rng):
    """Stationary, though its largest errors look like outliers."""
    rare = np.isin(TIME, rng.choice(ROWS, 4, replace=False))
    noise = rng.standard_normal(ROWS)
    moves = np.cumsum(rng.random(ROWS) < 0.06)
    return {
        "spikes": noise + 80 * rare,
        "events": 1.0 * rare,
        "fading shocks": autoregressive(0.1 * noise + 10 * rare, 0.92),
        "switches": moves % 2,
        "noisy switches": moves % 2 + 0.02 * noise,
        "steps": noise[moves],
    }[kind]


@each_estimator
@pytest.mark.parametrize(
    "kind", ["spikes", "events", "fading shocks", "switches", "noisy switches", "steps"]
)
def test_long_forecasts_of_awkward_series_settle_at_their_means(label, kind):
    rng = np.random.default_rng(0)
    data = np.column_stack([awkward_series(kind, rng), rng.standard_normal((ROWS, 2))])
    settled = fit(label, Sample(data, 2)).forecast(3000)[-1]  # some roots are near 1
    assert np.all(np.abs(settled - data.mean(axis=0)) < 0.05 * data.std(axis=0))


@each_estimator
def test_growing_series_keep_their_drift(label):
    levels = (1 + 0.2 * np.random.default_rng(0).standard_normal((ROWS, 4))).cumsum(axis=0)
    growth = fit(label, Sample(levels, 2)).forecast(12)[-1] - levels[-1]
    np.testing.assert_allclose(growth, 12, rtol=0.1)


@pytest.mark.parametrize("label", ["auto", "minnesota"])
def test_forecasts_follow_a_growth_that_has_changed(label):
    steps = np.where(TIME < ROWS / 2, 1, 0.5)[:, None] * [1, -1, 2, 3]
    levels = (steps + 0.5 * np.random.default_rng(0).standard_normal((ROWS, 4))).cumsum(axis=0)
    growth = fit(label, Sample(levels, 1)).forecast(12)[-1] - levels[-1]
    assert np.mean(growth / steps[-1]) == pytest.approx(12, rel=0.25)


@each_estimator
def test_a_trend_and_seasonal_means_move_only_the_terms(label):
    rng = np.random.default_rng(0)
    time = np.arange(ROWS + 6)
    added = np.outer(time, rng.standard_normal(4)) + 30 * rng.standard_normal((12, 4))[time % 12]
    plain = fit(label, Sample(SKEWED, 2), trend="ct", seasons=12)
    moved = fit(label, Sample(SKEWED + added[:ROWS], 2), trend="ct", seasons=12)
    np.testing.assert_allclose(moved.coefs, plain.coefs, atol=1e-8)
    np.testing.assert_allclose(moved.forecast(6), plain.forecast(6) + added[ROWS:], atol=1e-6)


@each_estimator
@pytest.mark.filterwarnings("ignore::varsim.errors.DataWarning")  # the events are outliers
@pytest.mark.parametrize("dummy", [TIME == ROWS - 1, TIME > 200], ids=["one row", "one fold"])
def test_a_dummy_may_be_zero_in_all_the_rows_of_a_fit(label, dummy):
    shocks = np.random.default_rng(0).standard_normal((ROWS, 4))
    data = autoregressive(shocks + 20 * dummy[:, None], 0.5)
    fitted = varsim.fit(data, 1, label, exog=dummy[:, None].astype(float))
    np.testing.assert_allclose(fitted.coefs[0], 0.5 * np.eye(4), atol=0.2)
    assert np.abs(np.asarray(fitted.residuals)).max() < 5


def test_only_terms_that_vary_in_the_kept_rows_cost_degrees_of_freedom():
    design = fit("ar", Sample(SKEWED, 1), seasons=4).design
    season = np.arange(design.rows) % 4
    regression = Regression.of(design, np.where(season == 0, 0.0, 1.0))
    x, y = regression.x[:, 0], regression.y[:, 0]
    squares = y @ y - (x @ y) ** 2 / (x @ x)
    # Three seasons are left, which take two terms beside the constant.
    assert regression.autoregressions.variances[0] == pytest.approx(squares / (len(y) - 2))


@each_estimator
@pytest.mark.parametrize("lags", [1, 4])
@pytest.mark.parametrize("rows", [slice(100, 101), slice(225, None)], ids=["outlier", "jump"])
def test_one_wild_step_leaves_a_series_its_growth(label, lags, rows):
    levels = (1 + 0.5 * np.random.default_rng(0).standard_normal((ROWS, 3))).cumsum(axis=0)
    levels[rows, 0] -= 60 if rows.stop is None else 300
    growth = fit(label, Sample(levels, lags)).forecast(12)[-1] - levels[-1]
    assert growth[0] == pytest.approx(12, rel=0.25)


@each_estimator
def test_a_late_jump_of_modest_size_is_no_change_in_growth(label):
    levels = (1 + 0.5 * np.random.default_rng(0).standard_normal((ROWS, 3))).cumsum(axis=0)
    jumped = levels + np.outer(TIME >= ROWS - 4, [7, 0, 0])
    growth = fit(label, Sample(levels, 1)).forecast(12)[-1] - levels[-1]
    after_jump = fit(label, Sample(jumped, 1)).forecast(12)[-1] - jumped[-1]
    assert after_jump[0] == pytest.approx(growth[0], abs=0.5)


@each_estimator
def test_a_jump_that_the_model_explains_leaves_no_drift_behind(label):
    shocks = np.random.default_rng(0).standard_normal((101, 2))
    shocks[90, 0] += 100
    leader = np.cumsum(shocks[:, 0] + 1)
    data = np.column_stack([leader[1:], leader[:-1] + 0.3 * shocks[1:, 1]])
    assert fit(label, Sample(data, 4)).forecast(1)[0, 1] == pytest.approx(leader[-1], abs=1.2)


@each_estimator
def test_jumps_that_recur_are_part_of_the_growth(label):
    steps = 1 + 20 * (TIME % 20 == 0)[:, None]
    levels = (steps + 0.3 * np.random.default_rng(0).standard_normal((ROWS, 2))).cumsum(axis=0)
    growth = fit(label, Sample(levels, 1)).forecast(20)[-1] - levels[-1]
    np.testing.assert_allclose(growth, 40, rtol=0.15)


@each_estimator
def test_persistent_series_that_jump_and_decay_keep_their_root_and_their_mean(label):
    rng = np.random.default_rng(0)
    jumps = (rng.random((1200, 2)) < 0.04) * rng.exponential(10, (1200, 2))
    data = autoregressive(jumps + 0.1 * rng.standard_normal((1200, 2)), 0.97)[200:]
    estimate = fit(label, Sample(data, 1))
    np.testing.assert_allclose(estimate.coefs[0].diagonal(), 0.97, atol=0.01)
    settled = estimate.forecast(1000)[-1]
    assert np.all(np.abs(settled - data.mean(axis=0)) < 0.05 * data.std(axis=0))
