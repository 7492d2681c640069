"""Row-Dantzig with sample autocovariances in place of the regression's moments."""

import numpy as np

from varsim.estimators.design import Design, partial_out
from varsim.estimators.penalised import Penalised
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.numerics.solvers import Moments, Paths, dantzig_paths
from varsim.numerics.solvers.stopping import EarlyStop


class YuleWalkerDantzig(Penalised):
    """Han, Lu and Liu's Dantzig selector on the Yule-Walker equations."""

    method = "yw-dantzig"
    reads_series = True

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
        """Criteria judge the actual residuals. The solver cannot, so it never stops early."""
        max_size = int(self.max_size(design))
        paths = dantzig_paths(yule_walker(design), grid, weights, max_size, sample.threads)
        for point in range(paths.length.max()):
            residuals = design.y - design.x @ paths.at(point).T
            paths.mse[:, point] = np.mean(residuals**2, axis=0)
        return paths


def yule_walker(design: Design) -> Moments:
    """Block Toeplitz autocovariances with divisor n, and right-hand sides with divisor n - h."""
    series = partial_out(design.series, design.terms)
    n = len(series)
    lags = design.lags
    sums = {h: series[h:].T @ series[: n - h] for h in range(lags + 1)}
    sums |= {-h: sums[h].T for h in range(1, lags)}
    gram = np.block([[sums[j - i] / n for j in range(lags)] for i in range(lags)])
    cross = np.hstack([sums[h] / (n - h) for h in range(1, lags + 1)])
    return Moments(gram, cross, response=sums[0] / n, rows=n + lags)  # `rows` bounds gram's rank
