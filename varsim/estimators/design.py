"""The regression that estimators solve."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from varsim.model import lag_matrix, unstack
from varsim.numerics import Array
from varsim.numerics.solvers import Moments


def centred(matrix: Array) -> Array:
    """Without column means. A constant column becomes exactly zero."""
    shifted = matrix - matrix[0]
    return shifted - shifted.mean(axis=0)


@dataclass(frozen=True, eq=False)
class Design:
    """The centred regression of each series on all lagged ones, on the fitting scale."""

    series: Array  # (n, d): the data over `scale`
    scale: Array  # (d,)
    lags: int

    @cached_property
    def x(self) -> Array:
        return centred(lag_matrix(self.series, self.lags))

    @cached_property
    def y(self) -> Array:
        return centred(self.series[self.lags :])

    @cached_property
    def moments(self) -> Moments:
        return Moments.of(self.x, self.y)

    @cached_property
    def least_residuals(self) -> Array:
        """What least squares leaves; less, if the regressors are collinear."""
        basis = np.linalg.qr(self.x)[0]
        return self.y - basis @ (basis.T @ self.y)

    @property
    def rows(self) -> int:
        return len(self.series) - self.lags

    def head(self, rows: int) -> "Design":
        """The first rows of the regression, centred on their own."""
        return Design(self.series[: rows + self.lags], self.scale, self.lags)

    def forward_folds(self, count: int) -> Iterator[tuple["Design", Array, Array]]:
        """Consecutive blocks of the second half: the rows before each, and its x and y."""
        x, y = lag_matrix(self.series, self.lags), self.series[self.lags :]
        edges = np.unique(np.linspace(self.rows // 2, self.rows, count + 1).astype(int))
        for start, stop in pairwise(edges.tolist()):
            past_x, past_y = x[:start].mean(axis=0), y[:start].mean(axis=0)
            yield self.head(start), x[start:stop] - past_x, y[start:stop] - past_y

    def in_units(self, wide: Array) -> Array:
        """(d, dp) coefficients on the fitting scale as (p, d, d) in the data's units."""
        return unstack(wide) * self.scale[:, None] / self.scale
