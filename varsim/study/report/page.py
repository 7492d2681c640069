"""What goes on a study's HTML page."""

from varsim.render.elements import Paragraph
from varsim.render.formats import html
from varsim.study.report import study
from varsim.study.report.compare import comparison_report
from varsim.study.report.figures import pictures
from varsim.study.report.tables import performance_tables
from varsim.study.report.winners import answer
from varsim.study.store.results import Results


def study_page(results: Results, statistic: str, only: str | None = None) -> str:
    compared = results.manifest.get("published") or results.manifest.get("claims")
    shading = Paragraph("The darker an entry, the further it is behind the best in its cell.")
    sections = {
        "Answer": answer(results, statistic),
        "Tables": [shading, *performance_tables(results, statistic, only, errors=True)],
        "Figures": pictures(results, statistic),
        "Comparison": comparison_report(results) if compared else [],
        "Completeness": study.replication_counts(results),
        "Failures": study.problems(results) or [Paragraph("No fit failed, warned or was skipped.")],
        "Provenance": study.provenance(results),
    }
    return html.render(study.title_of(results), sections)  # type: ignore[arg-type]
