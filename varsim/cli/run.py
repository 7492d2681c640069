"""varsim run."""

import signal
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from varsim.cli.console import say
from varsim.wording import counted, duration, printable

_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class _Stopped(KeyboardInterrupt):
    """Carries the signal's number."""


def _stop(number: int, _: Any) -> None:
    for other in _STOPS:
        signal.signal(other, signal.SIG_IGN)  # let the last part be written
    raise _Stopped(number)


def run(
    config: Annotated[Path, Argument(help="The study's YAML file.")],
    out: Annotated[Path | None, Option(help="The results folder [default: results/NAME].")] = None,
    replications: Annotated[int | None, Option(min=1, help="Instead of the config's.")] = None,
    jobs: Annotated[int | None, Option(min=1, help="Workers [default: all cores].")] = None,
    scheduler: Annotated[str | None, Option(help="Use the Dask cluster at this address.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the design and the time.")] = False,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Redo failed fits.")] = False,
    shard: Annotated[
        str | None, Option(metavar="I/N", help="Only the I-th of N shares, from 1.")
    ] = None,
    readings: Annotated[
        bool, Option("--readings", help="Run the config's readings, into the folder's readings/.")
    ] = False,
    allow_drift: Annotated[
        bool, Option("--allow-drift", help="Go on although stored scores now come out differently.")
    ] = False,
) -> None:
    """Run a study, or go on with it."""
    for number in _STOPS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _stop)
    try:
        from varsim.cli.progress import showing_progress
        from varsim.machine import count_jobs
        from varsim.study.config.plan import make_plan
        from varsim.study.config.readings import readings_plan
        from varsim.study.report.preview import preview_lines
        from varsim.study.runner.preview import preview
        from varsim.study.runner.run import results_folder, run_study
        from varsim.study.runner.schedule import Shard
        from varsim.study.store.folder import READINGS

        share, plan = Shard.parse(shard), make_plan(config, replications)
        if readings:
            out = results_folder(plan, out, share) / READINGS
            plan = readings_plan(plan, replications)
        if dry_run:
            folder = results_folder(plan, out, share)
            cores = count_jobs(jobs)
            lines = preview_lines(plan, folder, preview(plan, folder, cores, share), cores)
            print(*map(printable, lines), sep="\n")
            return
        with showing_progress():
            done = run_study(plan, out, jobs, scheduler, retry_failed, say, allow_drift, share)
    except _Stopped as stopped:
        say("Stopped. Finished work is stored; run the same command to go on.")
        raise typer.Exit(128 + stopped.args[0]) from None
    say(f"Computed {done.computed:,} scores in {duration(done.seconds)}; results in {done.folder}.")
    if done.short_of_precision:
        say(f"{counted(done.short_of_precision, 'cell')} never reached the precision.")
    if done.warned:
        say(f"{counted(done.warned, 'score')} came with a warning. `varsim report` shows them.")
    if done.failed:
        say(f"{counted(done.failed, 'score')} failed. For a traceback: varsim replay {done.folder}")
        raise typer.Exit(1)
