"""The size and power of tests. A plug-in is judged on its own p-values."""

import warnings
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from varsim.blocks.revisions import INTERVALS, JUDGING_INFERENCE
from varsim.errors import VarsimWarning
from varsim.estimators import Estimate
from varsim.inference.debias import debiased
from varsim.inference.diagnostics import diagnose
from varsim.inference.granger import group_test, pair_tests, q_values
from varsim.inference.intervals import coefficient_intervals
from varsim.model.state_space import Truth
from varsim.numerics import Array
from varsim.study.metrics.base import BuiltinMetric
from varsim.study.metrics.intervals import mean_among, require_varsims, true_coefs

GROUP = 3  # `of: blocks` tests each run of this many series as causes of the next run


class Hypotheses(NamedTuple):
    """Each says that some coefficients are zero."""

    p: Array
    false: Array  # whether it is false in truth


class OfTests(BuiltinMetric):
    of: Literal["coefficients", "pairs", "blocks", "network", "residuals"] = "coefficients"
    alpha: float = Field(0.05, gt=0, lt=1)

    def numerics(self) -> set[str]:
        return super().numerics() | {INTERVALS, JUDGING_INFERENCE}

    def hypotheses(self, estimate: Estimate, truth: Truth) -> Hypotheses:
        if self.of == "residuals":
            require_varsims(estimate, "test of its residuals")
            too_short = truth.coefs[estimate.design.lags :].any()
            return Hypotheses(diagnose(estimate).p[-1:], np.array([too_short]))
        non_zero = true_coefs(estimate, truth) != 0
        if self.of == "coefficients":
            p = _coefficient_p_values(estimate)
            return _tested(p.ravel(), non_zero.ravel())
        links = non_zero.any(axis=0)
        if self.of == "blocks":
            return _about_groups(estimate, links)
        between = ~np.eye(len(links), dtype=bool)
        p, false = _tested(_pair_p_values(estimate, self.of)[between], links[between])
        return Hypotheses(q_values(p) if self.of == "network" else p, false)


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
    require_varsims(estimate, "`p`, `se`, or `lower` and `upper`")
    return coefficient_intervals(debiased(estimate)).p


def _pair_p_values(estimate: Estimate, of: str) -> Array:
    """With one lag, a pair's test is its coefficient's, so a plug-in's own tests serve.

    But its bounds only say yes or no, which is too little for a network's q-values.
    """
    own = estimate.solution.extras
    has_bounds = "lower" in own and "upper" in own
    has_tests = "p" in own or "se" in own or (has_bounds and of == "pairs")
    if has_tests and estimate.design.lags == 1:
        return _coefficient_p_values(estimate)[0]
    require_varsims(estimate, "p-values for pairs of series")
    _, p = pair_tests(debiased(estimate))
    return p


def _about_groups(estimate: Estimate, links: Array) -> Hypotheses:
    require_varsims(estimate, "tests of blocks")
    p_values = []
    linked = []
    for start in range(0, len(links) - 2 * GROUP + 1, GROUP):
        causes = list(range(start, start + GROUP))
        effects = list(range(start + GROUP, start + 2 * GROUP))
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
