"""Row-Dantzig: in each equation, min Σ w|b| subject to |X'(y - Xb)|/N <= λ."""

from varsim.estimators.design import Design
from varsim.estimators.penalised import Penalised
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.numerics.solvers import Paths, dantzig_paths
from varsim.numerics.solvers.stopping import EarlyStop


class RowDantzig(Penalised):
    """The Dantzig selector, equation by equation."""

    method = "row-dantzig"

    def trace(
        self,
        sample: Sample,
        design: Design,
        grid: Array,
        weights: Array | None,
        early_stop: EarlyStop | None = None,
    ) -> Paths:
        max_size = int(self.max_size(design))
        return dantzig_paths(design.moments, grid, weights, max_size, sample.threads, early_stop)
