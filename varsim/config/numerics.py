"""A fingerprint of the code that decides scores, so that results from two versions never mix."""

import ast
from functools import cache
from pathlib import Path

from varsim.blocks import digest

_SOURCES = [
    *(f"{name}/*.py" for name in ("compiled", "solvers", "model", "processes")),
    *(f"{name}/*.py" for name in ("estimators", "metrics")),
    *("blocks.py", "plugins.py", "runner/replicate.py"),
]


def code_of(source: str) -> str:
    """The source without comments, docstrings or layout."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(
            node
        ):
            del node.body[0]
    return ast.unparse(tree)


@cache
def fingerprint() -> str:
    root = Path(__file__).parents[1]
    paths = [path for pattern in _SOURCES for path in sorted(root.glob(pattern))]
    return digest([code_of(path.read_text(encoding="utf-8")) for path in paths])
