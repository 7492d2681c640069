"""A spike-and-slab estimator whose prior is learnt from all equations at once.

docs/estimators.md describes the prior, and the studies on which the constants here were settled.
"""

from typing import Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from varsim.estimators.base import Estimator
from varsim.estimators.covariance.inverses import InverseEstimator, better_inverse
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.numerics.solvers import Moments
from varsim.numerics.solvers.gibbs import Prior, Sampler

BURN_IN = 100  # sweeps that are discarded
SWEEPS = 200  # sweeps that are averaged
UNCOUPLED_SWEEPS = 50  # before coupling; a coupled chain that starts from zero sticks
COUPLING_ROUNDS = 6  # how often Ω is estimated
ROUND_SWEEPS = 15  # after each estimate of Ω
SECOND_CHOICE = 2  # rounds after which Ω's estimator is chosen again, on better residuals
# A coefficient fades to zero as its inclusion probability falls from KEPT to DROPPED.
KEPT, DROPPED = 0.5, 0.1


class SpikeSlab(Estimator):
    """The posterior mean, faded to zero as the inclusion probability falls from 0.5 to 0.1."""

    method = "spike-slab"
    standardize: Literal[True] = True
    coupled: bool = Field(False, description="Let the equations share correlated innovations.")

    def solve(self, sample: Sample, design: Design) -> Solution:
        sampler = new_sampler(design.moments, design, sample.rng(self.method))
        if self.coupled:
            sampler.run(0, UNCOUPLED_SWEEPS)
            couple(sampler, design.x, design.y, COUPLING_ROUNDS)
        mean, inclusion = sampler.run(0 if self.coupled else BURN_IN, SWEEPS)
        fading = np.clip((inclusion - DROPPED) / (KEPT - DROPPED), 0, 1)
        return Solution(mean * fading + 0.0)  # adding zero turns -0.0 into 0.0


def new_sampler(moments: Moments, design: Design, rng: Generator) -> Sampler:
    """For the moments of a design, or of some of its rows."""
    seed = int(rng.integers(2**63))
    return Sampler(moments, Prior.initial(moments), seed, design.terms.shape[1])


def couple(
    sampler: Sampler, x: Array, y: Array, rounds: int, given: InverseEstimator | None = None
) -> InverseEstimator:
    """Estimate Ω from the present draw's residuals and sample under it, in turns.

    Returns the estimator of Ω: the one `given`, or else the one that suits the residuals.
    """
    inverse = given or better_inverse(y - x @ sampler.draw.T)
    for turn in range(rounds):
        residuals = y - x @ sampler.draw.T
        if given is None and turn == SECOND_CHOICE:
            inverse = better_inverse(residuals)
        sampler.couple(inverse(residuals))
        sampler.run(0, ROUND_SWEEPS)
    return inverse
