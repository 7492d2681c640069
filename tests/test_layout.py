"""Imports point one way, and messages form their plurals properly."""

import ast
import re

import pytest

from tests.commands import ROOT

ORDER = [
    *(
        "errors",
        "arrays",
        "wording",
        "machine",
        "progress",
        "compiled",
        "solvers",
        "model",
        "reading",
    ),
    *("revisions", "blocks", "plugins", "processes", "estimators", "inference", "metrics"),
    *("config", "store", "runner", "analysis", "report", "api", "cli", "__main__", "__init__"),
]
BASICS = {"errors", "arrays", "wording", "machine", "progress"}
# The kernel cache relies on the first two: it is named after a kernel's package and `compiled`.
ONLY = {"solvers": {"compiled"}, "model": {"compiled"}, "reading": set()}
SOURCES = sorted((ROOT / "varsim").rglob("*.py"))


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom | ast.Import):
            assert not getattr(node, "level", 0), "relative imports hide from this test"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [f"{prefix}{alias.name}".split(".") for alias in node.names]
            yield from (name[1] for name in names if name[0] == "varsim" and len(name) > 1)


@pytest.mark.parametrize("package", ORDER)
def test_a_package_imports_only_those_before_it(package):
    homes = {
        path: path.relative_to(ROOT / "varsim").parts[0].removesuffix(".py") for path in SOURCES
    }
    assert set(homes.values()) <= set(ORDER)
    before = set(ORDER[: ORDER.index(package)])
    allowed = before & (BASICS | ONLY.get(package, before)) | {package}
    for path in (path for path in SOURCES if homes[path] == package):
        assert set(imported(path)) <= allowed, path


def test_no_message_hedges_its_plural():
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert not re.search(r"[a-z]{2}\(e?s\)", node.value), path
