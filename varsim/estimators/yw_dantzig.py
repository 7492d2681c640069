"""The Dantzig selector on the Yule-Walker equations."""

import numpy as np

from varsim.estimators.design import Design, centred
from varsim.estimators.penalised import Penalised
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.numerics.solvers import Moments, Paths, dantzig_paths
from varsim.numerics.solvers.stopping import EarlyStop


class YuleWalkerDantzig(Penalised):
    """Han, Lu and Liu's Dantzig selector on the Yule-Walker equations."""

    method = "yw-dantzig"

    def largest_lambda(self, sample: Sample, design: Design, weights: Array | None) -> Array:
        return np.abs(yule_walker(design).cross).max(axis=1, keepdims=True)

    def trace(
        self,
        sample: Sample,
        design: Design,
        grid: Array,
        weights: Array | None,
        early_stop: EarlyStop | None = None,
    ) -> Paths:
        paths = dantzig_paths(
            yule_walker(design), grid, weights, int(self.max_size(design)), sample.threads
        )
        for point in range(paths.length.max()):  # criteria judge the actual residuals
            paths.mse[:, point] = np.mean((design.y - design.x @ paths.at(point).T) ** 2, axis=0)
        return paths


def yule_walker(design: Design) -> Moments:
    """Block Toeplitz autocovariances with divisor n, and right-hand sides with divisor n - h."""
    series, lags = centred(design.series), design.lags
    n = len(series)
    sums = {h: series[h:].T @ series[: n - h] for h in range(lags + 1)}
    sums |= {-h: sums[h].T for h in range(1, lags)}
    gram = np.block([[sums[j - i] / n for j in range(lags)] for i in range(lags)])
    cross = np.hstack([sums[h] / (n - h) for h in range(1, lags + 1)])
    return Moments(gram, cross, sums[0] / n, n + lags)
