"""Before a run, the plug-ins of its processes draw a few samples, which are looked at.

Samples that repeat would count twice, and a mean that is not stated would count as error.
"""

import math
from collections import defaultdict

import numpy as np

from varsim.errors import InputError, NotApplicableError
from varsim.estimators import Estimate, Estimator, Sample
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.model.means import stated_mean
from varsim.model.state_space import Truth
from varsim.model.var import VAR, lag_matrix, side_by_side
from varsim.study.config.plan import Plan, Work
from varsim.study.metrics import Metric
from varsim.study.metrics.errors import Forecast
from varsim.study.processes import Generated
from varsim.study.runner import probes
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.order import REPLICATIONS, USE_RNG, reordered
from varsim.study.runner.probes import Scores
from varsim.study.runner.replicate import Task
from varsim.study.store.manifest import Doubt
from varsim.wording import some

ROUNDING = 1e-10  # of a fingerprint
MEAN_DRAWS = 16  # at most. A mean that they miss is under 1.5 of one sample's standard errors
# A mean is refused only beyond doubt: in standard errors, and as a mean square for one that varies.
CLEAR_MEAN = 6.0
CLEAR_MEAN_SQUARE = 16.0


class _NoFit(Estimator):
    """A metric needs an estimate, even if it looks only at the sample."""

    method = "none"

    def solve(self, sample: Sample, design: Design) -> Solution:
        return Solution(np.zeros((design.dimension, design.regressors)))


class _SampleFingerprint(Metric):
    kind = "sample"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        return probes.fingerprint(estimate.sample.data)


class _NoiseFingerprint(Metric):
    """Of the true innovations: the same for the same draws, whatever their mean or covariance.

    That is since it depends only on the space that they span with a constant, given rows enough.
    """

    kind = "noise"

    def score(self, estimate: Estimate, truth: Truth) -> float:
        if not isinstance(truth, VAR):
            raise NotApplicableError("only a VAR's innovations follow from its data")
        data = estimate.sample.data
        noise = data[truth.lags :] - lag_matrix(data, truth.lags) @ side_by_side(truth.coefs).T
        if len(noise) < 2 * (truth.dimension + 1):
            return probes.fingerprint(noise)
        span = np.column_stack([noise, np.ones(len(noise))])
        any_series = np.cos(np.arange(len(noise)) ** 2)
        return probes.fingerprint(span @ np.linalg.lstsq(span, any_series)[0])


class _UnstatedMeans(Metric):
    """Each series' mean over its standard error, √(2πf(0)/n) by the truth's spectrum f.

    That error grows if the series varies more than its truth says, as with outliers, or is more
    persistent, as before a break.
    """

    kind = "means"

    def score(self, estimate: Estimate, truth: Truth) -> dict[str, float]:
        data = estimate.sample.data
        long_run = 2 * np.pi * truth.spectral_density(np.zeros(1))[0].diagonal().real
        variances = truth.autocovariance().diagonal()
        inflation = np.maximum(data.var(axis=0) / variances, 1)
        # A moving average's long-run variance can be zero, and then this term remains.
        stated = inflation * (long_run + 2 * variances / len(data))
        # For an AR(1) it is (1 + ρ)/(1 - ρ) times the variance, and the changes' is 2(1 - ρ) times.
        one_less_root = np.diff(data, axis=0).var(axis=0) / (2 * data.var(axis=0))
        seen = data.var(axis=0) * (2 - one_less_root) / one_less_root
        se = np.sqrt(np.fmax(stated, seen) / len(data))
        ratios = data.mean(axis=0) / se if stated_mean(truth) is None else np.zeros_like(se)
        return {str(series): float(ratio) for series, ratio in enumerate(ratios)}


def vet_processes(plan: Plan, dispatcher: Dispatcher) -> dict[str, Doubt]:
    """Raises an InputError, or returns the cells that have one sample on purpose, or no seed.

    Each set of plug-ins is tried in its cell with the most rows.
    """
    cells_of = defaultdict(list)
    for cell, process in sorted(plan.processes.items(), key=lambda item: item[1].n):
        plugins = tuple(plugin.key for plugin in probes.plugins_of(process))
        if plugins:
            cells_of[plugins].append(cell)
    alike = {cells[-1]: cells for cells in cells_of.values()}
    doubts = {}
    if alike and plan.config.replications > 1:
        doubts = _refuse_repeats(plan, list(alike), dispatcher)
    if any(isinstance(metric, Forecast) for metric in plan.metrics.values()):
        drawn = [cell for cell in alike if doubts.get(cell) != Doubt.REPEATED]
        whole = [cell for cell in drawn if isinstance(plan.processes[cell], Generated)]
        _refuse_unstated_means(plan, whole, dispatcher)
    return {cell: doubt for tried, doubt in doubts.items() for cell in alike[tried]}


def _task(plan: Plan, cell: str, draws: int, *metrics: Metric) -> Task:
    work = [Work(_NoFit.method, metric.kind, _NoFit(), metric) for metric in metrics]
    return Task.of(plan, cell, range(draws), work)


def _refusal(plan: Plan, cell: str, problem: str) -> InputError:
    names = some(plugin.function_name for plugin in probes.plugins_of(plan.processes[cell]))
    return InputError(f"at {plan.name_of_cell_key(cell)}, {names} {problem}")


def _refuse_repeats(plan: Plan, cells: list[str], dispatcher: Dispatcher) -> dict[str, Doubt]:
    """A few replications are drawn, and then again in a new worker and in another order.

    Without any seeding, a function that always returns the same data is meant to.
    """
    metrics = _SampleFingerprint(), _NoiseFingerprint()
    tasks = {cell: _task(plan, cell, REPLICATIONS, *metrics) for cell in cells}
    forward = probes.compute(tasks.values(), dispatcher)
    for cell in cells:
        repeated = [metric.kind for metric in metrics if _are_alike(_of(forward, cell, metric))]
        plugins = probes.plugins_of(plan.processes[cell])
        if repeated and any(plugin.seeds_a_generator() for plugin in plugins):
            problem = f"gives the same {repeated[0]} in every replication."
            raise _refusal(plan, cell, f"{problem} {USE_RNG}")

    fixed = [cell for cell in cells if _are_alike(_of(forward, cell, metrics[0]))]
    doubts = dict.fromkeys(fixed, Doubt.REPEATED)

    other_order = [reordered(plan, task) for task in tasks.values()]
    backward = probes.compute_in_new_workers(other_order, dispatcher)
    for cell in dict.fromkeys(key.cell for key in probes.differing(forward, backward)):
        # An unseeded generator differs from one new worker to the next, and so repeats nothing.
        one, other = (probes.compute_in_new_workers([tasks[cell]], dispatcher) for _ in range(2))
        if not probes.differing(one, other):
            problem = "carries a state from call to call, so every worker would repeat its draws."
            raise _refusal(plan, cell, f"{problem} {USE_RNG}")
        doubts[cell] = Doubt.ERRATIC
    return doubts


def _are_alike(values: list[float]) -> bool:
    return len(values) > 1 and bool(np.allclose(values, values[0], rtol=ROUNDING, atol=0))


def _of(scores: Scores, cell: str, metric: Metric) -> list[float]:
    own = [scores[key] for key in scores if (key.cell, key.metric) == (cell, metric.kind)]
    return [value for value in own if math.isfinite(value)]


def _refuse_unstated_means(plan: Plan, cells: list[str], dispatcher: Dispatcher) -> None:
    draws = min(MEAN_DRAWS, plan.config.replications)
    tasks = [_task(plan, cell, draws, _UnstatedMeans()) for cell in cells]
    ratios = defaultdict(list)
    for key, value in probes.compute(tasks, dispatcher).items():
        if math.isfinite(value):
            ratios[key.cell, key.component].append(value)
    for (cell, _), values in ratios.items():
        pooled = abs(sum(values)) / math.sqrt(len(values))
        varies = len(values) > 1 and np.mean(np.square(values)) > CLEAR_MEAN_SQUARE
        if pooled > CLEAR_MEAN or varies:
            problem = (
                "returns data whose mean is clearly not 0, so forecasts would be scored against "
                "the wrong truth. Return their `mean` beside `data`."
            )
            raise _refusal(plan, cell, problem)
