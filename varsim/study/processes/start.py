"""Where a sample starts, if not in the stationary law."""

import numpy as np
from pydantic import Field

from varsim.model import VAR
from varsim.model.innovations import square_root
from varsim.model.state_space import StateSpace
from varsim.numerics import Array
from varsim.study.processes.base import MAX_BURN_IN, ProcessBlock


class Start(ProcessBlock):
    """Every series equals `at` before the first innovation."""

    at: float = 0
    burn_in: int = Field(0, ge=0, le=MAX_BURN_IN, description="Rows that are drawn and dropped.")
    unit_roots: bool = Field(False, description="Allow roots of 1, and roots just above it.")

    def simulate(self, truth: VAR | StateSpace, noise: Array) -> Array:
        """A path driven by rows of uncorrelated unit-variance `noise`."""
        if isinstance(truth, VAR):
            history = np.full((truth.lags, truth.dimension), float(self.at))
            return truth.iterate(history, noise @ square_root(truth.sigma).T)
        state = np.zeros((1, len(truth.transition)))
        return truth.state.iterate(state, noise @ truth.impact.T) @ truth.loadings.T
