"""A spike-and-slab estimator whose prior is learnt from all equations at once."""

from typing import Literal

import numpy as np
from pydantic import Field

from varsim.estimators.base import Estimator
from varsim.estimators.covariance.inverses import Precision, best_precision, dense_precision
from varsim.estimators.design import Design
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.numerics.solvers.gibbs import Prior, Sampler

BURN_IN, SWEEPS = 100, 200
UNCOUPLED = 50  # sweeps before coupling; a coupled chain that starts from zero sticks
ROUNDS, ROUND = 6, 15  # how often Ω is estimated, and the sweeps after each time
DROPPED, KEPT = 0.1, 0.5  # inclusion probabilities


def couple(
    sampler: Sampler, x: Array, y: Array, rounds: int, estimate: Precision | None = None
) -> Precision:
    """Estimate Ω from the present draw's residuals and sample under it, in turns."""
    given = estimate
    for done in range(rounds):
        residuals = y - x @ sampler.draw.T
        if estimate is None or (not given and done == 2):
            estimate = best_precision(residuals)
        sampler.couple(estimate(residuals))
        sampler.run(0, ROUND)
    return estimate or dense_precision


class SpikeSlab(Estimator):
    """The posterior mean, faded to zero as the inclusion probability falls from 0.5 to 0.1."""

    method = "spike-slab"
    standardize: Literal[True] = True
    coupled: bool = Field(False, description="Let the equations share correlated innovations.")

    def solve(self, sample: Sample, design: Design) -> Array:
        seed = int(sample.rng(self.method).integers(2**63))
        sampler = Sampler(design.moments, Prior.initial(design.moments), seed)
        if self.coupled:
            sampler.run(0, UNCOUPLED)
            couple(sampler, design.x, design.y, ROUNDS)
        mean, inclusion = sampler.run(0 if self.coupled else BURN_IN, SWEEPS)
        return mean * np.clip((inclusion - DROPPED) / (KEPT - DROPPED), 0, 1) + 0.0
