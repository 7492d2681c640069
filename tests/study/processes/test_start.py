"""Fixed starts and unit roots."""

import numpy as np
import pytest

from tests.commands import outcome_of
from varsim.errors import InputError
from varsim.study.config.plan import make_plan
from varsim.study.runner.replicate import draw_sample

ALLOWED = {"start": {"unit_roots": True}}


def config(values, metrics="coef", **sections):
    process = {"n": 40, "coefficients": {"kind": "regular", "d": 1, "values": values}, **sections}
    return {"process": process, "estimators": "ols", "metrics": metrics, "replications": 2}


def paths(values, count=1500, **sections):
    process = make_plan(config(values, **sections)).cells[0].process
    return np.array([process.draw(0, replication)[1][:, 0] for replication in range(count)])


def test_a_random_walk_starts_where_it_is_told_and_spreads_with_time():
    walks = paths(1, start={"at": 5, "unit_roots": True})
    assert walks[:, 0].mean() == pytest.approx(5, abs=0.1)
    np.testing.assert_allclose(walks.var(axis=0)[[0, 9, 39]], [1, 10, 40], rtol=0.12)


def test_a_burn_in_follows_the_start():
    first = paths(0.9, start={"at": 100, "burn_in": 4})[:, 0]
    assert first.mean() == pytest.approx(100 * 0.9**5, abs=0.2)


def test_a_moving_average_starts_without_past_shocks():
    rows = paths(0, start={"burn_in": 0}, moving_average={"theta": 1})
    np.testing.assert_allclose(rows.var(axis=0)[:2], [1, 2], rtol=0.12)


def walk(n, rng):
    return {"data": rng.standard_normal((n, 1)).cumsum(0), "coefs": [[1]], "sigma": [[1]]}


def reads_autocovariance(estimate, truth, data):
    return truth.autocovariance()[0, 0]


@pytest.mark.parametrize("process", [{}, {"process": {"n": 40, "function": walk}}])
def test_what_needs_stationarity_is_skipped_with_the_reason(process):
    skipped = ["autocov", "spectral", "inverse-spectral", reads_autocovariance]
    scored = ["coef", "forecast", "irf", "covariance", {"name": "coverage", "of": "responses"}]
    outcome = outcome_of(config(1, skipped + scored, **ALLOWED) | process)
    assert np.isfinite(outcome.values[:, len(skipped) :]).all()
    for column in range(len(skipped)):
        kind, message = outcome.problems[0, column]
        assert kind == "skipped" and "not stationary" in message


def test_a_unit_root_is_forecast_with_the_fitted_intercept():
    plan = make_plan(config(1, "forecast", deterministic={"mean": 50}, **ALLOWED))
    sample = draw_sample(plan.cells[0].process, 0, 0)
    y = sample.data[:, 0]
    forecast = np.polyval(np.polyfit(y[:-1], y[1:], 1), y[-1])
    score = plan.metrics["forecast"].score(plan.estimators["ols"].fit(sample), sample.truth)
    assert score == pytest.approx(1 + (forecast - y[-1]) ** 2)


def test_roots_are_allowed_only_on_request_and_only_near_one():
    assert make_plan(config([2, -1], **ALLOWED)).cells and make_plan(config(1.02, **ALLOWED)).cells
    with pytest.raises(InputError, match=r"values: the process is unstable.*unit_roots: true"):
        make_plan(config(1, start={"at": 0}))
    with pytest.raises(InputError, match=r"radius is 1\.5\. Shrink"):
        make_plan(config(1.5, **ALLOWED))
    with pytest.raises(InputError, match="only `burn_in`"):
        make_plan(config(1, moving_average={"theta": 0.5}, **ALLOWED))
