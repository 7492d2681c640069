"""What goes on a study's HTML page."""

from varsim.report import study
from varsim.report.answer import answer
from varsim.report.compare import comparison_report
from varsim.report.elements import Paragraph
from varsim.report.figures import pictures
from varsim.report.formats import html
from varsim.report.tables import performance_tables
from varsim.store.results import Results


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
