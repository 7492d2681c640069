"""Processes beyond a pure VAR, against closed forms; and the check of plug-in innovations."""

import numpy as np
import pytest

from tests.commands import outcome_of
from varsim.errors import InputError
from varsim.study.config.plan import make_plan
from varsim.study.processes import INNOVATIONS

PHI, THETA = 0.6, 0.5
AR = {"kind": "explicit", "matrices": [[PHI]]}


def drawn(n=200, **parts):
    plan = make_plan({"process": {"n": n, **parts}, "estimators": "ols"})
    return plan.cells[0].process.draw(0, 0)


def test_an_arma_has_its_textbook_moments_and_forecasts():
    truth, data = drawn(coefficients=AR, moving_average={"theta": THETA})
    first = (PHI + THETA) * (1 + PHI * THETA) / (1 - PHI**2)
    gammas = [(1 + 2 * PHI * THETA + THETA**2) / (1 - PHI**2), first, PHI * first]
    assert [truth.autocovariance(h).item() for h in range(3)] == pytest.approx(gammas)
    z = np.exp(-0.7j)
    density = abs((1 + THETA * z) / (1 - PHI * z)) ** 2 / (2 * np.pi)
    assert truth.spectral_density(0.7).item() == pytest.approx(density)
    assert truth.forecast_variances(2).ravel() == pytest.approx([1, 1 + (PHI + THETA) ** 2])
    ahead = (PHI + THETA) * (-THETA) ** np.arange(200) @ data[::-1, 0]
    assert truth.forecast(data, 2).ravel() == pytest.approx([ahead, PHI * ahead])


def test_a_moving_average_that_is_not_invertible_has_the_larger_forecast_error():
    assert drawn(coefficients=AR, moving_average={"theta": 2})[0].sigma.item() == pytest.approx(4)


@pytest.mark.parametrize("innovations", ["gaussian", "garch"])
def test_samples_have_the_stated_autocovariances(innovations):
    truth, data = drawn(
        60_000,
        coefficients={"kind": "explicit", "matrices": [[[0.5, 0.3], [0, 0.2]], [[0, 0], [0.2, 0]]]},
        covariance={"kind": "toeplitz", "correlation": 0.5},
        innovations=innovations,
        moving_average={"matrices": [[0.4, 0], [-0.6, 0.1]]},
        common_factors={"count": 2, "share": 0.4},
    )
    for h in range(3):
        found = data[h:].T @ data[: len(data) - h] / len(data)
        np.testing.assert_allclose(found, truth.autocovariance(h), atol=0.15)


def test_factors_add_their_share():
    truth, _ = drawn(coefficients=AR, common_factors={"share": 0.75, "persistence": 0.9})
    own = 1 / (1 - PHI**2)
    assert truth.autocovariance(2).item() == pytest.approx(own * PHI**2 + 3 * own * 0.81)


def test_garch_squares_have_their_textbook_autocorrelation():
    squares = INNOVATIONS["garch"]().draw((4000, 100), np.random.default_rng(0)) ** 2
    assert squares.mean() == pytest.approx(1, abs=0.02)
    found = np.corrcoef(squares[1:].ravel(), squares[:-1].ravel())[0, 1]
    assert found == pytest.approx(0.1 + 0.01 * 0.8 / (1 - 0.16 - 0.64), abs=0.02)


def test_a_whole_process_is_scored_against_what_it_states():
    def process(n, rng, state):
        noise = rng.standard_normal((n + 1, 1))
        data = noise[1:] + THETA * noise[:-1]
        return {"data": data, "ma": [[THETA]], "sigma": [[1]]} if state else data

    config = {
        "replications": 3,
        "process": {"n": 5000, "function": process, "state": [True, False]},
        "estimators": ["ols", "oracle"],
        "metrics": ["autocov", "coef", "size", {"name": "forecast", "horizon": 30}],
    }
    stated, silent = outcome_of(config), outcome_of(config, 1)
    assert stated.values[:, 0].max() < 0.1 and stated.values[:, 3] == pytest.approx(1 + THETA**2)
    assert "no VAR of finite order" in stated.problems[0, 1][1] == stated.problems[0, 4][1]
    assert silent.problems[0, 0] == ("skipped", "the process states no truth")
    assert (silent.values[:, 2] == 1).all()


def with_innovations(draw):
    coefficients = {"kind": "banded", "d": 3, "rho": 0.5}
    innovations = {"function": lambda size, rng: draw(size, rng)}
    drawn(coefficients=coefficients, innovations=innovations)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda size, rng: rng.standard_t(3, size), "variance is"),
        (lambda size, rng: rng.standard_t(10, size), "variance is 1.2"),
        (lambda size, rng: rng.uniform(-1, 1, size), "variance is 0.33"),
        (lambda size, rng: rng.normal(size=size) * [0.8, 1, 1.17], "in column"),
        (lambda size, rng: rng.exponential(size=size), "mean is"),
        (
            lambda size, rng: (rng.normal(size=size) + rng.normal(size=(size[0], 1))) / 2**0.5,
            "columns 1 and 2",
        ),
        (lambda size, rng: ((z := rng.normal(size=size)) + np.roll(z, 4, 0)) / 2**0.5, "lag 4"),
        (lambda size, rng: np.random.default_rng(1).normal(size=size), "same numbers"),
    ],
)
def test_wrong_innovations_are_refused_with_the_cause(draw, cause):
    with pytest.raises(InputError, match=cause):
        with_innovations(draw)


@pytest.mark.parametrize(
    "draw",
    [
        *(INNOVATIONS["student-t"](df=df).draw for df in (2.2, 2.5, 3, 4)),
        INNOVATIONS["skewed"](skewness=10).draw,
        INNOVATIONS["garch"](alpha=0.15, beta=0.84).draw,
        INNOVATIONS["garch"](alpha=0.9, beta=0).draw,
        lambda size, rng: rng.normal(size=size) / np.sqrt(rng.chisquare(3, (size[0], 1))),
        lambda size, rng: (rng.lognormal(size=size) - np.exp(0.5)) / np.sqrt(np.e**2 - np.e),
    ],
)
def test_honest_heavy_tails_pass(draw):
    with_innovations(draw)
