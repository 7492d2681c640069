"""varsim replay and varsim simulate: one replication, in this process."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from varsim.cli.console import emit, say
from varsim.cli.report import Output, find_folder
from varsim.errors import InputError

CellOption = Annotated[str | None, Option("--cell", help="Axis values, such as d=10,s=3.")]


def simulate(
    config: Annotated[Path, Argument(help="The study's YAML file.")],
    cell: CellOption = None,
    replication: Annotated[int, Option(min=0, help="Counted from 0.")] = 0,
    output: Output = None,
) -> None:
    """Print one of a study's samples as CSV; by default the first cell's first."""
    from varsim.study.config.plan import make_plan
    from varsim.study.runner.replay import simulated_csv
    from varsim.study.runner.selection import matching_cells

    plan = make_plan(config)
    chosen = matching_cells(plan, cell)[0]
    say(f"Replication {replication} of {plan.cell_name(chosen)}")
    emit(simulated_csv(plan, chosen, replication), output)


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
    from varsim.study.runner.replay import Replay
    from varsim.study.runner.selection import select_replication

    if save and save.exists() and (save.is_file() or any(save.iterdir())):
        raise InputError(f"{save} is not empty. Choose a new folder.")

    def save_file(name: str, content: str) -> None:
        assert save is not None
        emit(content, save / name)

    selection = select_replication(find_folder(study), cell, replication, estimator)
    say(f"Replication {selection.replication} of {selection.plan.cell_name(selection.cell)}")
    worked = Replay(selection, say, save_file if save else None).run()
    raise typer.Exit(0 if worked else 1)
