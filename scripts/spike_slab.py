"""Write to the given folder how spike-slab fares against the best of the paper's seven."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import varsim
from varsim.cli.console import emit, emit_elements
from varsim.inference import means as st
from varsim.report.elements import Paragraph, percent, plain_table
from varsim.report.formats import csv
from varsim.report.study import cell_text
from varsim.store.results import load_results

NOTE = (
    "spike-slab's mean error over that of the best of the other seven, with its paired standard "
    "error. For forecast, the errors are the scores minus 1."
)


def ratios(study: str) -> pd.DataFrame:
    results, rows = load_results(Path(f"results/spike-slab-{study}")), []
    assert results.estimators[0] == "spike-slab"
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
    groups = [*frame.groupby("metric", sort=False), ("all", frame)]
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


def main(folder: Path) -> None:
    example2 = ratios("example2")
    report = [
        Paragraph(NOTE),
        overview(example2),
        by_cell(ratios("example1"), "Example 1 (stand-in)"),
        by_cell(ratios("adverse"), "Adverse designs, d = 50"),
        by_cell(example2, "Example 2"),
    ]
    emit_elements(report, "markdown", folder / "README.md")
    for study in ("example1", "example2", "adverse"):
        emit(csv.render(varsim.load(f"results/spike-slab-{study}")), folder / f"{study}.csv")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
