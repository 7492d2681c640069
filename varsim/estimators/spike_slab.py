"""A spike-and-slab estimator whose prior is learnt from all equations at once."""

from typing import Literal

import numpy as np

from varsim.arrays import Array
from varsim.estimators.base import Estimator
from varsim.estimators.sample import Design, Sample
from varsim.solvers.gibbs import Prior, posterior

BURN_IN, SWEEPS = 100, 200
DROPPED, KEPT = 0.1, 0.5  # inclusion probabilities


class SpikeSlab(Estimator):
    """The posterior mean, faded to zero as the inclusion probability falls from 0.5 to 0.1."""

    method = "spike-slab"
    standardize: Literal[True] = True

    def solve(self, sample: Sample, design: Design) -> Array:
        seed = int(sample.rng(self.method).integers(2**63))
        prior = Prior.initial(design.moments)
        mean, inclusion = posterior(design.moments, prior, BURN_IN, SWEEPS, seed)
        return mean * np.clip((inclusion - DROPPED) / (KEPT - DROPPED), 0, 1) + 0.0
