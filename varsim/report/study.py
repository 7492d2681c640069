"""A study's report: its tables, what went wrong, and where the numbers came from."""

from itertools import groupby

import numpy as np

from varsim.report.elements import Element, Heading, Paragraph, plain_table
from varsim.report.tables import level_text, named, performance_tables
from varsim.store.results import FAILED, MISSING, SKIPPED, Results
from varsim.wording import counted, some

MAX_PROBLEMS = 20


def title_of(results: Results) -> str:
    return results.manifest.get("title") or results.manifest["name"]


def cell_text(results: Results, cell: int) -> str:
    settings = results.cells[cell].settings
    return ", ".join(filter(None, (named(axis, settings.get(axis)) for axis in results.axes)))


def study_report(results: Results, statistic: str, only: str | None = None) -> list[Element]:
    tables = performance_tables(results, statistic, only)
    if only is not None:
        return [*tables]
    return [
        Heading(title_of(results)),
        *tables,
        *drift(results),
        *replication_counts(results),
        *problems(results),
    ]


def replication_counts(results: Results) -> list[Element]:
    """Each cell's count, if the run is unfinished or stopped cells at a precision."""
    planned = [entry["replications"] for entry in results.manifest["cells"]]
    stored = [int(np.all(cell.status != MISSING, axis=(0, 1)).sum()) for cell in results.cells]
    if stored == planned and not results.manifest.get("precision"):
        return []
    rows = [
        [
            *([level_text(cell.settings.get(a)) for a in results.axes] or ["all"]),
            f"{n:,}",
            f"{of:,}",
        ]
        for cell, n, of in zip(results.cells, stored, planned, strict=True)
    ]
    names = results.axes or ["cell"]
    notes = () if stored == planned else ("The study is unfinished; `varsim run` goes on with it.",)
    return [plain_table("Replications", [*names, "complete", "planned"], rows, len(names), notes)]


def problems(results: Results) -> list[Element]:
    """Failed and skipped fits, grouped by estimator and message."""
    found: list[Element] = []
    for status, word in ((FAILED, "Failed"), (SKIPPED, "Skipped")):
        scores = results.scores((status,))
        fits = scores.drop_duplicates(["cell", "replication", "estimator", "message"])
        groups = list(fits.groupby(["estimator", "message"], observed=True, sort=False))
        if groups:
            found.append(Heading(f"{word}: {len(fits):,}"))
        for (estimator, message), group in groups[:MAX_PROBLEMS]:
            cell, replication = group.iloc[0][["cell", "replication"]]
            place = ", ".join(
                filter(None, [cell_text(results, cell), f"replication {replication}"])
            )
            found.append(
                Paragraph(f"{estimator}, {len(group):,} times, first at {place}: {message}")
            )
        if len(groups) > MAX_PROBLEMS:
            found.append(Paragraph(f"And {len(groups) - MAX_PROBLEMS:,} other messages."))
    return found


def drift(results: Results) -> list[Element]:
    names = {name for run in results.manifest["runs"] for name in run.get("drifted", [])}
    text = (
        f"The scores of {some(sorted(names))} mix old and new: the study was extended with "
        "--allow-drift after stored scores had come out differently."
    )
    return [Paragraph(text)] * bool(names)


def provenance(results: Results) -> list[Element]:
    runs, lines = results.manifest["runs"], [f"Seed {results.manifest['seed']}."]
    for versions, group in groupby(runs, lambda run: run["versions"]):
        lines.append(f"Computed with {', '.join(map(' '.join, versions.items()))}:")
        lines += [
            f"{run['started']}: {counted(run['scores'], 'score')} in {run['seconds']:,.0f} s on "
            f"{counted(run['workers'], 'worker')}, from {run['hardware']}."
            for run in list(group)[-MAX_PROBLEMS:]
        ]
    return [Heading("Provenance"), *map(Paragraph, lines), *drift(results)]
