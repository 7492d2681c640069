"""The names of axes, estimators and metrics, with the LaTeX that an author gave for them."""

from collections.abc import Iterable
from typing import Any

from varsim.render.typeset import ABSENT, GREEK, Piece, Typeset, joined, level_text
from varsim.study.store.results import Results


class Names:
    def __init__(self, results: Results) -> None:
        letters = {axis: f"$\\{axis}$" for axis in results.axes if axis in GREEK}
        self.latex = letters | results.manifest.get("latex", {})

    def __call__(self, value: Any) -> str:
        text = level_text(value) or ABSENT
        return Typeset.of(Piece(text, self.latex.get(text) if isinstance(value, str) else None))

    def setting(self, name: str, value: Any) -> str:
        """`d=10`; text speaks for itself."""
        return self(value) if isinstance(value, str) else joined("=", [self(name), self(value)])

    def cell(self, settings: Iterable[tuple[str, Any]]) -> str:
        return joined(", ", (self.setting(*pair) for pair in settings if level_text(pair[1])))
