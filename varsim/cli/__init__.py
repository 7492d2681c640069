"""The command line. Commands import what they need when they run, so that --help is instant."""

import os
import sys
import warnings
from typing import Annotated

import typer

import varsim
from varsim.cli import calibrate, configs, folders, inspect, report, run, series
from varsim.cli.console import say
from varsim.errors import InputError, RunError, SolverError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    configs.init,
    run.run,
    report.report,
    report.compare,
    folders.merge,
    folders.prune,
    inspect.replay,
    inspect.simulate,
    series.fit,
    calibrate.calibrate,
    configs.schema,
):
    app.command()(_command)


def _version(asked: bool) -> None:
    if asked:
        print(f"varsim {varsim.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Monte Carlo studies of sparse, high-dimensional vector autoregressions.

    Start with `varsim init`, `varsim run quickstart.yaml` and `varsim report`.
    """


def main() -> None:
    """Run the command. An error that is expected becomes one line and an exit status."""
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="varsim")
    except BrokenPipeError:  # the reader has left, as `head` does, so flushing must not fail again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError, RunError, SolverError) as error:
        say(f"error: {error}")
        sys.exit(_exit_status(error))


def _exit_status(error: Exception) -> int:
    if isinstance(error, SolverError):
        return 1  # as for a run with failed fits
    if isinstance(error, RunError):
        return 3
    return 2  # bad input
