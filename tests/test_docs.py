"""The manual's examples run, its links resolve, and its reference is complete."""

import re
import shlex
import subprocess
import sys

import pytest

from tests.commands import ROOT, cli, write
from varsim.study.config.plan import make_plan
from varsim.study.config.sections import SECTIONS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    """A block marked `notest` is a fragment, or needs a cluster."""
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("sh")
def test_commands_run(page, tmp_path):
    commands = [
        shlex.split(line, comments=True)
        for block in blocks(page, "sh")
        for line in block.splitlines()
    ]
    assert commands
    for name, text in re.findall(r"```\w+ title=(\S+)\n(.*?)```", page.read_text(), re.DOTALL):
        (tmp_path / name).write_text(text)
    for program, *arguments in commands:
        if program == "make":
            subprocess.run(
                ["make", "--dry-run", *arguments], cwd=ROOT, check=True, capture_output=True
            )
        elif program == "varsim":
            cli(tmp_path, *arguments)
            assert (
                "--output" not in arguments
                or (tmp_path / arguments[arguments.index("--output") + 1]).stat().st_size
            )
    if page.name == "plugins.md":
        table = (tmp_path / "table.tex").read_text()
        assert "shrunk (strength=0.1) &" in table and "Means of 40 replications" in table


@pages_with("python")
def test_python_runs(page, tmp_path):
    assert (
        subprocess.run(
            [sys.executable, "-c", "\n".join(blocks(page, "python"))], cwd=tmp_path
        ).returncode
        == 0
    )


@pages_with("yaml")
def test_configs_load(page, tmp_path):
    assert all(make_plan(tmp_path / write(tmp_path, block)).cells for block in blocks(page, "yaml"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_names_every_kind_and_option():
    reference = (ROOT / "docs/reference.md").read_text()
    for section in SECTIONS.values():
        for name, model in section.registry.items():
            for word in (name if section.plugin else name.replace("-", "_"), *model.model_fields):
                assert re.search(rf"`{word}[`:]", reference), word
