"""The Dantzig selector, equation by equation."""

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
        return dantzig_paths(
            design.moments, grid, weights, int(self.max_size(design)), sample.threads, early_stop
        )
