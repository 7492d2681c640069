"""The check of plug-in innovations."""

import numpy as np
import pytest

from tests.study.processes.samples import drawn
from varsim.errors import InputError
from varsim.study.processes import INNOVATIONS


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
