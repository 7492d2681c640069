"""A sample as estimators see it, with the work that they share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from varsim.blocks.block import digest
from varsim.errors import NotApplicableError
from varsim.estimators.design import Design, centred
from varsim.model.state_space import Truth
from varsim.numerics import Array

T = TypeVar("T")


def fewest_rows(lags: int) -> int:
    """The covariance's cross-validation needs 8 residuals to leave a few rows on each side."""
    return lags + 8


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
