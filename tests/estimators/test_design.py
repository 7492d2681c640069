"""Unpenalised regressors beside the constant: here a trend and a dummy."""

import numpy as np
import pytest
import statsmodels.api as sm

from tests.estimators.samples import fit, sample
from varsim.errors import InputError, NotApplicableError
from varsim.estimators import ESTIMATORS, Sample
from varsim.estimators.design import untied
from varsim.fitting.fit import choose_estimator
from varsim.inference.debias import debiased
from varsim.inference.intervals import coefficient_intervals
from varsim.model import lag_matrix

N, LAGS, STEPS = 90, 2, 3
TIME = np.arange(N + STEPS)
ALL_TERMS = np.column_stack([np.ones(N + STEPS), TIME, TIME % 4 == 0])
TERMS, FUTURE_TERMS = ALL_TERMS[:N], ALL_TERMS[N:]
PLAIN = sample(d=4, n=N, lags=LAGS, correlation=0.5)
DATA = PLAIN.data + np.outer(TIME[:N], [0.02, 0, -0.05, 0.01]) + TERMS[:, 2:]


def with_terms(data):
    return Sample(data, LAGS, truth=PLAIN.truth, extra_terms=TERMS[:, 1:])


def test_least_squares_equals_statsmodels():
    ours = fit("ols", with_terms(DATA))
    theirs = sm.tsa.VAR(DATA, exog=TERMS[:, 1:]).fit(LAGS)
    np.testing.assert_allclose(ours.coefs, theirs.coefs)
    np.testing.assert_allclose(ours.unpenalised_coefs, theirs.params[:3])
    np.testing.assert_allclose(ours.residuals, theirs.resid, atol=1e-10)
    np.testing.assert_allclose(ours.model.sigma, theirs.sigma_u)
    np.testing.assert_allclose(
        ours.forecast(STEPS, future_terms=FUTURE_TERMS),
        theirs.forecast(DATA[-LAGS:], STEPS, exog_future=FUTURE_TERMS[:, 1:]),
    )


@pytest.mark.parametrize(("robust", "kind"), [(False, "nonrobust"), (True, "HC2")])
def test_standard_errors_equal_statsmodels(robust, kind):
    ours = coefficient_intervals(debiased(fit("ols", with_terms(DATA)), robust)).se[:, 0].ravel()
    regressors = np.hstack([TERMS[LAGS:], lag_matrix(DATA, LAGS)])
    theirs = sm.OLS(DATA[LAGS:, 0], regressors).fit(cov_type=kind)
    np.testing.assert_allclose(ours, theirs.bse[3:])


def test_the_lasso_meets_the_optimality_conditions_with_the_terms_unpenalised():
    estimate = fit("row-lasso", with_terms(DATA), penalty=0.1)
    x = lag_matrix(DATA, LAGS)
    coefs = np.hstack(estimate.coefs)
    residuals = DATA[LAGS:] - x @ coefs.T - TERMS[LAGS:] @ estimate.unpenalised_coefs
    gradient = residuals.T @ x / len(x)
    kept = coefs != 0
    assert kept.any() and not kept.all()
    np.testing.assert_allclose(residuals.T @ TERMS[LAGS:], 0, atol=1e-8)
    np.testing.assert_allclose(gradient[kept], 0.1 * np.sign(coefs[kept]))
    assert np.abs(gradient[~kept]).max() <= 0.1


@pytest.mark.parametrize("method", ESTIMATORS)
def test_residuals_are_the_errors_of_one_step_forecasts(method):
    estimate = fit(method, with_terms(DATA))
    forecasts = [estimate.forecast(1, DATA[:t], TERMS[t : t + 1])[0] for t in range(LAGS, N)]
    np.testing.assert_allclose(estimate.residuals, DATA[LAGS:] - forecasts, atol=1e-9)


@pytest.mark.parametrize(
    "label", [*ESTIMATORS, "row-lasso TSA CV", "vec-lasso SA ERIC", "row-dantzig S", "yw-dantzig S"]
)
def test_adding_a_trend_to_the_data_moves_no_coefficient(label):
    trends = np.outer(TIME[:N], [0.2, 0, -0.5, 0.1])
    plain, trending = (fit(label, with_terms(data)) for data in (DATA, DATA + trends))
    assert plain.coefs.any()
    np.testing.assert_allclose(trending.coefs, plain.coefs, atol=1e-6)
    np.testing.assert_allclose(trending.model.sigma, plain.model.sigma, atol=1e-6)


def test_a_plug_in_is_refused_since_it_would_not_see_the_terms():
    plugin = choose_estimator({"function": lambda data, lags: np.zeros((lags, 4, 4))})
    with pytest.raises(NotApplicableError, match="unpenalised"):
        plugin.fit(with_terms(DATA))


def test_a_fold_takes_the_terms_out_by_its_past_alone():
    fold = list(with_terms(DATA).design(LAGS, False).forward_folds(2))[-1]
    known = LAGS + fold.past.rows
    trend = sm.OLS(DATA[LAGS:known, 0], TERMS[LAGS:known]).fit()
    np.testing.assert_allclose(fold.past.y[:, 0], trend.resid, atol=1e-10)
    np.testing.assert_allclose(fold.y[:, 0], DATA[known:, 0] - trend.predict(TERMS[known:]))


def test_terms_take_degrees_of_freedom_and_a_forecast_needs_their_future():
    with pytest.raises(NotApplicableError, match=r"3 unpenalised terms needs more than 11 rows"):
        fit("ols", with_terms(DATA).select(slice(LAGS + 11)))
    with pytest.raises(InputError, match="future values"):
        fit("ar", with_terms(DATA)).forecast(2)


def test_untied_residuals_are_uncorrelated_and_keep_their_sums_of_products():
    basis = with_terms(DATA).design(LAGS, False).basis[:, 1:]
    to_residuals = np.eye(len(basis)) - basis @ basis.T
    rows = untied(to_residuals, basis)
    np.testing.assert_allclose(rows @ rows.T, np.eye(len(basis) - 2), atol=1e-12)
    np.testing.assert_allclose(rows.T @ rows, to_residuals, atol=1e-12)
