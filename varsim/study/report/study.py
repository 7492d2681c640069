"""A study's report: its tables, what went wrong, and where the numbers came from."""

from itertools import groupby

import numpy as np

from varsim.render.elements import Element, Heading, Paragraph, plain_table
from varsim.render.typeset import level_text
from varsim.study.report.names import Names
from varsim.study.report.tables import performance_tables
from varsim.study.store.results import FAILED, MISSING, SKIPPED, Results
from varsim.wording import counted, some, without_numbers

MAX_PROBLEMS = 20


def title_of(results: Results) -> str:
    return results.manifest.get("title") or results.manifest["name"]


def cell_text(results: Results, cell: int) -> str:
    settings = results.cells[cell].settings
    return Names(results).cell((axis, settings.get(axis)) for axis in results.axes)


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
    if shard := results.manifest.get("shard"):
        notes = ("This is shard {}/{} of the study; `varsim merge` joins them.".format(*shard),)
    return [plain_table("Replications", [*names, "complete", "planned"], rows, len(names), notes)]


def problems(results: Results) -> list[Element]:
    """Failed, skipped and warned fits, grouped by estimator and message."""
    found: list[Element] = []
    warned = results.scores(warned=True)
    warned = warned.assign(message=[text.split("\n") for text in warned["warning"]]).explode(
        "message"
    )
    kinds = {
        "Failed": results.scores((FAILED,)),
        "Skipped": results.scores((SKIPPED,)),
        "Warned": warned,
    }
    for word, scores in kinds.items():
        gist = scores["message"].map(without_numbers) if word == "Warned" else scores["message"]
        fits = scores.assign(gist=gist).drop_duplicates(
            ["cell", "replication", "estimator", "gist"]
        )
        by = ["gist"] if word == "Warned" else ["estimator", "gist"]
        groups = [group for _, group in fits.groupby(by, observed=True, sort=False)]
        if groups:
            found.append(Heading(f"{word}: {len(fits):,}"))
        for group in groups[:MAX_PROBLEMS]:
            cell, replication, message = group.iloc[0][["cell", "replication", "message"]]
            estimator = some(group["estimator"].unique())
            place = ", ".join(
                filter(None, [cell_text(results, cell), f"replication {replication}"])
            )
            found.append(
                Paragraph(
                    f"{estimator}, {counted(len(group), 'time')}, first at {place}: {message}"
                )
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
