"""varsim run."""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from varsim.cli.console import say
from varsim.wording import counted, duration, printable

if TYPE_CHECKING:
    from varsim.study.config.plan import Plan
    from varsim.study.runner.run import RunSummary
    from varsim.study.store.shards import Shard

# SLURM's --signal often warns of the time limit with USR1 or USR2. Windows has only the first two.
_STOP_NAMES = "SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2"
_STOP_SIGNALS = [getattr(signal, name) for name in _STOP_NAMES if hasattr(signal, name)]


class _Stopped(KeyboardInterrupt):
    def __init__(self, signal_number: int) -> None:
        super().__init__(signal_number)
        self.exit_status = 128 + signal_number  # as a shell reports a death by that signal


def _stop(signal_number: int, _: Any) -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)  # Let the last part be written.
    raise _Stopped(signal_number)


def _stop_on_signals() -> None:
    """A signal that is ignored, as SIGHUP is under nohup, stays ignored."""
    for number in _STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)


def run(
    config: Annotated[Path, Argument(help="The study's YAML file.")],
    out: Annotated[Path | None, Option(help="The results folder [default: results/NAME].")] = None,
    replications: Annotated[int | None, Option(min=1, help="Instead of the config's.")] = None,
    jobs: Annotated[int | None, Option(min=1, help="Workers [default: all cores].")] = None,
    scheduler: Annotated[str | None, Option(help="Use the Dask cluster at this address.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the design and the time.")] = False,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Redo failed fits.")] = False,
    shard: Annotated[
        str | None, Option(metavar="I/N", help="Only the I-th of N shares. 0 counts as N.")
    ] = None,
    readings: Annotated[
        bool, Option("--readings", help="Run the config's readings, into the folder's readings/.")
    ] = False,
    allow_drift: Annotated[
        bool, Option("--allow-drift", help="Go on although stored scores now come out differently.")
    ] = False,
    recompute: Annotated[
        list[str] | None,
        Option(metavar="LABEL", help="Set its stored scores aside, and compute them again."),
    ] = None,
) -> None:
    """Run a study, or go on with it."""
    _stop_on_signals()
    try:  # The imports are in here because they take long enough to be interrupted.
        from varsim.cli.progress import showing_progress
        from varsim.study.config.plan import make_plan
        from varsim.study.config.readings import readings_plan
        from varsim.study.runner.run import check_study, results_folder, run_study
        from varsim.study.store.folder import READINGS
        from varsim.study.store.shards import Shard

        share = Shard.parse(shard)
        study = make_plan(config, replications)
        plan = study
        folder = results_folder(plan, out, share)
        if readings:
            folder = folder / READINGS
            plan = readings_plan(plan, replications)
        if dry_run:
            _print_preview(plan, folder, jobs, share)
            return
        if readings:  # What has moved their scores has moved the study's too.
            check_study(study, folder.parent, jobs, scheduler, say)
        with showing_progress():
            done = run_study(
                plan,
                folder,
                jobs,
                scheduler,
                retry_failed,
                say,
                allow_drift,
                share,
                recompute or (),
            )
    except _Stopped as stopped:
        command = "the command without --recompute" if recompute else "the same command"
        say(f"Stopped. Finished work is stored; run {command} to go on.")
        raise typer.Exit(stopped.exit_status) from None
    _say_summary(done)
    if done.failed:
        raise typer.Exit(1)


def _print_preview(plan: "Plan", folder: Path, jobs: int | None, shard: "Shard") -> None:
    from varsim.machine import count_jobs
    from varsim.study.runner.preview import describe_preview, preview

    cores = count_jobs(jobs)
    found = preview(plan, folder, cores, shard)
    for line in describe_preview(plan, folder, found, cores):
        print(printable(line))


def _say_summary(done: "RunSummary") -> None:
    say(f"Computed {done.computed:,} scores in {duration(done.seconds)}; results in {done.folder}.")
    if done.unchecked:
        say(done.unchecked_text)
    if done.short_of_precision:
        say(f"{counted(done.short_of_precision, 'cell')} never reached the precision.")
    if done.warned:
        say(f"{counted(done.warned, 'score')} came with a warning. `varsim report` shows them.")
    if done.failed:
        say(f"{counted(done.failed, 'score')} failed. For a traceback: varsim replay {done.folder}")
