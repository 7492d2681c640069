"""Studies from Python."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from varsim.errors import InputError, StoreWarning, VarsimWarning, suggest
from varsim.study.report.cautions import cautions
from varsim.study.report.summary import tidy_summary
from varsim.study.store.folder import last_run
from varsim.study.store.results import Results, load_results
from varsim.wording import counted, some

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Folder = str | Path | None
STATISTICS = ["mean", "median"]


def run(
    config: str | Path | Mapping[str, Any],
    out: Folder = None,
    *,
    replications: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    shard: str | None = None,
    allow_drift: bool = False,
    recompute: str | Sequence[str] = (),
) -> pd.DataFrame:
    """Do what `varsim run` does with a YAML file, or a mapping like one, and return the summary."""
    from varsim.study.config.plan import make_plan
    from varsim.study.runner.run import run_study
    from varsim.study.store.shards import Shard

    plan = make_plan(config, replications)
    labels = [recompute] if isinstance(recompute, str) else recompute
    share = Shard.parse(shard)
    done = run_study(
        plan, out, jobs, scheduler, allow_drift=allow_drift, shard=share, recompute=labels
    )
    if done.unchecked:
        warnings.warn(done.unchecked_text, VarsimWarning, stacklevel=2)
    if done.repeated:
        problem = f"{some(done.repeated)} gives the same sample in every replication"
        warnings.warn(problem, VarsimWarning, stacklevel=2)
    for count, verb in ((done.failed, "failed"), (done.warned, "warned")):
        if count > 0:
            problem = f"{counted(count, 'score')} {verb}; `varsim report {done.folder}` says why"
            warnings.warn(problem, VarsimWarning, stacklevel=2)
    return tidy_summary(load_results(done.folder))


def _check_statistic(statistic: str) -> None:
    if statistic not in STATISTICS:
        raise InputError(f"statistic='{statistic}': {suggest(statistic, STATISTICS)}")


def _results(folder: Folder) -> Results:
    return load_results(last_run() if folder is None else Path(folder))


def _warn_of_cautions(results: Results) -> None:
    """A frame has no room for them."""
    for caution in cautions(results):
        warnings.warn(caution, StoreWarning, stacklevel=3)


def load(folder: Folder = None, *, scores: bool = False) -> pd.DataFrame:
    """A stored study's summary, as in `varsim report --format csv`, or else all its `scores`."""
    results = _results(folder)
    if scores:
        return results.scores().drop(columns="cell")
    _warn_of_cautions(results)
    return tidy_summary(results)


def tables(
    folder: Folder = None,
    format: str = "text",
    *,
    statistic: str = "mean",
    table: str | None = None,
) -> str:
    """What `varsim report` prints: as text, markdown, latex, csv or html."""
    from varsim.study.report.output import render_study

    _check_statistic(statistic)
    results = _results(folder)
    if format == "csv":
        _warn_of_cautions(results)
    return render_study(results, format, statistic, table)


def figures(folder: Folder = None, *, statistic: str = "mean") -> dict[str, "Figure"]:
    """A study's matplotlib figures, by name."""
    from varsim.study.report.figures import pictures

    _check_statistic(statistic)
    return {picture.name: picture.to_figure() for picture in pictures(_results(folder), statistic)}
