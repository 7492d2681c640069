"""varsim replay and varsim simulate: one replication, in this process."""

import traceback
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from varsim.cli.console import emit, say
from varsim.cli.report import Output, find_folder
from varsim.errors import InputError, NotApplicableError
from varsim.wording import printable

if TYPE_CHECKING:
    from varsim.estimators import Estimator, Sample
    from varsim.study.config.plan import Plan

CellOption = Annotated[str | None, Option("--cell", help="Axis values, such as d=10,s=3.")]


def _csv(matrix: Any, header: bool = False) -> str:
    names = [",".join(f"y{j + 1}" for j in range(matrix.shape[1]))] * header
    return "\n".join(names + [",".join(map(repr, row)) for row in matrix.tolist()]) + "\n"


def _save(folder: Path | None, name: str, coefs: Any, sigma: Any) -> None:
    if folder:
        for lag, matrix in enumerate(coefs, 1):
            emit(_csv(matrix), folder / name / f"A{lag}.csv")
        emit(_csv(sigma), folder / name / "sigma.csv")


def simulate(
    config: Annotated[Path, Argument(help="The study's YAML file.")],
    cell: CellOption = None,
    replication: Annotated[int, Option(min=0, help="Counted from 0.")] = 0,
    output: Output = None,
) -> None:
    """Print one of a study's samples as CSV; by default the first cell's first."""
    from threadpoolctl import threadpool_limits

    from varsim.study.config.plan import make_plan
    from varsim.study.runner.replay import matching_cells

    plan = make_plan(config)
    chosen = matching_cells(plan, cell)[0]
    say(f"Replication {replication} of {plan.cell_name(chosen)}")
    with threadpool_limits(1):
        emit(_csv(chosen.process.draw(plan.config.seed, replication)[1], header=True), output)


def replay(
    study: Annotated[Path | None, Argument(help="A results folder or a config.")] = None,
    cell: CellOption = None,
    replication: Annotated[
        int | None, Option(min=0, help="[default: the first that failed, or else warned]")
    ] = None,
    estimator: Annotated[str | None, Option(help="Only this one.")] = None,
    save: Annotated[Path | None, Option(help="Save the sample and matrices here.")] = None,
) -> None:
    """Run one replication again, with full tracebacks."""
    from threadpoolctl import threadpool_limits

    from varsim.study.runner.replay import as_in_a_run, choose_replay
    from varsim.study.runner.replicate import CAUGHT, draw_sample

    if save and save.exists() and (save.is_file() or any(save.iterdir())):
        raise InputError(f"{save} is not empty. Choose a new folder.")
    plan, chosen, replication, labels = choose_replay(
        find_folder(study), cell, replication, estimator
    )
    say(f"Replication {replication} of {plan.cell_name(chosen)}")
    with threadpool_limits(1):
        try:
            with as_in_a_run(plan.config.timeout):
                sample = draw_sample(chosen.process, plan.config.seed, replication)
        except CAUGHT:
            traceback.print_exc()
            raise typer.Exit(1) from None
        if save:
            emit(_csv(sample.data, header=True), save / "sample.csv")
        with suppress(NotApplicableError):
            _save(save, "truth", sample.true_model().coefs, sample.true_model().sigma)
        worked = [_replay(plan, sample, label, plan.estimators[label], save) for label in labels]
    raise typer.Exit(0 if all(worked) else 1)


def _replay(
    plan: "Plan", sample: "Sample", label: str, estimator: "Estimator", save: Path | None
) -> bool:
    from varsim.study.runner.replay import as_in_a_run
    from varsim.study.runner.replicate import CAUGHT, score

    estimate, worked = None, True
    for name, metric in plan.metrics.items():
        try:
            if estimate is None:
                with as_in_a_run(plan.config.timeout):
                    estimate = estimator.fit(sample)
                folder = f"estimator{list(plan.estimators).index(label) + 1}"
                _save(save, folder, estimate.coefs, estimate.model.sigma)
            with as_in_a_run(plan.config.timeout):
                print(printable(f"{label}: {name} = {score(metric, estimate)!r}"), flush=True)
        except NotApplicableError as reason:
            say(f"{label}: {name} is skipped: {reason}")
        except CAUGHT:
            worked = False
            say(f"{label} failed:")
            traceback.print_exc()
            if estimate is None:
                break
    return worked
