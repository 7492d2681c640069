"""A report in the format asked for."""

from varsim.errors import InputError, suggest
from varsim.render.formats import csv, render
from varsim.study.report.study import study_report
from varsim.study.report.summary import tidy_summary
from varsim.study.store.results import Results

FORMATS = ["text", "markdown", "latex", "csv", "html"]


def render_study(
    results: Results,
    kind: str,
    statistic: str,
    table: str | None,
    width: int = 80,
    styled: bool = False,
) -> str:
    if kind not in FORMATS:
        raise InputError(f"format='{kind}': {suggest(kind, FORMATS)}")
    if kind == "csv":
        return csv.render(tidy_summary(results, statistic))
    if kind == "html":
        from varsim.study.report.page import study_page  # matplotlib takes a while to import

        return study_page(results, statistic, table)
    return render(study_report(results, statistic, table), kind, width, styled)
