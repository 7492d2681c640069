"""Series for the tests of fits."""

import numpy as np
import pandas as pd

from tests.estimators.samples import sample
from varsim.model import VAR

DATA = sample(d=5, n=120).data

_STEPS = np.random.default_rng(0).normal(0.05, 0.5, (150, 2))
WALKS = pd.DataFrame(50 + _STEPS.cumsum(axis=0), columns=["a", "b"])
SPIKED = WALKS.diff()[1:].assign(a=lambda frame: frame["a"].where(frame.index != 140, 90))


def _linked():
    """Four series in different units, of which only `a` drives another."""
    first_lag = np.diag([0.5, 0.3, 0.2, 0.6])
    first_lag[1, 0] = 0.4
    truth = VAR(np.array([first_lag, 0.2 * np.eye(4)]), 0.5 + 0.5 * np.eye(4))
    rng = np.random.default_rng(0)
    values = truth.simulate(rng.standard_normal((200, 4)), rng) * [1, 10, 0.1, 3] + 5
    return pd.DataFrame(values, columns=list("abcd"))


LINKED = _linked()
