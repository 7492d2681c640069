"""A sample as estimators see it, and the work that they share on it.

Estimators often have steps in common: `row-lasso SA` and `row-lasso TSA` trace the same paths. Such
a step is computed once for a sample, under a cache key that nobody writes. The key is made of the
function and all its arguments. An estimator stands in it with all of its options, except those that
are declared to act at a later `Step`.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cache, cached_property, lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

from varsim.blocks.block import B, Block, digest
from varsim.errors import InputError, NotApplicableError
from varsim.estimators.design import Design, nonzero_scale, partial_out
from varsim.estimators.terms import Clock, Deterministic
from varsim.model.state_space import Truth
from varsim.numerics import Array
from varsim.wording import counted

# The covariance's cross-validation needs this many residuals to leave a few rows on each side.
FEWEST_RESIDUALS = 8

T = TypeVar("T")
Method = TypeVar("Method", bound=Callable[..., Any])


def fewest_rows(lags: int) -> int:
    return lags + FEWEST_RESIDUALS


@dataclass(frozen=True, eq=False)
class Sample:
    data: Array  # (n, d)
    lags: int  # fitted by estimators that name no order of their own
    entropy: int = 0  # the source of the fits' random numbers
    truth: Truth | None = None  # in a study
    threads: int = 1
    peers: tuple[Any, ...] = ()  # the estimators to be fitted, which lets them share more
    deterministic: Deterministic = field(default_factory=Deterministic)
    clock: Clock | None = None  # by default, the rows count from the first
    extra_terms: Array | None = None  # (n, m): unpenalised regressors beside the deterministic ones
    gap: range = range(0)  # rows of the regression that estimators are not to fit
    _computed: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, function: Callable[..., T], *arguments: Hashable) -> T:
        """`function(*arguments)`, computed the first time that it is asked for on this sample.

        The arguments must be hashable, and the function must use no variables from around it.
        """
        # A key that held this sample would keep it, and all its work, from being freed at once.
        key = (function, *[argument for argument in arguments if argument is not self])
        if key not in self._computed:
            if set(function.__code__.co_freevars) - {"__class__"}:  # `super()` needs that one
                raise TypeError("pass all that shared work depends on as arguments")
            self._computed[key] = function(*arguments)
        return self._computed[key]

    def forget(self) -> None:
        """Free the shared work."""
        for result in self._computed.values():
            if isinstance(result, Sample):
                result.forget()
        self._computed.clear()

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves the shared work out."""
        return vars(self) | {"_computed": {}}

    def rng(self, purpose: str) -> np.random.Generator:
        """A generator that nothing else draws from."""
        return np.random.default_rng(int(digest(self.entropy, purpose), 16))

    def true_model(self) -> Truth:
        if self.truth is None:
            raise NotApplicableError("this estimator needs the true model, so only suits studies")
        return self.truth

    @property
    def times(self) -> Clock:
        return self.clock or Clock.of(len(self.data))

    @cached_property
    def terms(self) -> Array:
        """All unpenalised regressors, (n, k), the constant first."""
        return self.terms_at(self.times, self.extra_terms)

    @property
    def term_count(self) -> int:
        """k."""
        extra = 0 if self.extra_terms is None else self.extra_terms.shape[1]
        return self.deterministic.size + extra

    def terms_at(self, clock: Clock, extra_terms: Array | None = None) -> Array:
        """The terms at other times, given the extra ones there."""
        if (extra_terms is None) != (self.extra_terms is None):
            raise InputError("a forecast needs the exogenous series' future values")
        terms = self.deterministic.at(clock)
        return terms if extra_terms is None else np.column_stack([terms, extra_terms])

    def with_terms(self, deterministic: Deterministic) -> "Sample":
        """The same observations with those terms. All who ask for them share one sample."""
        if deterministic == self.deterministic:
            return self
        return self.once(_with_terms, self, deterministic)

    def select(self, rows: Array | slice) -> "Sample":
        """Those observations as a sample of their own, which shares no work with this one."""
        extra_terms = None if self.extra_terms is None else self.extra_terms[rows]
        clock = self.times.select(rows)
        return replace(self, data=self.data[rows], clock=clock, extra_terms=extra_terms, peers=())

    def rows_needed(self, lags: int) -> int:
        """Each term beside the constant takes one more."""
        return fewest_rows(lags) + self.term_count - 1

    def require_rows(self, lags: int) -> None:
        needed = self.rows_needed(lags)
        if len(self.data) < needed:
            terms = f" and {self.term_count:,} unpenalised terms" if self.term_count > 1 else ""
            raise NotApplicableError(
                f"fits of {counted(lags, 'lag')}{terms} need at least {needed:,} rows, and there "
                f"are {len(self.data):,}"
            )

    def design(self, lags: int, standardize: bool) -> Design:
        self.require_rows(lags)
        return self.once(_design, self, lags, standardize)


def _with_terms(sample: Sample, deterministic: Deterministic) -> Sample:
    return replace(sample, deterministic=deterministic)


def _design(sample: Sample, lags: int, standardize: bool) -> Design:
    """A series is standardised by its spread around the terms, so a trend changes no penalty."""
    scale = np.ones(sample.data.shape[1])
    if standardize:
        scale = nonzero_scale(partial_out(sample.data, sample.terms).std(axis=0, ddof=1))
    return Design(sample.data / scale, scale, lags, sample.terms, sample.gap)


class Step(IntEnum):
    """The steps of a fit, in order.

    An option declared as `criterion: Annotated[Criterion, Step.SELECTION]` first acts at that step,
    so estimators that differ in it share the earlier steps. Any other option acts from the start.
    """

    PATHS = 1  # the solutions along the grid of penalties
    SELECTION = 2  # choosing one of them
    SECOND_PASS = 3  # both again, with adaptive weights
    FINISH = 4  # all that follows: thresholding, refitting, the covariance, the label


def shared(step: Step) -> Callable[[Method], Method]:
    """Compute an estimator's `method(sample, ...)` once for all that agree up to `step`.

    The method runs on an estimator whose later options are at their defaults. So even a wrong
    declaration cannot make a result depend on which estimator asked first.

    Pass its arguments by position. They and the options must be hashable: tuples, not lists.
    """

    def decorate(method: Method) -> Method:
        @wraps(method)
        def wrapper(self: Block, sample: Sample, *arguments: Hashable) -> Any:
            return sample.once(method, up_to(step, self), sample, *arguments)

        return cast(Method, wrapper)

    return decorate


def up_to(step: Step, estimator: B) -> B:
    """The estimator with the options that act after `step` at their defaults."""
    kind = type(estimator)
    options = tuple([(name, getattr(estimator, name)) for name in _acting_by(step, kind)])
    return _built(kind, options)


@cache
def _acting_by(step: Step, kind: type[Block]) -> list[str]:
    """The names of the options that act at `step` or before it."""
    return [
        name
        for name, option in kind.model_fields.items()
        if not any(isinstance(mark, Step) and mark > step for mark in option.metadata)
    ]


@lru_cache(4096)  # only to save time; a config has at most 1,000 estimators
def _built(kind: type[Block], options: tuple[tuple[str, Any], ...]) -> Any:
    values: dict[str, Any] = dict(options)
    return kind.model_construct(**values)
