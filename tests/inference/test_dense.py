"""Corrected least squares, and when it is chosen."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm

from tests.inference.simulated import correlated, fits, own_lags, path, responses, series
from varsim.errors import InferenceWarning
from varsim.estimators import Sample
from varsim.inference import choice, debias
from varsim.inference.debias import best_suited
from varsim.inference.dense import Corrected
from varsim.inference.pilot import dense_pilot

pytestmark = pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")

# Like a yield curve: a persistent level, a slope, and small wiggles that die out quickly.
SHAPES = np.linalg.qr(np.vander(np.linspace(-1, 1, 6) ** 3 + np.arange(6), increasing=True))[0]
MIXING = SHAPES + np.triu(np.full((6, 6), 0.3), 1)
CURVE = (MIXING @ np.diag([0.99, 0.95, 0.8, 0.6, 0.5, 0.3]) @ np.linalg.inv(MIXING))[None]


def curve_shocks(rng, size):
    return rng.standard_normal(size) * [1, 0.3, 0.15, 0.1, 0.08, 0.05] @ MIXING.T


def corrected(data, lags=1):
    pilot = dense_pilot(Sample(data, lags).design(lags, standardize=False))
    return Corrected(pilot, pilot.regression.least_squares_instruments, robust=False)


def test_the_correction_is_the_bias_of_simulated_least_squares():
    coefs = np.array([[[0.7, 0.3, 0], [0, 0.5, -0.3], [0.2, 0, -0.4]]])
    root = np.array([[1, 0, 0], [0.8, 0.6, 0], [-0.5, 0, 2]])
    rows = 150
    shocks = root @ np.random.default_rng(0).standard_normal((101 + rows, 3, 20_000))
    paths = path(coefs, shocks)[100:].T
    x = paths[..., :-1] - paths[..., :-1].mean(axis=2, keepdims=True)
    estimates = np.linalg.solve(x @ x.swapaxes(1, 2), x @ paths[..., 1:].swapaxes(1, 2))
    simulated = rows * (estimates.mean(axis=0).T - coefs[0])
    long = corrected(series(coefs, 20_000, shocks=lambda rng, size: rng.normal(size=size) @ root.T))
    assert np.abs(simulated).max() > 2
    np.testing.assert_allclose(-long.design.rows * long.corrections, simulated, atol=0.4)


def test_an_extra_lag_is_corrected_as_in_an_autoregression():
    fit = corrected(series(own_lags(1, 0.5, 0.3), 20_000))
    shaman_and_stine = [1 + 0.5 + 0.3, 2 + 4 * 0.3]
    # The hat matrix lacks the extra lag, so they agree only roughly.
    np.testing.assert_allclose(fit.design.rows * fit.corrections[0], shaman_and_stine, atol=0.6)


def test_an_equation_with_an_extra_lag_is_that_of_statsmodels():
    coefs = own_lags(3, 0.9, 0, link=0.3)
    coefs[1, 1, 1] = -0.5
    data = series(coefs, 2000)
    fit = corrected(data)
    assert fit.pilot.support.sum(axis=1).tolist() == [3, 4, 3]
    x = sm.add_constant(np.column_stack([data[1:-1], data[:-2, 1]]))
    theirs = sm.WLS(data[2:, 1], x, fit.pilot.regression.weights[1:] ** 2).fit()
    np.testing.assert_allclose(fit.uncorrected[1], theirs.params[1:], 1e-8)
    np.testing.assert_allclose(fit.se[1], theirs.bse[1:4], 0.01)


def test_intervals_and_bands_hold_for_series_that_move_together():
    covered = []
    banded = []
    widths = []
    true = responses(CURVE, 8)[-1]
    for fit in fits(CURVE, 30, n=1500, shocks=curve_shocks):
        rows = fit.inference()
        covered.append((rows["lower"] <= CURVE.ravel()) & (CURVE.ravel() <= rows["upper"]))
        _, lower, upper = fit.irf_bands(8)
        banded.append((lower[-1] <= true) & (true <= upper[-1]))
        widths.append(np.median(upper[-1] - lower[-1]))
    (ols,) = fits(CURVE, 1, n=1500, shocks=curve_shocks, estimator="ols")
    _, lower, upper = ols.irf_bands(8)
    assert np.mean(covered) > 0.92 and np.mean(banded) > 0.9
    assert np.median(widths) < 1.3 * np.median(upper[-1] - lower[-1])


@pytest.mark.parametrize(("d", "n", "lags"), [(1, 200, 1), (3, 200, 1), (10, 600, 3)])
def test_random_walks_seldom_get_least_squares(d, n, lags):
    samples = [Sample(series(own_lags(d, 1.0), n, seed, correlated), lags) for seed in range(20)]
    assert sum(isinstance(best_suited(one, lags, True), Corrected) for one in samples) <= 1


@pytest.mark.parametrize(("d", "n", "lags"), [(3, 500, 13), (2, 400, 24), (1, 11, 2), (1, 18, 4)])
@pytest.mark.parametrize("estimator", ["ar", "ols"])
def test_an_order_that_leaves_no_extra_lag_has_intervals(d, n, lags, estimator):
    (fit,) = fits(own_lags(d, 0.5), 1, n, lags, estimator=estimator)
    assert (fit.inference()["se"] > 0).all() and np.isfinite(fit.irf_bands(3)).all()


def test_own_lags_are_covered_where_many_links_cancel():
    """Mixtures of smooth series, as in a brain scan. Each alone looks far less predictable."""
    rng = np.random.default_rng(0)
    mixing = np.eye(10) + 0.5 * rng.standard_normal((10, 10))
    angles = np.linspace(0.2, 1.6, 10)
    of_sources = [np.diag(2 * 0.9 * np.cos(angles)), -(0.9**2) * np.eye(10)]
    coefs = mixing @ np.array(of_sources) @ np.linalg.inv(mixing)

    def shocks(rng, size):
        return rng.standard_normal(size) @ mixing.T

    true = coefs.ravel()
    tables = [fit.inference() for fit in fits(coefs, 20, 80, 2, shocks)]
    assert np.mean([(rows["lower"] <= true) & (true <= rows["upper"]) for rows in tables]) > 0.88


def test_a_stray_extra_lag_does_not_blow_up_the_bias_among_spreads():
    rates = series(own_lags(4, 0.7, link=0.2), 100, seed=7)
    rounding = 1e-4 * np.random.default_rng(106).standard_normal(100)
    sample = Sample(np.column_stack([rates, rates[:, 0] - rates[:, 1] + rounding]), 1)
    design = sample.design(1, standardize=True)
    assert Corrected.of(dense_pilot(design)).largest_bias > 9
    assert debias._corrected(design).largest_bias < 1


def test_a_weak_link_from_a_walk_to_a_short_memory_is_found_as_often_as_by_least_squares():
    coefs = np.array([[[1, 0, 0], [0.03, 0.5, 0], [0, 0, 0.5]]])

    def power(estimator):
        all_fits = fits(coefs, 30, n=300, estimator=estimator)
        return np.mean([fit.granger("y1", "y2").p < 0.01 for fit in all_fits])

    assert power("ar") > power("ols") - 0.15 > 0.3


def test_own_lags_are_covered_in_pairs_with_a_persistent_sum():
    """The link within a pair is too weak for any search, yet it moves the own lag."""
    pair = np.array([[0.825, 0.125], [0.125, 0.825]])

    def shocks(rng, size):
        return rng.standard_normal(size) @ np.kron(np.eye(8), [[1, 0.8], [0, 0.6]])

    tables = [fit.inference() for fit in fits(np.kron(np.eye(8), pair)[None], 8, shocks=shocks)]
    own = [rows.iloc[:: 16 + 1] for rows in tables]
    assert np.mean([(rows["lower"] <= 0.825) & (rows["upper"] >= 0.825) for rows in own]) > 0.9


def tied(rng, size):
    """Shocks with a correlation of 0.9 between neighbours."""
    distances = np.abs(np.subtract.outer(range(size[1]), range(size[1])))
    return rng.standard_normal(size) @ np.linalg.cholesky(0.9**distances).T


@pytest.mark.parametrize(("link", "is_dense"), [(0.025, True), (0, False)])
def test_slow_links_that_hold_spreads_together_get_least_squares(link, is_dense):
    coefs = ((0.998 - link) * np.eye(12) + link * np.roll(np.eye(12), 1, axis=1))[None]
    samples = [Sample(series(coefs, 1000, seed, tied), 1) for seed in range(6)]
    assert sum(isinstance(best_suited(one, 1, True), Corrected) == is_dense for one in samples) > 4


def test_the_joint_test_of_omitted_links_is_walds():
    design = Sample(series(own_lags(4, 0.8, link=0.2), shocks=tied), 2).design(2, standardize=True)
    dense = Corrected.of(dense_pilot(design))
    out = ~np.tile(np.eye(4, dtype=bool), 2)
    x = dense.pilot.regression.x[:, :8]
    covariance = np.kron(dense.sigma, np.linalg.inv(x.T @ x))[np.ix_(out.ravel(), out.ravel())]
    wald = dense.coefs[out] @ np.linalg.solve(covariance, dense.coefs[out])
    expected = wald * (1 - 5 / dense.degrees) / out.sum() - 1
    assert choice._omitted_jointly(~out, dense) == pytest.approx(expected)


def test_with_one_lag_a_link_has_one_p_value():
    for fit in fits(CURVE, 4, n=60, shocks=curve_shocks) + fits(own_lags(3, 0.9), 4):
        network = fit.network().set_index(["effect", "cause"])["p"]
        of_coefs = fit.inference().set_index(["equation", "regressor"])["p"]
        assert np.allclose(of_coefs[network.index], network)


def test_an_outlier_in_rows_that_extra_lags_leave_out_lends_no_precision():
    data = series(own_lags(3, 0.2), 300)
    data[:, 1] = series(own_lags(1, *[0] * 5, 0.7), 300, seed=1)[:, 0]
    data[0, 0] = 200
    fit = Corrected.of(dense_pilot(Sample(data, 1).design(1, standardize=False)))
    regressors = np.column_stack([np.ones(294), data[5:-1], data[:-6, 1]])
    expected = sm.OLS(data[6:, 1], regressors).fit().bse[1]
    assert 0.8 < fit.se[1, 0] / expected < 1.4


def test_a_large_block_of_persistent_twins_gets_a_warning_and_a_pair_none():
    (fit,) = fits(own_lags(12, 0.95, link=0.25), 1, shocks=tied)
    with pytest.warns(InferenceWarning, match="tests of large groups"):
        fit.granger(fit.series[6:], fit.series[:6])
    with warnings.catch_warnings(action="error", category=InferenceWarning):
        fit.granger("y7", "y1")
