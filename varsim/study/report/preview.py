"""What a dry run prints."""

from pathlib import Path

from varsim.blocks.block import show
from varsim.study.config.plan import Plan
from varsim.study.runner.preview import Preview
from varsim.wording import counted, duration


def preview_lines(plan: Plan, folder: Path, found: Preview, jobs: int) -> list[str]:
    most = "at most " if plan.config.precision else ""
    lines = [f"Study {plan.name}, seed {plan.config.seed}, in {folder}"]
    for axis in plan.axes:
        values = dict.fromkeys(show(c.values[axis]) for c in plan.cells if axis in c.values)
        lines.append(f"  {axis}: {', '.join(values)}")
    sizes = map(len, [plan.cells, plan.estimators, plan.metrics])
    design = " x ".join(map(counted, sizes, ["cell", "estimator", "metric"]))
    stored = counted(found.stored or 0, "score") + " (no study there yet)" * (found.stored is None)
    lines += [
        f"  estimators: {', '.join(plan.estimators)}",
        f"  metrics: {', '.join(plan.metrics)}",
        f"{design} x {most}{counted(plan.config.replications, 'replication')}",
        f"Stored: {stored}. To compute: {most}{found.missing:,}.",
    ]
    bound = "at least " if found.unfinished else f"{most}about "
    time = f"{bound}{duration(found.seconds / jobs)} on {counted(jobs, 'core')}"
    lines += [f"Time, from a pilot: {time}."] * bool(found.missing)
    return lines + [f"The pilot was cut short. {step}." for step in found.unfinished]
