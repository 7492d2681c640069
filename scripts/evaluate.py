"""evaluate.py ESTIMATOR FOLDER: how spike-slab or auto fares against the best of its rivals."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import varsim
from varsim.cli.console import emit, emit_elements
from varsim.render.elements import Paragraph, Table, percent, plain_table
from varsim.render.formats import csv
from varsim.study.report.names import cell_text
from varsim.study.statistics import means
from varsim.study.store.results import load_results

NOTE = (
    "{}'s mean error over that of the best of its rivals in that study, with its paired standard "
    "error. For forecast, the errors are the scores minus 1."
)
STUDIES = {
    "spike-slab": {"example1": "Example 1 (stand-in)", "adverse": "Adverse designs, d = 50"},
    "auto": {"correlated": "Against the paper's seven", "others": "Against all built-ins"},
}


def ratios(name: str, study: str) -> pd.DataFrame:
    """A row for each cell and metric, with the first estimator's ratio to its best rival."""
    results = load_results(Path(f"results/{name}-{study}"))
    assert results.estimators[0] == name
    rows = []
    for number, cell in enumerate(results.cells):
        for column, metric in enumerate(results.metrics):
            errors = cell.values[:, column]
            if metric == "forecast":  # The true model scores 1.
                errors = errors - 1
            mean_errors = means.estimate(errors)
            best_rival = 1 + np.argmin(mean_errors.value[1:])
            ratio = means.ratio(mean_errors.pick(0), mean_errors.pick(best_rival))
            margin = means.margin(ratio.se, ratio.size)
            rows.append(
                {
                    "cell": cell_text(results, number),
                    "metric": metric,
                    "ratio": float(ratio.value),
                    "se": float(ratio.se),
                    "wins": ratio.value + margin < 1,
                    "loses": ratio.value - margin > 1,
                }
            )
    return pd.DataFrame(rows)


def overview(frame: pd.DataFrame) -> Table:
    groups = list(frame.groupby("metric", sort=False))
    if len(groups) > 1:
        groups.append(("all", frame))
    rows = []
    for name, group in groups:
        better = group["wins"].sum()
        worse = group["loses"].sum()
        counts = [better, len(group) - better - worse, worse]
        not_worse = percent(1 - group["loses"].mean())
        rows.append([name, f"{group['ratio'].median():.3f}", *map(str, counts), not_worse])
    names = ["metric", "median ratio", "better", "not distinguishable", "worse", "not worse"]
    note = "Better and worse mean that the ratio's 95% interval excludes 1."
    return plain_table("Example 2, over its 64 cells", names, rows, notes=(note,))


def by_cell(frame: pd.DataFrame, title: str) -> Table:
    rows = []
    for cell, group in frame.groupby("cell", sort=False):
        entries = [f"{row.ratio:.2f} ±{row.se:.3f}" for row in group.itertuples()]
        rows.append([cell, *entries])
    return plain_table(title, ["cell", *frame["metric"].unique()], rows)


def main(name: str, folder: Path) -> None:
    titles = STUDIES[name] | {"example2": "Example 2"}
    frames = {study: ratios(name, study) for study in titles}
    report = [Paragraph(NOTE.format(name)), overview(frames["example2"])]
    report += [by_cell(frames[study], title) for study, title in titles.items()]
    emit_elements(report, "markdown", folder / "README.md")
    for study in titles:
        emit(csv.render(varsim.load(f"results/{name}-{study}")), folder / f"{study}.csv")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
