"""A study's report in the format asked for."""

from typing import Any

from varsim.errors import InputError, suggest
from varsim.render.elements import Paragraph
from varsim.render.formats import csv, render
from varsim.study.report.cautions import caution_paragraphs
from varsim.study.report.compare import comparison_report
from varsim.study.report.names import title_of
from varsim.study.report.study import problems, provenance, replication_counts, study_report
from varsim.study.report.summary import tidy_summary
from varsim.study.report.tables import performance_tables
from varsim.study.report.winners import who_wins
from varsim.study.store.results import Results

FORMATS = ["text", "markdown", "latex", "csv", "html"]


def render_study(
    results: Results,
    format_name: str,
    statistic: str,
    table: str | None,
    width: int = 80,
    styled: bool = False,
) -> str:
    if format_name not in FORMATS:
        raise InputError(f"format='{format_name}': {suggest(format_name, FORMATS)}")
    if format_name == "csv":
        return csv.render(tidy_summary(results, statistic))
    if format_name == "html":
        return study_page(results, statistic, table)
    return render(study_report(results, statistic, table), format_name, width, styled)


def study_page(results: Results, statistic: str, table: str | None = None) -> str:
    """The HTML page, which has more than the other formats do."""
    # These import matplotlib, which takes a while.
    from varsim.render.formats import html
    from varsim.study.report.figures import pictures

    is_compared = results.manifest.published or results.manifest.claims
    shading = Paragraph("The darker an entry, the further it is behind the best in its cell.")
    sections: dict[str, list[Any]] = {
        "Answer": [*caution_paragraphs(results), *who_wins(results, statistic)],
        "Tables": [shading, *performance_tables(results, statistic, table, force_errors=True)],
        "Figures": pictures(results, statistic),
        "Comparison": comparison_report(results) if is_compared else [],
        "Completeness": replication_counts(results),
        "Failures": problems(results) or [Paragraph("No fit failed, warned or was skipped.")],
        "Provenance": provenance(results),
    }
    return html.render(title_of(results), sections)
