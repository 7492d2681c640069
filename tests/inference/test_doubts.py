"""Warnings where intervals, tests and bands are known to fail, and none where they hold."""

import warnings

import numpy as np
import pytest
from scipy.signal import lfilter

import varsim
from tests.inference.simulated import crisis, fits, normal, own_lags, volatile
from varsim.errors import InferenceWarning


def doubts(ask):
    with warnings.catch_warnings(record=True, action="always") as caught:
        ask()
    ours = [warning for warning in caught if warning.category is InferenceWarning]
    assert all(warning.filename == __file__ for warning in ours)
    return " ".join(str(warning.message) for warning in ours)


def bursts(rng, size):
    shocks = rng.standard_normal(size)
    shocks[-25:] *= 5
    return shocks


def outlier(rng, size):
    shocks = rng.standard_normal(size)
    shocks[-50, 0] = 60
    return shocks


@pytest.mark.parametrize(
    ("coefs", "shocks", "robust", "words"),
    [
        (own_lags(20, 0.95), normal, None, "least squares is biased"),
        (own_lags(4, 1.3, -0.5), normal, None, "least squares is biased"),
        (np.diag([1.0, 0, 0, 0])[None], normal, None, "near a unit root"),
        (own_lags(4, 0.3), bursts, None, "Use robust=True"),
        (own_lags(4, 0.3), outlier, True, "single rows"),
    ],
)
def test_least_squares_warns_where_it_fails_and_other_estimators_do_not(
    coefs, shocks, robust, words
):
    (ols,), (other,) = (fits(coefs, 1, shocks=shocks, estimator=name) for name in ("ols", "ridge"))
    assert words in doubts(lambda: ols.inference(robust=robust))
    assert words in doubts(lambda: ols.network(robust=robust))
    assert words in doubts(lambda: ols.granger("y1", "y2", robust=robust))
    assert words in doubts(lambda: ols.irf_bands(2, robust=robust))
    assert not doubts(lambda: other.inference(robust=robust))


def test_least_squares_is_quiet_where_it_holds():
    for fit in fits(own_lags(4, 0.5, link=0.3), 10, n=400, lags=2, estimator="ols"):
        assert not doubts(lambda fit=fit: (fit.inference(), fit.irf_bands(30)))
        assert not doubts(lambda fit=fit: fit.granger("y1,y2", "y3,y4"))


def test_classical_errors_warn_of_common_volatility_and_of_few_degrees_of_freedom():
    shaken = fits(own_lags(20, 0.0), 10, shocks=volatile, estimator="ols")
    assert sum("volatility changes" in doubts(fit.network) for fit in shaken) >= 5
    (crowded,) = fits(own_lags(20, 0.0), 1, n=42, estimator="ols")
    assert "only 20 degrees" in doubts(crowded.network)


def test_the_f_test_warns_of_large_groups():
    (fit,) = fits(own_lags(20, 0.0), 1, estimator="ols")
    assert "F test" in doubts(lambda: fit.granger(fit.series[:10], fit.series[10:]))
    assert not doubts(lambda: fit.granger(fit.series[:10], fit.series[10:], robust=True))


def test_bands_warn_only_far_ahead_and_near_a_unit_root():
    (walks,), (quick,) = fits(own_lags(5, 1.0), 1), fits(own_lags(5, 0.6), 1, shocks=crisis)
    assert "too narrow beyond horizon 9" in doubts(lambda: walks.irf_bands(12))
    assert not doubts(lambda: walks.irf_bands(8))
    assert not doubts(lambda: quick.irf_bands(40))


def test_noise_in_many_lags_is_not_taken_for_a_unit_root():
    noisy = fits(own_lags(2, 0.0), 10, n=120, lags=12, estimator="ols")
    assert not any("unit root" in doubts(lambda fit=fit: fit.irf_bands(12)) for fit in noisy)


def test_a_second_unit_root_gets_a_warning():
    (twice,), (once,) = (fits(own_lags(5, 1 + root, -root), 1, lags=2) for root in (1.0, 0.7))
    assert "even the changes of" in doubts(twice.inference)
    assert not doubts(once.inference)


def test_explosive_series_get_a_warning_of_their_own():
    shocks = np.random.default_rng(0).standard_normal((200, 3))
    series = lfilter([1], [1, -1.05], shocks, axis=0)
    said = doubts(varsim.fit(series, 1, "ar").inference)
    assert "3 of the 3 series grow explosively" in said
    assert "Difference them" not in said


def test_bands_for_typical_shocks_warn_of_spells_of_volatility():
    (spells,), (calm,) = (fits(own_lags(5, 0.5), 1, shocks=law) for law in (volatile, normal))
    assert "spells" in doubts(lambda: spells.irf_bands(2, shocks="orthogonal"))
    assert not doubts(lambda: spells.irf_bands(2))
    assert not doubts(lambda: calm.irf_bands(2, shocks="orthogonal"))


@pytest.mark.parametrize("common", [0, 5])
def test_bands_far_wider_than_those_of_least_squares_say_so(common):
    def shared(rng, size):
        return rng.standard_normal(size) + common * rng.standard_normal((size[0], 1))

    (fit,) = fits(own_lags(8, 1.0), 1, lags=2, shocks=shared)
    assert ("move closely together" in doubts(lambda: fit.irf_bands(4))) == bool(common)
