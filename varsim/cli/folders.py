"""varsim merge and varsim prune."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from varsim.cli.console import say
from varsim.wording import counted


def merge(
    destination: Annotated[Path, Argument(metavar="DEST", help="A new folder, or a study's.")],
    sources: Annotated[
        list[Path], Argument(metavar="SOURCE...", help="These are left as they are.")
    ],
    require_complete: Annotated[
        bool, Option("--require-complete", help="End with status 1 if any score is missing.")
    ] = False,
) -> None:
    """Join results folders, such as a study's shards."""
    from varsim.study.store.merge import merge as join

    is_complete = join(destination, sources, say)
    say(f"Merged {counted(len(sources), 'folder')} into {destination}.")
    if require_complete and not is_complete:
        raise typer.Exit(1)


def prune(
    folder: Annotated[Path, Argument(metavar="DIR", help="A results folder.")],
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask.")] = False,
) -> None:
    """Drop the scores that the study, as last run, no longer uses."""
    from varsim.study.store.prune import prune as drop

    def confirm(unused: dict[str, int]) -> bool:
        for reason, count in unused.items():
            say(f"To drop: {counted(count, 'score')} {reason}.")
        try:
            return yes or typer.confirm("Drop them for good?", err=True)
        except typer.Abort:
            say("No answer. Pass --yes to drop them without one.")
            return False

    dropped = drop(folder, confirm)
    say(f"Dropped {counted(dropped, 'score')}.")
