import csv as csv_module
import io
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt
from rich.cells import cell_len

from tests.commands import ROOT, study
from tests.study.report.made_up import results_with
from varsim.render.formats import csv, latex, markdown, text
from varsim.study.report.figures import pictures
from varsim.study.report.output import study_page
from varsim.study.report.study import study_report
from varsim.study.report.summary import tidy_summary
from varsim.study.report.tables import performance_tables

LABELS = ["<b>&_%|[red]", "=1+1", r"$\oops{^#~ *a* `b` ![x](y)", "- λ 名前"]


@pytest.fixture(scope="module")
def hostile():
    config = study(
        estimators=[{"label": label, "method": "ar"} for label in LABELS],
        title=LABELS[0],
        note=LABELS[2],
    )
    config["process"]["covariance"] = [{"name": name, "kind": "identity"} for name in LABELS[:3]]
    config["metrics"] = [{"name": "coef", "label": LABELS[2]}]
    return results_with(config, lambda cell, estimator, metric: 1 + LABELS.index(estimator))


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.texts, self.tags, self.links = [], set(), []
        self.feed(source)

    def handle_data(self, data):
        self.texts.append(data)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]


def test_labels_stay_text_in_html_and_the_page_fetches_nothing(hostile):
    page = Page(study_page(hostile, "mean"))
    assert set(LABELS) <= set(page.texts) and "script" not in page.tags and "img" in page.tags
    assert all(link.startswith(("data:", "#")) for link in page.links)


def test_labels_stay_text_in_markdown(hostile):
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    page = Page(parser.render(markdown.render(study_report(hostile, "mean"))))
    assert set(LABELS) <= set(page.texts)
    assert not page.tags & {"b", "em", "code", "img", "li"}


def test_labels_stay_text_in_csv_and_the_terminal(hostile):
    rows = list(csv_module.DictReader(io.StringIO(csv.render(tidy_summary(hostile)))))
    assert [row["estimator"] for row in rows[:4]] == [
        LABELS[0],
        "'=1+1",
        LABELS[2],
        f"'{LABELS[3]}",
    ]
    assert all(label in text.render(study_report(hostile, "mean")) for label in LABELS)
    ringing = results_with(study(estimators={"label": "a\x1b[2J", "method": "ar"}), lambda *_: 1)
    assert "a\\x1b[2J" in text.render(study_report(ringing, "mean"))


def test_labels_stay_text_in_latex(hostile):
    source = latex.render(study_report(hostile, "mean"))
    assert (
        r"$<$b$>$\&\_\%$|${[}red{]}" in source and r"\oops" not in source and r"\toprule" in source
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(hostile, tmp_path):
    body = latex.render(study_report(hostile, "mean"))
    head = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "t.tex").write_text(f"{head}\n{body}\\end{{document}}")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "t"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-800:]


@pytest.mark.parametrize(
    ("extension", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_figures_save_in_each_format(hostile, extension, start):
    found = pictures(hostile, "median")
    assert [picture.name for picture in found] == ["by-d", "by-covariance", "nested-oops-a-b-x-y"]
    assert found[-1].to_bytes(extension).startswith(start)


def test_absolute_and_relative_entries():
    means = {"ar": 2.0, "ols": 3.0, "ridge": 2.002}
    layouts = [
        {"cells": cells, "digits": 2, "rows": "estimator", "columns": ["metric", "d"]}
        for cells in ("absolute", "relative")
    ]
    config = study(estimators=list(means), metrics=["coef", "tpr"], tables=layouts)
    absolute, relative = performance_tables(results_with(config, lambda c, e, m: means[e]), "mean")
    assert [(row[0].value, row[0].bold, row[0].marks) for row in absolute.entries] == [
        ("2.00", True, ""),
        ("3.00", False, ""),
        ("2.00", False, "~"),
    ]
    assert [row[0].value for row in relative.entries] == ["[2.00]", "1.50", "1.00"]
    assert [row[2].value for row in relative.entries] == [
        "0.67",
        "[3.00]",
        "0.67",
    ]  # more is better


@pytest.mark.parametrize(("name", "values"), [("example1", 432), ("example2", 1792)])
def test_the_papers_tables_fit_80_columns_and_lose_nothing(name, values):
    results = results_with(ROOT / f"configs/{name}.yaml", lambda c, e, m: len(e) ** 2, 3)
    printed = text.render(study_report(results, "mean"))
    assert max(map(cell_len, printed.splitlines())) <= 80
    assert len(re.findall(r"(?<![=\d])\d+\.\d\d(?=[] *~]|$)", printed, re.M)) == values
