"""Studies from Python."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from varsim.errors import VarsimWarning
from varsim.report.summary import tidy_summary
from varsim.store.folder import last_run
from varsim.store.results import load_results


def run(
    config: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    replications: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    allow_drift: bool = False,
) -> pd.DataFrame:
    """Do what `varsim run` does with a YAML file, or a mapping like one, and return the summary."""
    from varsim.config.plan import make_plan
    from varsim.runner.run import run_study

    done = run_study(make_plan(config, replications), out, jobs, scheduler, allow_drift=allow_drift)
    if done.failed:
        problem = f"{done.failed:,} scores failed; `varsim report {done.folder}` says why"
        warnings.warn(problem, VarsimWarning, stacklevel=2)
    return load(done.folder)


def load(folder: str | Path | None = None, *, scores: bool = False) -> pd.DataFrame:
    """A stored study's summary, as in `varsim report --format csv`, or else all its `scores`."""
    results = load_results(last_run() if folder is None else Path(folder))
    return results.scores().drop(columns="cell") if scores else tidy_summary(results)
