"""Naming what a worker is doing, when it takes too long."""

from varsim.study.config.plan import Plan
from varsim.study.runner.executors import Activity
from varsim.study.runner.replicate import DRAWING, FITTING
from varsim.wording import duration


def describe_activity(plan: Plan, now: Activity) -> str:
    cell = next(plan.cell_name(c) for c in plan.cells if plan.cell_key(c) == now.cell)
    estimator = next(k for k, block in plan.estimators.items() if plan.key(block) == now.estimator)
    metric = next(k for k, block in plan.metrics.items() if plan.key(block) == now.metric)
    steps = {DRAWING: "Drawing the sample", FITTING: f"The fit of {estimator}"}
    step = steps.get(now.stage, f"The metric {metric} for {estimator}")
    return f"{step} at {cell}, replication {now.replication}, has taken {duration(now.seconds)}"
