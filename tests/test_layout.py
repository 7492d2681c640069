"""Imports point one way, estimators are known by their contract alone, and plurals are proper."""

import ast
import re

import pytest

from tests.commands import ROOT
from varsim.estimators import ESTIMATORS

BASICS = ["errors", "wording", "machine", "progress", "bundled"]
CORE = ["numerics", "model", "data", "blocks", "estimators", "inference", "render"]
ORDER = [*BASICS, *CORE, "fitting", "study", "cli", "__main__", "__init__"]
STUDY_ORDER = ["processes", "metrics", "config", "statistics", "store", "runner", "report", "api"]
DATA_ORDER = ["notes", "options", "dates", "headings"]
DATA_ORDER += ["files", "cells", "tables", "timeline", "series"]
# What a package must not import, although it comes earlier.
BARRED = {
    "data": {"model"},
    "render": {"model", "data", "estimators", "inference"},
    "study": {"fitting"},
}
SOURCES = sorted((ROOT / "varsim").rglob("*.py"))


def imported(path):
    """The dotted names that a file imports, as lists."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom | ast.Import):
            assert not getattr(node, "level", 0), "relative imports hide from this test"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (f"{prefix}{alias.name}".split(".") for alias in node.names)


@pytest.mark.parametrize(
    ("parent", "order"),
    [("varsim", ORDER), ("varsim/study", STUDY_ORDER), ("varsim/data", DATA_ORDER)],
)
def test_a_package_imports_only_those_before_it(parent, order):
    prefix = parent.split("/")
    for path in sorted((ROOT / parent).rglob("*.py")):
        package = path.relative_to(ROOT / parent).parts[0].removesuffix(".py")
        if package == "__init__":
            continue
        allowed = set(order[: order.index(package) + 1]) - BARRED.get(package, set())
        for name in imported(path):
            if name[: len(prefix)] == prefix and name != prefix:
                assert name[len(prefix)] in allowed, f"{path} imports {'.'.join(name)}"


def test_no_other_package_tests_for_an_estimator_by_type_or_name():
    homes = {kind.__module__ for kind in ESTIMATORS.values()} | {"varsim.estimators.penalised"}
    for path in SOURCES:
        if ROOT / "varsim/estimators" in path.parents:
            continue
        assert not homes & {".".join(name[:3]) for name in imported(path)}, path
        for node in ast.walk(ast.parse(path.read_text())):
            # `lags` can be "auto" too.
            if isinstance(node, ast.Compare) and not ast.unparse(node.left).endswith("lags"):
                words = {word.value for word in ast.walk(node) if isinstance(word, ast.Constant)}
                assert not words & ESTIMATORS.keys(), f"{path}: {ast.unparse(node)}"


def test_no_message_hedges_its_plural():
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert not re.search(r"[a-z]{2}\(e?s\)", node.value), path
