"""The size and power of tests. A plug-in is judged on its own p-values."""

import warnings
from itertools import pairwise
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtr

from varsim.blocks.block import OptionError
from varsim.blocks.revisions import INTERVALS, JUDGING_INFERENCE
from varsim.errors import NotApplicableError, VarsimWarning
from varsim.estimators import Estimate
from varsim.inference.debias import debiased
from varsim.inference.diagnostics import diagnose
from varsim.inference.granger import group_test, pair_tests, q_values
from varsim.inference.intervals import coefficient_intervals
from varsim.model.state_space import Truth
from varsim.numerics import Array
from varsim.study.metrics import returned
from varsim.study.metrics.entries import OF_COEFFICIENTS, OF_MATRICES, EntryForm, OnEntries
from varsim.study.metrics.intervals import lengthened, mean_among, require_varsims, true_coefs

GROUP = 3  # `of: blocks` tests each run of this many series as causes of the next run


class Hypotheses(NamedTuple):
    """Each says that some coefficients are zero."""

    p: Array
    false: Array  # whether it is false in truth


class Group(NamedTuple):
    causes: list[int]
    effects: list[int]


class OfTests(OnEntries):
    of: Literal["coefficients", "pairs", "blocks", "network", "residuals"] = "coefficients"
    alpha: float = Field(0.05, gt=0, lt=1)

    def numerics(self) -> set[str]:
        return super().numerics() | {INTERVALS, JUDGING_INFERENCE}

    @property
    def entry_form(self) -> EntryForm:
        return OF_COEFFICIENTS if self.of == "coefficients" else OF_MATRICES

    @model_validator(mode="after")
    def _entries_suit_the_test(self) -> Self:
        if self.entries and self.of == "residuals":
            raise OptionError("the test of the residuals has no entries", "entries")
        return self

    def hypotheses(self, estimate: Estimate, truth: Truth) -> Hypotheses:
        if self.of == "residuals":
            require_varsims(estimate, "test of its residuals")
            too_short = truth.coefs[estimate.design.lags :].any()
            return Hypotheses(diagnose(estimate).p[-1:], np.array([too_short]))
        if self._scores_single_test(estimate):
            return self._single_test(returned.own_p_values(estimate), truth)
        if self.of == "coefficients":
            non_zero = true_coefs(estimate, truth, self.last_named_lag) != 0
            named = self.named(non_zero.shape)
            p = lengthened(_coefficient_p_values(estimate), len(non_zero), 1.0)
            return _tested(p[named], non_zero[named])
        links = _true_links(estimate, truth)
        if self.of == "blocks":
            return _about_groups(estimate, links, self._groups(len(links)))
        return self._about_pairs(_pair_p_values(estimate, self.of), links)

    def _scores_single_test(self, estimate: Estimate) -> bool:
        """Whether the plug-in's `pvalue` is one number, and its only test that suits."""
        if returned.shape_of(estimate, "pvalue") != () or self.of == "network":
            return False
        if _tests_coefficients(estimate):
            return self.of != "coefficients" and bool(self.entries)
        return True

    def _single_test(self, p: Array, truth: Truth) -> Hypotheses:
        """Its hypothesis is that all the named entries are zero."""
        if not self.entries:
            raise NotApplicableError(
                "the estimator returns one `pvalue`. Say what it tests with the metric's `entries`."
            )
        coefs = lengthened(truth.coefs, max(truth.lags, self.last_named_lag), 0.0)
        is_false = coefs[self.named(coefs.shape)].any()
        return _tested(p.reshape(1), np.array([is_false]))

    def _about_pairs(self, p: Array, links: Array) -> Hypotheses:
        between = ~np.eye(len(links), dtype=bool)
        if self.of == "network":  # Its q-values allow for all tests, also those not named.
            tested = between & ~np.isnan(p)
            p = p.copy()
            p[tested] = q_values(p[tested])
        scored = between & self.named(links.shape)
        return _tested(p[scored], links[scored])

    def _groups(self, d: int) -> list[Group]:
        """The block that `entries` fill, or else runs of series."""
        if not self.entries:
            runs = [list(range(start, start + GROUP)) for start in range(0, d - GROUP + 1, GROUP)]
            return [Group(causes, effects) for causes, effects in pairwise(runs)]
        named = self.named((d, d))
        causes = np.flatnonzero(named.any(axis=0)).tolist()
        effects = np.flatnonzero(named.any(axis=1)).tolist()
        if named.sum() < len(causes) * len(effects) or set(causes) & set(effects):
            raise NotApplicableError(
                "varsim tests whole blocks: name every pair of some effects and some other causes"
            )
        return [Group(causes, effects)]


def _true_links(estimate: Estimate, truth: Truth) -> Array:
    """(d, d). A plug-in's own tests of pairs may cover more lags than it was given."""
    coefs = truth.coefs if _has_tests_of_pairs(estimate) else true_coefs(estimate, truth)
    return np.count_nonzero(coefs, axis=0) > 0


def _has_one_lag(estimate: Estimate) -> bool:
    """In every sample. To score only the samples that chose one lag would bias the mean."""
    return estimate.design.lags == 1 and not estimate.chose_its_order


def _tests_coefficients(estimate: Estimate) -> bool:
    choices = ["p"], ["se"], ["lower", "upper"]
    return any(returned.returns(estimate, *keys) for keys in choices)


def _has_tests_of_pairs(estimate: Estimate) -> bool:
    """A `pvalue` of another shape is a slip, unless there is something else to score."""
    shape = returned.shape_of(estimate, "pvalue")
    d = estimate.design.dimension
    has_more = estimate.has_coefs or _tests_coefficients(estimate)
    return shape == (d, d) or (bool(shape) and not has_more)


def _tested(p: Array, false: Array) -> Hypotheses:
    tested = ~np.isnan(p)
    if (false & ~tested).any():
        problem = "some false hypotheses have no test, so `power` is that of the others alone"
        warnings.warn(problem, VarsimWarning, stacklevel=1)
    return Hypotheses(p[tested], false[tested])


def _coefficient_p_values(estimate: Estimate) -> Array:
    own = estimate.solution.extras
    if "p" in own:
        return own["p"]
    if "se" in own:
        is_dropped = (estimate.coefs == 0) & (own["se"] == 0)  # as after a selection
        with np.errstate(divide="ignore"):
            return 2 * ndtr(-np.abs(estimate.coefs) / np.where(is_dropped, 1, own["se"]))
    if "lower" in own and "upper" in own:
        excludes_zero = (own["lower"] > 0) | (own["upper"] < 0)
        absent = np.isnan(own["lower"]) | np.isnan(own["upper"])
        return np.select([absent, excludes_zero], [np.nan, 0.0], 1.0)
    if _has_tests_of_pairs(estimate):
        if not _has_one_lag(estimate):
            raise NotApplicableError("the estimator's `pvalue` is for metrics with `of: pairs`")
        return returned.own_p_values(estimate)[None]
    require_varsims(estimate, "`p`, `se`, or `lower` and `upper`")
    return coefficient_intervals(debiased(estimate)).p


def _pair_p_values(estimate: Estimate, of: str) -> Array:
    """With one lag, a pair's test is its coefficient's, so a plug-in's own tests serve.

    But its bounds only say yes or no, which is too little for a network's q-values.
    """
    if _has_tests_of_pairs(estimate):
        return returned.own_p_values(estimate)
    own = estimate.solution.extras
    has_bounds = "lower" in own and "upper" in own
    has_tests = "p" in own or "se" in own or (has_bounds and of == "pairs")
    if has_tests and _has_one_lag(estimate):
        return _coefficient_p_values(estimate)[0]
    require_varsims(estimate, "p-values for pairs of series, as a `pvalue` of shape (d, d)")
    _, p = pair_tests(debiased(estimate))
    return p


def _about_groups(estimate: Estimate, links: Array, groups: list[Group]) -> Hypotheses:
    require_varsims(estimate, "tests of blocks")
    p_values = []
    linked = []
    for causes, effects in groups:
        _, p = group_test(debiased(estimate), causes, effects)
        p_values.append(p)
        linked.append(links[np.ix_(effects, causes)].any())
    return Hypotheses(np.array(p_values), np.array(linked, bool))


class FalseRejections(OfTests):
    """The share of true hypotheses rejected; for the network, of its discoveries that are false."""

    kind = "false-rejections"

    @property
    def best(self) -> float:
        return self.alpha

    def score(self, estimate: Estimate, truth: Truth) -> float:
        p, false = self.hypotheses(estimate, truth)
        rejected = p <= self.alpha
        if self.of == "network":
            return np.sum(rejected & ~false) / max(rejected.sum(), 1)
        return mean_among(rejected, ~false, "true hypotheses")


class Power(OfTests):
    """The share of false hypotheses rejected."""

    kind = "power"
    direction = "higher"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        p, false = self.hypotheses(estimate, truth)
        return mean_among(p <= self.alpha, false, "false hypotheses")


class Rejections(OfTests):
    """The share of all hypotheses rejected, true or false. Along an axis, it is a power curve."""

    kind = "rejections"
    direction = "neither"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        p, _ = self.hypotheses(estimate, truth)
        return mean_among(p <= self.alpha, np.ones(len(p), bool), "hypotheses")
