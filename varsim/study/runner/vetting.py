"""Before a run, the plug-ins of its processes draw a few samples, which are looked at.

Samples that repeat would count twice, and a mean that is not stated would count as error.
"""

import math
from collections import defaultdict

import numpy as np

from varsim.errors import InputError
from varsim.estimators import Estimate, Estimator, Sample
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.model.means import stated_mean
from varsim.model.state_space import Truth
from varsim.study.config.plan import Plan, Work
from varsim.study.metrics import Metric
from varsim.study.metrics.errors import Forecast
from varsim.study.processes import Generated
from varsim.study.runner import probes
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.order import REPLICATIONS, USE_RNG, reordered
from varsim.study.runner.probes import Scores
from varsim.study.runner.replicate import Task
from varsim.wording import some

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


def vet_processes(plan: Plan, dispatcher: Dispatcher) -> list[str]:
    """Raises an InputError, or returns the cells that have one sample on purpose.

    Each set of plug-ins is tried in its cell with the most rows.
    """
    cells_of = defaultdict(list)
    for cell, process in sorted(plan.processes.items(), key=lambda item: item[1].n):
        plugins = tuple(plugin.key for plugin in probes.plugins_of(process))
        if plugins:
            cells_of[plugins].append(cell)
    alike = {cells[-1]: cells for cells in cells_of.values()}
    fixed = []
    if alike and plan.config.replications > 1:
        fixed = _refuse_repeats(plan, list(alike), dispatcher)
    if any(isinstance(metric, Forecast) for metric in plan.metrics.values()):
        drawn = [cell for cell in alike if cell not in fixed]
        whole = [cell for cell in drawn if isinstance(plan.processes[cell], Generated)]
        _refuse_unstated_means(plan, whole, dispatcher)
    return [cell for tried in fixed for cell in alike[tried]]


def _task(plan: Plan, cell: str, draws: int, metric: Metric) -> Task:
    return Task.of(plan, cell, range(draws), [Work(_NoFit.method, metric.kind, _NoFit(), metric)])


def _refusal(plan: Plan, cell: str, problem: str) -> InputError:
    names = some(plugin.function_name for plugin in probes.plugins_of(plan.processes[cell]))
    return InputError(f"at {plan.name_of_cell_key(cell)}, {names} {problem}")


def _refuse_repeats(plan: Plan, cells: list[str], dispatcher: Dispatcher) -> list[str]:
    """A few replications are drawn, and then again in a new worker and in another order.

    Without any seeding, a function that always returns the same data is meant to. Those cells are
    returned.
    """
    tasks = {cell: _task(plan, cell, REPLICATIONS, _SampleFingerprint()) for cell in cells}
    forward = probes.compute(tasks.values(), dispatcher)
    fixed = [cell for cell, values in _by_cell(forward).items() if _are_alike(values)]
    for cell in fixed:
        if any(plugin.seeds_a_generator() for plugin in probes.plugins_of(plan.processes[cell])):
            raise _refusal(plan, cell, f"gives the same sample in every replication. {USE_RNG}")

    other_order = [reordered(plan, task) for task in tasks.values()]
    backward = probes.compute_in_new_workers(other_order, dispatcher)
    for cell in dict.fromkeys(key.cell for key in probes.differing(forward, backward)):
        # An unseeded generator differs from one new worker to the next, and so repeats nothing.
        one, other = (probes.compute_in_new_workers([tasks[cell]], dispatcher) for _ in range(2))
        if not probes.differing(one, other):
            problem = "carries a state from call to call, so every worker would repeat its draws."
            raise _refusal(plan, cell, f"{problem} {USE_RNG}")
    return fixed


def _are_alike(values: list[float]) -> bool:
    return len(values) > 1 and len(set(values)) == 1


def _by_cell(scores: Scores) -> dict[str, list[float]]:
    values = defaultdict(list)
    for key, value in scores.items():
        if math.isfinite(value):
            values[key.cell].append(value)
    return values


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
