"""Vec-Lasso's weights under correlated innovations, and the work that paths leave out."""

import numpy as np
import pytest

from tests.numerics.solvers.problems import lasso_violation
from varsim.estimators import Sample, estimator_from
from varsim.estimators.covariance.conditioning import invert
from varsim.estimators.penalised import Penalised
from varsim.progress import listening
from varsim.study.config.plan import make_plan
from varsim.study.runner.replicate import draw_sample

VEC = estimator_from("vec-lasso SA ERIC")
STRONG = [
    {"kind": "equicorrelated", "correlation": 0.6},
    {"kind": "toeplitz", "correlation": 0.9},
    {"kind": "factor", "factors": 2, "share": 0.8},
]


def samples(covariance, d, n, count, s=2, lags=1):
    coefficients = {"kind": "random-sparse", "d": d, "s": s, "rho": 0.85, "lags": lags}
    process = {"n": n, "coefficients": coefficients, "covariance": covariance}
    cell = make_plan({"process": process, "estimators": "ar"}).cells[0]
    return [draw_sample(cell.process, 0, replication) for replication in range(count)]


def error(estimator, sample):
    return np.abs(estimator.fit(sample).coefs - sample.truth.coefs).sum(axis=2).max()


@pytest.mark.parametrize("covariance", STRONG)
def test_with_as_many_series_as_rows_weighting_helps_and_is_well_conditioned(covariance):
    drawn = samples(covariance, 40, 40, 6)
    assert sum(error(VEC, s) for s in drawn) < 0.9 * sum(error(VEC.pilot, s) for s in drawn)
    for sample in drawn:
        inverted = VEC.pilot.but(inverse_rule="invert").fit(sample).inverse_sigma
        for sigma in map(np.linalg.inv, (VEC.omega(sample), inverted)):
            values = np.linalg.eigvalsh(sigma / np.sqrt(np.outer(*[np.diag(sigma)] * 2)))
            assert values[0] > 0.15 * np.median(values)


def test_a_sound_covariance_is_inverted_as_it_is():
    twins = {"kind": "explicit", "matrix": [[1, 0.98, 0], [0.98, 1, 0], [0, 0, 1]]}
    for sample in [*samples("identity", 30, 40, 2), *samples(twins, 3, 400, 2)]:
        inverse = invert(VEC.pilot.fit(sample).scaled_sigma)
        np.testing.assert_array_equal(VEC.omega(sample), inverse / np.diag(inverse).mean())


def test_duplicate_and_constant_series_get_finite_weights():
    data = samples(STRONG[0], 6, 200, 1)[0].data
    sample = Sample(np.column_stack([data, 3 * data[:, 0], np.ones(200)]), 1)
    assert np.linalg.cond(VEC.omega(sample)) < 1e3 and VEC.fit(sample).coefs.any()


def test_the_selected_fit_of_a_large_dense_system_is_optimal():
    sample, estimator, stages = samples(STRONG[0], 70, 60, 1)[0], VEC.but(adaptive=False), set()
    with listening(lambda progress: stages.add(progress.stage)):
        design = estimator.fit(sample).design
    coefs, lam, _ = estimator.first_pass(sample, design)
    assert coefs.any() and "penalties" in stages
    assert lasso_violation(design.x, design.y, coefs, lam, estimator.omega(sample)) < 1e-8


@pytest.mark.parametrize(
    "label", ["row-lasso SA", "row-dantzig SA ERIC", "row-dantzig S", VEC.title]
)
@pytest.mark.parametrize("covariance", ["identity", STRONG[1]])
def test_ending_paths_early_changes_no_selection(label, covariance, monkeypatch):
    drawn = [*samples(covariance, 30, 40, 2, s=8), *samples(covariance, 12, 300, 2, s=8, lags=2)]
    early = [estimator_from(label).fit(sample).coefs for sample in drawn]
    monkeypatch.setattr(Penalised, "size_cost", lambda *_: None)
    for sample, coefs in zip(drawn, early, strict=True):
        whole = estimator_from(label).fit(Sample(sample.data, sample.lags, sample.entropy))
        np.testing.assert_allclose(coefs, whole.coefs, atol=1e-7)


def test_peers_change_no_bit():
    labels = [
        "row-dantzig SA",
        "row-dantzig SA ERIC",
        "row-dantzig S EBIC",
        "vec-lasso S",
        VEC.title,
    ]
    peers, data = tuple(map(estimator_from, labels)), samples(STRONG[1], 40, 90, 1)[0].data
    shared = Sample(data, 1, peers=peers)
    for estimator in peers:
        np.testing.assert_array_equal(
            estimator.fit(shared).coefs, estimator.fit(Sample(data, 1)).coefs
        )
