"""Write Tables 1-5, the summaries, the comparisons and the figures to the given folder."""

import sys
from pathlib import Path

from varsim.cli.console import emit, emit_elements
from varsim.render.formats import csv
from varsim.study.report.compare import comparison_report
from varsim.study.report.differences import comparison
from varsim.study.report.figures import pictures
from varsim.study.report.output import study_page
from varsim.study.report.study import provenance, study_report
from varsim.study.report.summary import tidy_summary
from varsim.study.store.results import load_results

FIGURES = {"example1": ["published"], "example2": ["published", "by-d", "by-s", "nested-coef"]}


def main(folder: Path) -> None:
    for study, figures in FIGURES.items():
        results = load_results(Path("results", study))
        own = folder / study
        for layout in results.manifest.tables:
            table = study_report(results, "mean", layout.name)
            emit_elements(table, "markdown", folder / f"{layout.name}.md")
            emit_elements(table, "latex", folder / f"{layout.name}.tex")
        emit(csv.render(tidy_summary(results)), own / "summary.csv")
        emit(csv.render(comparison(results)), own / "comparison.csv")
        report = comparison_report(results) + provenance(results)
        emit_elements(report, "markdown", own / "comparison.md")
        emit(study_page(results, "mean"), own / "report.html")
        for picture in pictures(results, "mean"):
            if picture.name in figures:
                emit(picture.to_bytes("png"), own / f"{picture.name}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
