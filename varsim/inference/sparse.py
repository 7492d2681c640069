"""De-sparsified estimates, after Krampe, Kreiss and Paparoditis (arXiv:1806.11083).

A sparse pilot is biased by what it leaves out. Adding Z'E removes that bias, for instruments Z that
are each uncorrelated with all regressors but their own.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from varsim.inference.dense import Corrected
from varsim.inference.estimates import Debiased
from varsim.inference.instruments import persistent_excess
from varsim.inference.pilot import Pilot
from varsim.numerics import Array


@dataclass(frozen=True, eq=False)
class Desparsified(Debiased):
    bias_shares: Array  # the instruments'
    twins: Array
    lenient: Pilot
    dense: Corrected | None  # if it can be had. Single equations may be better served by it
    is_least_squares: ClassVar[bool] = False

    @cached_property
    def corrections(self) -> Array:
        """Those of each series' autoregression, and the other equations' shares of them."""
        regression = self.pilot.regression
        is_estimated = self.pilot.support | (regression.lags <= self.design.lags)
        shares = self.bias_shares[:, regression.series] * is_estimated
        return shares * self.pilot.own_lag_corrections(self.uncorrected)

    @property
    def dynamics(self) -> Array:
        pilot = self.pilot
        corrections = pilot.own_lag_corrections(pilot.stable_coefs)
        return pilot.stable_coefs + pilot.regression.is_own * corrections

    @cached_property
    def second_opinion(self) -> Debiased:
        """From the lenient pilot, with the same instruments."""
        return replace(self, pilot=self.lenient)

    @cached_property
    def variance_shares(self) -> Array:
        """Outside the pilot, an estimate has only the noise that the residuals keep.

        Within it, it has σ² times |Zₖ - Ẑₖ|² + (X'X)⁻¹ₖₖ, where X are the equation's regressors and
        Ẑₖ is Zₖ's regression on them. That exceeds |Zₖ|² where Zₖ knows nothing of them, as of
        extra lags.
        """
        shares = np.ones_like(self.coefs) * self.pilot.equations.share_left[:, None]
        squares = np.sum(self.instruments**2, axis=0)
        for equation, inverse in enumerate(self.pilot.inverse_grams):
            kept = np.flatnonzero(self.pilot.support[equation])
            fitted = kept[kept < self.design.regressors]
            overlaps = self.overlaps[kept[:, None], fitted]
            explained = np.sum(overlaps * (inverse @ overlaps), axis=0)
            excess = inverse.diagonal()[: len(fitted)] - explained
            shares[equation, fitted] = 1 + np.maximum(excess, 0) / squares[fitted]
        return shares * persistent_excess(self.design)

    def with_classical_errors(self) -> Self:
        dense = self.dense.with_classical_errors() if self.dense else None
        return replace(self, robust=False, dense=dense)
