"""evaluate.py ESTIMATOR FOLDER: how spike-slab or auto fares against the best of its rivals."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import varsim
from varsim.cli.console import emit, emit_elements
from varsim.render.elements import Paragraph, percent, plain_table
from varsim.render.formats import csv
from varsim.study.report.names import cell_text
from varsim.study.statistics import means as st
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
    results, rows = load_results(Path(f"results/{name}-{study}")), []
    assert results.estimators[0] == name
    for number, cell in enumerate(results.cells):
        for m, metric in enumerate(results.metrics):
            means = st.estimate(cell.values[:, m] - (metric == "forecast"))
            ratio = st.ratio(means.pick(0), means.pick(1 + np.argmin(means.value[1:])))
            reach = st.margin(ratio.se, ratio.size)
            row = {"cell": cell_text(results, number), "metric": metric, **cell.settings}
            row |= {"ratio": float(ratio.value), "se": float(ratio.se)}
            rows.append(row | {"wins": ratio.value + reach < 1, "loses": ratio.value - reach > 1})
    return pd.DataFrame(rows)


def overview(frame: pd.DataFrame):
    groups = [
        *frame.groupby("metric", sort=False),
        *[("all", frame)] * (frame.metric.nunique() > 1),
    ]
    rows = []
    for name, g in groups:
        counts = g.wins.sum(), (~g.wins & ~g.loses).sum(), g.loses.sum()
        rows.append(
            [name, f"{g.ratio.median():.3f}", *map(str, counts), percent(1 - g.loses.mean())]
        )
    names = ["metric", "median ratio", "better", "not distinguishable", "worse", "not worse"]
    note = "Better and worse mean that the ratio's 95% interval excludes 1."
    return plain_table("Example 2, over its 64 cells", names, rows, notes=(note,))


def by_cell(frame: pd.DataFrame, title: str):
    rows = [
        [cell, *(f"{row.ratio:.2f} ±{row.se:.3f}" for row in group.itertuples())]
        for cell, group in frame.groupby("cell", sort=False)
    ]
    return plain_table(title, ["cell", *frame.metric.unique()], rows)


def main(name: str, folder: Path) -> None:
    studies = STUDIES[name] | {"example2": "Example 2"}
    found = {title: ratios(name, study) for study, title in studies.items()}
    report = [Paragraph(NOTE.format(name)), overview(found["Example 2"])]
    emit_elements(
        report + [by_cell(frame, title) for title, frame in found.items()],
        "markdown",
        folder / "README.md",
    )
    for study in studies:
        emit(csv.render(varsim.load(f"results/{name}-{study}")), folder / f"{study}.csv")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
