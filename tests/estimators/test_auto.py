"""The mix of fits."""

from types import SimpleNamespace

import numpy as np

from tests.estimators.samples import autoregressive, excess, fit, samples
from varsim.estimators import Sample, auto
from varsim.estimators.regression import Regression
from varsim.estimators.unit_roots import with_unit_roots
from varsim.model import lag_matrix


def test_auto_chooses_what_suits_the_process():
    sparse, dense = samples("identity", 25, 100, 1)[0], samples("identity", 25, 100, 1, s=25)[0]
    assert fit("auto", sparse).solution.weights == {"sparse": 1}
    assert excess(dense, "auto") < excess(dense, "row-lasso TSA")
    coupled = samples({"kind": "toeplitz", "correlation": 0.9}, 25, 100, 1, s=3)[0]
    assert fit("auto", coupled).solution.weights == {"coupled": 1}
    assert excess(coupled, "spike-slab", coupled=True) < 0.5 * excess(coupled, "spike-slab")


def test_far_errors_are_those_of_iterated_forecasts():
    rng = np.random.default_rng(0)
    data = rng.standard_normal((22, 3))
    coefs = 0.4 * rng.standard_normal((3, 6))
    one_step = data[2:] - lag_matrix(data, 2) @ coefs.T
    far = auto.errors_ahead(one_step[None], coefs[None], 5)[0]
    for row in range(2, 22):
        path = list(data[: max(row - 4, 2)])
        while len(path) <= row:
            path.append(coefs @ np.concatenate([path[-1], path[-2]]))
        np.testing.assert_allclose(far[row - 2], data[row] - path[row], atol=1e-12)


def test_far_errors_decide_between_members_that_tie_at_one_step():
    near, far = np.random.default_rng(0).standard_normal((2, 100, 3))
    members = SimpleNamespace(
        names=["dense", "own lags"], weights=np.ones(100), omega=None, wandering_share=0
    )
    shares = auto._shares(np.array([near, near]), np.array([1.2 * far, far]), members)
    assert shares.tolist() == [0, 1]


def test_a_mix_for_wandering_series_leans_to_own_lags_unless_links_gain_much():
    errors = np.random.default_rng(0).standard_normal((100, 3))
    names = ["dense", "own lags", "unit roots"]

    def share_of_links(relative_error, wandering_share):
        members = SimpleNamespace(
            names=names, weights=np.ones(100), omega=None, wandering_share=wandering_share
        )
        near = np.array([relative_error * errors, errors, errors])
        return auto._shares(near, near, members)[0]

    assert share_of_links(0.97, wandering_share=0) == 1
    assert share_of_links(0.97, wandering_share=1) < 0.4
    assert share_of_links(0.5, wandering_share=1) == 1


def test_a_unit_root_is_imposed_by_least_squares_on_the_changes():
    data = autoregressive(np.random.default_rng(0).standard_normal((200, 2)), [1, 0.3])
    design = Sample(data, 2).design(2, True)
    coefs = with_unit_roots(Regression.of(design, np.ones(design.rows)))
    changes = np.diff(data[:, 0])
    slope = np.polyfit(changes[:-1], changes[1:], 1)[0]
    free = np.linalg.lstsq(design.x[:, [1, 3]], design.y[:, 1])[0]
    np.testing.assert_allclose(coefs, [[1 + slope, -slope], free], atol=1e-8)


def test_auto_forecasts_random_walks_far_better_than_ar():
    walks = np.random.default_rng(0).standard_normal((150, 20)).cumsum(axis=0)
    estimate = fit("auto", Sample(walks, 1))
    # Least squares falls short of the root by about 5.3/n, or 0.035.
    assert np.mean(1 - estimate.coefs[0].diagonal()) < 0.035 / 2
    # The best forecast is the last value.
    of_auto = estimate.forecast(12)[-1] - walks[-1]
    of_ar = fit("ar", Sample(walks, 1)).forecast(12)[-1] - walks[-1]
    assert of_auto @ of_auto < 0.5 * of_ar @ of_ar


def test_unit_roots_are_not_offered_where_no_series_is_persistent():
    data = autoregressive(np.random.default_rng(0).standard_normal((200, 3)), [0.1, 0.4, 0.7])
    assert "unit roots" not in fit("auto", Sample(data, 1)).solution.weights


def test_own_lags_that_fit_exactly_are_no_members():
    walks = np.random.default_rng(0).standard_normal((24, 10)).cumsum(axis=0)
    assert set(fit("auto", Sample(walks, 12)).solution.weights) <= {"sparse", "coupled"}
