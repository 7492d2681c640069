"""A sample as estimators see it, with the work that they share."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from varsim.arrays import Array
from varsim.blocks.block import digest
from varsim.errors import NotApplicableError
from varsim.model import lag_matrix, unstack
from varsim.model.state_space import Truth
from varsim.numerics.solvers import Moments

T = TypeVar("T")


def fewest_rows(lags: int) -> int:
    """The covariance's cross-validation needs 8 residuals to leave a few rows on each side."""
    return lags + 8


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


@dataclass(frozen=True, eq=False)
class Sample:
    data: Array  # (n, d)
    lags: int  # fitted by estimators that name no order of their own
    entropy: int = 0
    truth: Truth | None = None  # for oracles only
    threads: int = 1
    peers: tuple[Any, ...] = ()  # the estimators to be fitted, which lets them share more
    _shared: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute something once for all estimators. It must depend on the key alone."""
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]

    def forget(self) -> None:
        self._shared.clear()

    def rng(self, purpose: str) -> np.random.Generator:
        """A generator that nothing else draws from."""
        return np.random.default_rng(int(digest(self.entropy, purpose), 16))

    def true_model(self) -> Truth:
        if self.truth is None:
            raise NotApplicableError("this estimator needs the true model, so only suits studies")
        return self.truth

    def design(self, lags: int, standardize: bool) -> Design:
        def build() -> Design:
            scale = np.ones(self.data.shape[1])
            if standardize:
                spread = centred(self.data).std(axis=0, ddof=1)
                scale = np.where(spread > 0, spread, 1.0)
            return Design(self.data / scale, scale, lags)

        if len(self.data) < fewest_rows(lags):
            needed = fewest_rows(lags)
            raise NotApplicableError(f"{lags} lags need {needed} rows, not {len(self.data)}")
        return self.shared(("design", lags, standardize), build)
