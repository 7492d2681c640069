"""What all estimators promise: any units, and awkward samples."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import varsim
from tests.estimators.samples import SAMPLE, fit, sample, samples
from varsim.estimators import ESTIMATORS, Estimator, Sample, estimator_from
from varsim.estimators.estimate import Solution
from varsim.estimators.penalised import Penalised

PENALISED = [name for name, kind in ESTIMATORS.items() if issubclass(kind, Penalised)]
OTHERS = [name for name in ESTIMATORS if name not in PENALISED and name != "oracle"]
STANDARDISED = [
    f"{method} {modifications} {criterion}"
    for method in PENALISED
    for modifications in ("S", "SA", "TSA")
    for criterion in ("BIC", "ERIC", "CV")
]


@settings(max_examples=30)
@given(st.sampled_from(STANDARDISED), st.lists(st.floats(-4, 4), min_size=8, max_size=8))
def test_with_s_units_change_only_the_units(label, exponents):
    drawn, units = sample(lags=2, correlation=0.6), 10.0 ** np.array(exponents)
    first, second = (
        fit(label, drawn),
        fit(label, Sample((drawn.data + 5) * units, 2, drawn.entropy)),
    )
    assert first.coefs.any()
    np.testing.assert_allclose(second.coefs * units / units[:, None], first.coefs, atol=1e-7)
    np.testing.assert_allclose(
        second.model.sigma / np.outer(units, units), first.model.sigma, atol=1e-7
    )


@pytest.mark.parametrize(
    "label", [*(f"{m} TSA" for m in PENALISED), "vec-lasso A CV", "spike-slab", "ridge"]
)
@pytest.mark.parametrize("shape", [(30, 1), (12, 40), (60, 6)])
def test_awkward_samples_give_finite_fits(label, shape):
    data = np.random.default_rng(0).integers(-2, 3, shape).astype(float)
    if shape[1] > 1:
        data[:, 0], data[:, 1], data[:, 2] = 0.1, data[:, 3], np.roll(data[:, 4], 1)
    estimate = fit(label, Sample(data, 2))
    assert np.isfinite(estimate.coefs).all() and np.isfinite(estimate.model.sigma).all()
    if shape[1] > 1:
        assert not estimate.coefs[:, 0].any() and not estimate.coefs[:, :, 0].any()


@pytest.mark.filterwarnings("ignore::varsim.errors.VarsimWarning")
@pytest.mark.parametrize("label", [*OTHERS, {"method": "spike-slab", "coupled": True}], ids=str)
def test_units_change_nothing_and_awkward_series_get_a_fit(label):
    data, units = SAMPLE.data, np.array([2.0**30, 1, 2.0**-20])
    first, second = (varsim.fit(x, 2, label) for x in (data, data * units))
    np.testing.assert_allclose(second.forecast(2) / units, first.forecast(2), atol=1e-9)
    np.testing.assert_allclose(
        first.residuals[-1:],
        data[-1:] - first._estimate.forecast(1, data[:-1]),
    )
    if label in OTHERS and estimator_from(label).is_least_squares:
        return  # it needs more rows than regressors, and none that are nearly the same
    twins = np.column_stack([data, np.ones(80), -data[:, 0], data[:, 1] + 1e-7 * data[::-1, 2]])
    for awkward in (twins, data[:, 0], data[:9], np.random.default_rng(0).normal(size=(10, 30))):
        result = varsim.fit(awkward, 1, label)
        assert np.abs(result.forecast().to_numpy()).max() < 5 * np.abs(awkward).max()
    assert varsim.fit(twins, 1, label).forecast().iloc[0, 3] == pytest.approx(1)


def test_coefficients_the_wrong_way_round_are_refused():
    class Transposed(Estimator):
        def solve(self, sample, design):
            return Solution(np.linalg.lstsq(design.x, design.y)[0])

    with pytest.raises(ValueError, match=r"must give \(d, P\) = \(3, 9\), not \(9, 3\)"):
        Transposed().fit(SAMPLE)


@pytest.mark.parametrize("label", ["ar", "row-lasso TSA BIC", "ridge", "ols"])
@pytest.mark.parametrize("horizon", [1, 2, 7])
def test_error_variances_are_those_of_the_fitted_model(label, horizon):
    drawn = samples({"kind": "toeplitz", "correlation": 0.5}, 30, 120, 1, s=1, lags=2)[0]
    estimate = estimator_from(label).fit(drawn)
    expected = estimate.model.forecast_variances(horizon)[-1]
    np.testing.assert_allclose(estimate.error_variances(horizon), expected)
