"""Choosing the lag order: `lags: auto`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from varsim.errors import NotApplicableError
from varsim.estimators.criteria import Candidates, cost_of_each, information
from varsim.estimators.estimate import Estimate
from varsim.estimators.sample import Sample
from varsim.numerics import Array
from varsim.wording import counted

if TYPE_CHECKING:
    from varsim.estimators.base import Estimator

MAX_REGRESSORS = 5000  # their Gram matrix then takes 200 MB
MAX_WORK = 3e12  # series x regressors x (the largest model)²: roughly a quarter of an hour
USUAL_MAX_LAGS = 8  # two years of quarters
ROWS_PER_LAG = 5  # all orders are compared without the longest one's first rows: a fifth at most
LARGEST_SHARE = 0.5  # of the rows. With more coefficients, the error falls to 0 by chance alone
TIE = 1e-6  # in a criterion: rounding must not make a longer order with the same fit win
LEAST_MSE = 1e-12  # of a series' variance: an exact fit must not get a criterion of minus infinity

LagCriterion = Literal["ebic", "aic", "bic", "hq"]
LagJudge = Literal["own", "ols", "ar"]


class OrderRule(NamedTuple):
    """How `lags: auto` chooses. The fields are named as an estimator's options are."""

    max_lags: int | None = None
    lag_criterion: LagCriterion = "ebic"
    lag_judge: LagJudge | None = None

    @property
    def judge(self) -> LagJudge:
        """A paper that names AIC, BIC or HQ means those of least squares, unless it says more."""
        return self.lag_judge or ("own" if self.lag_criterion == "ebic" else "ols")


def is_too_large(sample: Sample, lags: int) -> bool:
    n, d = sample.data.shape
    regressors = d * lags
    largest_model = min(regressors, n / 2)
    return regressors > MAX_REGRESSORS or d * regressors * largest_model**2 > MAX_WORK


def longest_order(sample: Sample, max_lags: int | None) -> int:
    """`max_lags`, or else the usual limit, as far as the sample bears it."""
    if max_lags:
        return max_lags
    n = len(sample.data)
    most = min(USUAL_MAX_LAGS, n // ROWS_PER_LAG, n - sample.rows_needed(0))
    possible = [lags for lags in range(1, most + 1) if not is_too_large(sample, lags)]
    return max(possible, default=1)


def best_order(estimator: "Estimator", sample: Sample, max_lags: int | None) -> int:
    """The order whose fit has the least criterion. All orders are fitted to the same N rows."""
    longest = longest_order(sample, max_lags)
    sample.require_rows(longest)
    judge = _judge_for(estimator)
    criterion = estimator.order_rule.lag_criterion
    least_mse = LEAST_MSE * sample.data.var(axis=0)
    is_classical = judge.is_least_squares and criterion != "ebic"
    if is_classical and estimator.order_rule.max_lags:  # A stated limit is never lowered.
        _require_covariance(sample, longest, longest)
    scores: list[float] = []
    for lags in range(1, longest + 1):
        same_rows = replace(sample.select(slice(longest - lags, None)), lags=lags, entropy=0)
        try:
            if is_classical:
                _require_covariance(sample, lags, longest)
            estimate = judge.fit(same_rows)
        except NotApplicableError:
            if not scores:
                raise
            break  # such as least squares, once it runs out of rows
        same_rows.forget()
        if is_classical:
            scores.append(_classical(estimate, criterion))
        else:
            scores.append(_by_equations(estimate, criterion, least_mse))
    return 1 + int(np.argmax(np.array(scores) <= min(scores) + TIE))


def _require_covariance(sample: Sample, lags: int, longest: int) -> None:
    """Least squares needs d degrees of freedom, or its residual covariance is singular."""
    n, d = sample.data.shape
    if n - longest - sample.term_count - d * lags < d:
        raise NotApplicableError(
            f"there are too few rows to judge {counted(lags, 'lag')} by least squares. Lower "
            "`max_lags`, or use `lag_judge: ar`."
        )


def _judge_for(estimator: "Estimator") -> "Estimator":
    """The estimator whose fits are compared. It fits the order of the sample that it is given."""
    # The registry imports every estimator, and each of those imports this file.
    from varsim.estimators.registry import DEFAULT_ESTIMATOR, estimator_from

    if estimator.order_rule.judge != "own":
        return estimator_from(estimator.order_rule.judge)
    return estimator_from(DEFAULT_ESTIMATOR) if estimator.dense else estimator.at_order(None)


def _classical(estimate: Estimate, criterion: str) -> float:
    """N log det(E'E/N) for the residuals E, plus the criterion's cost for each coefficient."""
    design = estimate.design
    residuals = estimate.residuals[:, design.y.any(axis=0)]  # without any constant series
    _, log_determinant = np.linalg.slogdet(residuals.T @ residuals / design.rows)
    cost = cost_of_each(criterion, design.rows) * estimate.scaled.size
    return design.rows * log_determinant + cost


def _by_equations(estimate: Estimate, criterion: str, least_mse: Array) -> float:
    """The sum over equations of N log(mse) plus the cost of their non-zeros.

    Under the extended BIC (γ = 1), each lag costs a further √d log N. A sparse fit pays next to
    nothing for lags that it leaves empty, so chance would decide among orders that are long enough.
    """
    if not estimate.has_coefs:
        raise NotApplicableError(
            "an estimator without `coefs` cannot judge orders. Give it `lag_criterion: aic`, "
            "`bic` or `hq`."
        )
    design = estimate.design
    lags = estimate.sample.lags  # A plug-in may have fitted fewer, and so more rows.
    residuals = estimate.residuals[lags - design.lags :]
    rows = design.informative_rows - (lags - design.lags)
    mse = np.maximum(np.mean(residuals**2, axis=0), least_mse)
    size = np.count_nonzero(estimate.scaled, axis=1)
    if lags > 1 and size.max() > LARGEST_SHARE * rows:
        return np.inf
    models = Candidates(mse[:, None], size[:, None], np.ones(1), rows, design.regressors)
    score = information(models, criterion, eric_nu=0, ebic_gamma=1).sum()
    if criterion == "ebic":
        score += np.sqrt(design.dimension) * np.log(len(estimate.sample.data) - lags) * (lags - 1)
    return score
