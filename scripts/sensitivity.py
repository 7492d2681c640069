"""Write to the given folder how far each reading of the paper is from its published tables.

Cells with s = 5 are held against the published columns labelled s = 10, which resemble s = 5 at
every d. Readings are chosen on d = 25 and 100, and confirmed on d = 10 and 50.
"""

import sys
from pathlib import Path

import pandas as pd

import varsim
from varsim.cli.console import emit, emit_elements
from varsim.report.elements import Paragraph, percent, plain_table
from varsim.report.formats import csv

SETS = {"choice": [25, 100], "held out": [10, 50]}
METRICS = ["coef", "autocov", "spectral", "forecast"]


def against_published(folder: str) -> pd.DataFrame:
    ours = varsim.load(folder)
    published = pd.read_csv("configs/published/tables2-5.csv").query("s == 10")
    ours["variant"] = ours["estimator"]
    ours["estimator"] = ours["estimator"].str.partition(" (")[0]
    both = ours.merge(published, on=["estimator", "metric", "d", "rho"])
    return both.assign(difference=both["mean"] / both["value"] - 1)


def agreement(frame: pd.DataFrame, by: str, title: str):
    rows = []
    for name, own in frame.groupby(by, sort=False):
        signed = own[own["d"] >= 25].groupby("metric")["difference"].median()
        sizes = [own[own["d"].isin(ds)]["difference"].abs() for ds in SETS.values()]
        rows.append([name, *(percent(signed[m], True) for m in METRICS)])
        rows[-1] += [percent(size.median()) for size in sizes]
    note = (
        "By metric: the median of ours/published - 1 at d >= 25. Last two columns: the median of "
        "its size over all metrics, at d = 25 and 100 and at d = 10 and 50."
    )
    return plain_table(title, ["reading", *METRICS, *SETS], rows, notes=(note,))


def persistence(frame: pd.DataFrame):
    large = frame.query("d >= 50 and metric == 'coef'")
    means = large.pivot_table("mean", "coefficients", "rho", sort=False)
    means.loc["published"] = large.groupby("rho")["value"].mean()
    rows = [[name, *(f"{x:.2f}" for x in row)] for name, row in means.iterrows()]
    names = ["reading", *(f"rho={rho}" for rho in means.columns)]
    return plain_table("The coefficient error at d >= 50, averaged over estimators", names, rows)


def main(folder: Path) -> None:
    process = against_published("results/sensitivity-process")
    estimators = against_published("results/sensitivity-estimators")
    report = [
        Paragraph(" ".join(__doc__.split("\n\n")[1].split())),
        agreement(process, "coefficients", "Readings of the process"),
        persistence(process),
        agreement(estimators.sort_values("variant"), "variant", "Readings of the estimators"),
    ]
    emit_elements(report, "markdown", folder / "README.md")
    for study in ("process", "estimators"):
        emit(csv.render(varsim.load(f"results/sensitivity-{study}")), folder / f"{study}.csv")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
