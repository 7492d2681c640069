"""Vec-Lasso's weighting, above all under correlated innovations."""

import numpy as np
import pytest

from tests.estimators.samples import STRONG, sample, samples
from tests.numerics.solvers.problems import lasso_violation
from varsim.blocks.revisions import FIXED_PENALTY_WEIGHTING
from varsim.estimators import Sample, estimator_from
from varsim.estimators.covariance.conditioning import invert
from varsim.progress import listening

VEC = estimator_from("vec-lasso SA ERIC")


def error(estimator, one):
    return np.abs(estimator.fit(one).coefs - one.truth.coefs).sum(axis=2).max()


@pytest.mark.parametrize("covariance", STRONG)
def test_with_as_many_series_as_rows_weighting_helps_and_is_well_conditioned(covariance):
    drawn = samples(covariance, 40, 40, 6)
    assert sum(error(VEC, s) for s in drawn) < 0.9 * sum(error(VEC.pilot, s) for s in drawn)
    for one in drawn:
        inverted = VEC.pilot.but(inverse_rule="invert").fit(one).inverse_sigma
        for sigma in map(np.linalg.inv, (VEC.omega(one), inverted)):
            values = np.linalg.eigvalsh(sigma / np.sqrt(np.outer(*[np.diag(sigma)] * 2)))
            assert values[0] > 0.15 * np.median(values)


def test_a_sound_covariance_is_inverted_as_it_is():
    twins = {"kind": "explicit", "matrix": [[1, 0.98, 0], [0.98, 1, 0], [0, 0, 1]]}
    for one in [*samples("identity", 30, 40, 2), *samples(twins, 3, 400, 2)]:
        inverse = invert(VEC.pilot.fit(one).scaled_sigma)
        np.testing.assert_array_equal(VEC.omega(one), inverse / np.diag(inverse).mean())


def test_duplicate_and_constant_series_get_finite_weights():
    data = samples(STRONG[0], 6, 200, 1)[0].data
    one = Sample(np.column_stack([data, 3 * data[:, 0], np.ones(200)]), 1)
    assert np.linalg.cond(VEC.omega(one)) < 1e3 and VEC.fit(one).coefs.any()


def test_the_selected_fit_of_a_large_dense_system_is_optimal():
    one, estimator, stages = samples(STRONG[0], 70, 60, 1)[0], VEC.but(adaptive=False), set()
    with listening(lambda progress: stages.add(progress.stage)):
        design = estimator.fit(one).design
    coefs, lam, _ = estimator.first_pass(one, design)
    assert coefs.any() and "penalties" in stages
    assert lasso_violation(design.x, design.y, coefs, lam, estimator.omega(one)) < 1e-8


def test_vec_lasso_weightings():
    drawn = sample(correlation=0.8)
    make = estimator_from("vec-lasso").but
    assert np.array_equal(make(weighting="none").omega(drawn), np.eye(8))
    product = make(weighting="true-covariance").omega(drawn) @ drawn.truth.sigma
    np.testing.assert_allclose(product / product[0, 0], np.eye(8), atol=1e-10)


@pytest.mark.parametrize(
    ("options", "touched"),
    [
        ({"penalty": 0.1}, True),
        ({"penalty": 0.1, "grid": "relative", "adaptive": True}, True),
        ({"penalty": 0.1, "weighting": "none"}, False),
        ({"penalty": 0.1, "weighting": "true-covariance"}, False),
        ({"grid": "relative"}, False),
    ],
)
def test_only_fits_whose_pilot_could_have_had_another_grid_are_corrected(options, touched):
    assert (FIXED_PENALTY_WEIGHTING in VEC.but(**options).numerics()) == touched
    assert FIXED_PENALTY_WEIGHTING not in VEC.pilot.but(penalty=0.1).numerics()
