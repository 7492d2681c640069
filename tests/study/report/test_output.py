"""Users' labels stay text in every format."""

import csv as csv_module
import io
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

from tests.commands import study
from tests.study.report.made_up import results_with
from varsim.render.formats import csv, latex, markdown, text
from varsim.study.report.figures import pictures
from varsim.study.report.output import study_page
from varsim.study.report.study import study_report
from varsim.study.report.summary import tidy_summary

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
