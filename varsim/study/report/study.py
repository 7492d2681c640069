"""A study's report: its tables, what went wrong, and where the numbers came from."""

from itertools import groupby

import pandas as pd

from varsim.render.elements import Element, Heading, Paragraph, plain_table
from varsim.render.typeset import level_text
from varsim.study.report.cautions import caution_paragraphs
from varsim.study.report.names import cell_text, title_of
from varsim.study.report.tables import performance_tables
from varsim.study.store.parts import Status
from varsim.study.store.results import Results
from varsim.wording import counted, some, without_numbers

# These keep a report short enough to read. The folder has all of them.
MAX_MESSAGES = 20  # under each heading
MAX_RUNS = 20  # the latest ones, for each set of versions


def study_report(results: Results, statistic: str, table: str | None = None) -> list[Element]:
    """The whole report, or only the config's table of that name."""
    tables = performance_tables(results, statistic, table)
    if table is not None:
        return [*caution_paragraphs(results), *tables]
    return [
        Heading(title_of(results)),
        *caution_paragraphs(results),
        *tables,
        *replication_counts(results),
        *problems(results),
    ]


def replication_counts(results: Results) -> list[Element]:
    """Each cell's count, if the run is unfinished or stopped cells at a precision."""
    if results.is_finished and not results.manifest.precision:
        return []
    rows = []
    for cell, done, wanted in zip(results.cells, results.complete, results.planned, strict=True):
        levels = [level_text(cell.settings.get(axis)) for axis in results.axes] or ["all"]
        rows.append([*levels, f"{done:,}", f"{wanted:,}"])
    stub_names = results.axes or ["cell"]
    names = [*stub_names, "complete", "planned"]
    return [plain_table("Replications", names, rows, len(stub_names))]


def problems(results: Results) -> list[Element]:
    """The fits that failed, were skipped or warned."""
    return [
        *_errors(results, "Failed", Status.FAILED),
        *_errors(results, "Skipped", Status.SKIPPED),
        *_warnings(results),
    ]


def _errors(results: Results, heading: str, status: Status) -> list[Element]:
    """Errors are grouped by estimator and message."""
    scores = results.scores((status,))
    scores = scores.assign(gist=scores["message"])
    return _grouped_messages(results, heading, scores, ["estimator", "gist"])


def _warnings(results: Results) -> list[Element]:
    """Warnings are grouped across estimators, and whatever numbers they quote."""
    scores = results.scores(only_warned=True)
    messages = [text.split("\n") for text in scores["warning"]]
    scores = scores.assign(message=messages).explode("message")
    scores = scores.assign(gist=scores["message"].map(without_numbers))
    return _grouped_messages(results, "Warned", scores, ["gist"])


def _grouped_messages(
    results: Results, heading: str, scores: pd.DataFrame, by: list[str]
) -> list[Element]:
    """A paragraph for each group. Messages with the same `gist` count once for each fit."""
    fits = scores.drop_duplicates(["cell", "replication", "estimator", "gist"])
    groups = [group for _, group in fits.groupby(by, observed=True, sort=False)]
    if not groups:
        return []
    elements: list[Element] = [Heading(f"{heading}: {len(fits):,}")]
    for group in groups[:MAX_MESSAGES]:
        first = group.iloc[0]
        cell = cell_text(results, first["cell"])
        replication = f"replication {first['replication']}"
        place = f"{cell}, {replication}" if cell else replication
        estimators = some(group["estimator"].unique())
        times = counted(len(group), "time")
        text = f"{estimators}, {times}, first at {place}: {first['message']}"
        elements.append(Paragraph(text, for_author=True))
    if len(groups) > MAX_MESSAGES:
        text = f"And {len(groups) - MAX_MESSAGES:,} other messages."
        elements.append(Paragraph(text, for_author=True))
    return elements


def provenance(results: Results) -> list[Element]:
    lines = [f"Seed {results.manifest.seed}."]
    for versions, runs in groupby(results.manifest.runs, lambda run: run.versions):
        packages = ", ".join(f"{package} {version}" for package, version in versions.items())
        lines.append(f"Computed with {packages}:")
        for run in list(runs)[-MAX_RUNS:]:
            lines.append(
                f"{run.started}: {counted(run.scores, 'score')} in {run.seconds:,.0f} s on "
                f"{counted(run.workers, 'worker')}, from {run.hardware}."
            )
    return [Heading("Provenance"), *map(Paragraph, lines)]
