"""Random graphs, and repeating, scaling and setting any coefficients."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

from tests.commands import outcome_of
from varsim.errors import InputError
from varsim.model import spectral_radius
from varsim.study.config.plan import make_plan

BLOCK = [[0.5, 0.1], [0.2, 0.3]]
GIVEN = {"kind": "explicit", "matrices": BLOCK}
GRAPH = {"kind": "random-graph", "d": 4, "probability": 0.5, "values": 0.5}  # often unstable


def config(coefficients, **sections):
    process = {"n": 30, "coefficients": coefficients, **sections}
    return {"process": process, "estimators": "ar", "metrics": "coef", "replications": 30}


def drawn(coefficients, replication=0, **sections):
    plan = make_plan(config(coefficients, **sections))
    return [cell.process.draw(0, replication)[0].coefs for cell in plan.cells]


def test_a_random_graph_has_each_lags_value_with_its_probability():
    graph = {"kind": "random-graph", "d": 150, "probability": 0.1, "values": [0.02, -0.01]}
    (coefs,) = drawn(graph)
    assert set(coefs[0].ravel()) == {0, 0.02} and set(coefs[1].ravel()) == {0, -0.01}
    np.testing.assert_allclose((coefs != 0).mean(axis=(1, 2)), 0.1, atol=0.007)
    assert coefs.all(axis=0).mean() == pytest.approx(0.01, abs=0.003)  # the lags are independent


def test_an_unstable_draw_fails_unless_it_is_to_be_drawn_again():
    problems = outcome_of(config(GRAPH)).problems
    assert 0 < len(problems) < 30
    assert all("until_stable" in problem.message for problem in problems.values())
    assert not outcome_of(config(GRAPH, adjust={"until_stable": True})).problems


def test_a_block_is_repeated_then_scaled_and_then_an_entry_is_set():
    adjust = {"repeat": 3, "norm": 2, "scale_to": 0.4, "entry": [5, 1], "entry_value": [0, 0.2]}
    null, alternative = drawn(GIVEN, adjust=adjust)
    expected = block_diag(BLOCK, BLOCK, BLOCK) * 0.4 / np.linalg.svd(BLOCK)[1][0]
    np.testing.assert_allclose(null[0], expected)
    expected[4, 0] = 0.2
    np.testing.assert_allclose(alternative[0], expected)
    assert make_plan(config(GIVEN, adjust=adjust)).axes == ["entry_value"]


def test_an_entry_at_a_later_lag_lengthens_the_order():
    (coefs,) = drawn(GIVEN, adjust={"entry": [1, 2, 3], "entry_value": 0.1})
    assert coefs.shape == (3, 2, 2) and np.flatnonzero(coefs[1:]).tolist() == [5]


@settings(max_examples=25)
@given(st.integers(1, 3), st.integers(1, 5), st.sampled_from([1, 2, "inf", "frobenius", "radius"]))
def test_scaling_gives_the_size_asked_for(lags, d, norm):
    def size(coefs):
        order = {"inf": np.inf, "frobenius": "fro"}.get(norm, norm)
        return (
            spectral_radius(coefs) if norm == "radius" else np.linalg.norm(np.hstack(coefs), order)
        )

    banded = {"kind": "banded", "d": d, "rho": 0.9, "lags": lags}
    (whole,) = drawn(banded, adjust={"norm": norm, "scale_to": 0.1})
    assert size(whole) == pytest.approx(0.1)
    (by_lag,) = drawn(banded, adjust={"norm": norm, "scale_to": 0.1, "each_lag": True})
    assert [size(lag[None]) for lag in by_lag] == pytest.approx([0.1] * lags)


def test_a_plug_in_keeps_its_own_arguments_and_may_be_unstable_before_scaling():
    def large(repeat):
        return 3.0 * np.eye(repeat)

    (coefs,) = drawn({"function": large, "repeat": 2}, adjust={"norm": "max", "scale_to": 0.5})
    np.testing.assert_allclose(coefs[0], 0.5 * np.eye(2))


def test_a_list_of_one_number_is_that_number_on_an_axis():
    plan = make_plan(config({"kind": "regular", "d": 1, "values": [[0.2], [0.5], [0.5, 0.1]]}))
    assert [cell.values["values"] for cell in plan.cells] == [0.2, 0.5, "[0.5, 0.1]"]


@pytest.mark.parametrize(
    ("coefficients", "adjust", "message"),
    [
        (GIVEN, {"entry": [3, 1], "entry_value": 0}, "entry: there are only 2 series"),
        (GIVEN, {"entry": [0, 1], "entry_value": 0}, "greater than 0"),
        (GIVEN, {"entry_value": 0}, "needs `entry`"),
        (GIVEN, {"norm": 2}, "needs `scale_to`"),
        (GIVEN, {"entry": [1, 1], "entry_value": 1.5}, "adjust: the process is unstable"),
        (GRAPH | {"probability": 0}, {"norm": 2, "scale_to": 1}, "cannot be scaled"),
        (GRAPH | {"probability": 1}, {"until_stable": True}, "none of 1,000 draws"),
    ],
)
def test_what_cannot_be_done_is_refused_before_the_run(coefficients, adjust, message):
    with pytest.raises(InputError, match=message):
        make_plan(config(coefficients, adjust=adjust))


def test_a_fixed_draw_is_the_one_that_is_tried():
    refused = 0
    for seed in range(8):
        try:
            outcome = outcome_of(
                config(GRAPH | {"redraw": False}) | {"seed": seed, "replications": 1}
            )
        except InputError:
            refused += 1
        else:
            assert not outcome.problems
    assert 0 < refused < 8
