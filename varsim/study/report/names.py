"""The names of axes, estimators and metrics, with the LaTeX that an author gave for them."""

import re
from collections.abc import Iterable
from typing import Any

from varsim.render.typeset import ABSENT, GREEK, Piece, Typeset, joined, level_text
from varsim.study.store.results import Results

NUMBER = re.compile(r"-?\d+(\.\d+)?")  # as a block's name may be


class Names:
    """Call it with an axis or a level, to get text that each format can set in its own way."""

    def __init__(self, results: Results) -> None:
        axes = [*results.axes, *results.metric_axes]
        letters = {axis: f"$\\{axis}$" for axis in axes if axis in GREEK}
        self._latex = letters | results.manifest.latex
        self._metric_axes = results.metric_axes
        self._metrics = {metric.label: metric for metric in results.manifest.metrics}

    def __call__(self, value: Any) -> str:
        text = level_text(value) or ABSENT
        latex = self._latex.get(text) if isinstance(value, str) else None
        return Typeset.of(Piece(text, latex))

    def setting(self, name: str, value: Any) -> str:
        """A number or a metric's option with its name, as in `d=10`. Other words stand alone."""
        is_word = isinstance(value, str) and not NUMBER.fullmatch(value)
        if is_word and name not in self._metric_axes:
            return self(value)
        return joined("=", [self(name), self(value)])

    def cell(self, settings: Iterable[tuple[str, Any]]) -> str:
        """Several settings, without those that have no value."""
        texts = [self.setting(name, value) for name, value in settings if level_text(value)]
        return joined(", ", texts)

    def short(self, label: str, without: str | None = None) -> str:
        """A metric as its family and its settings, perhaps `without` the one on that axis."""
        metric = self._metrics[label]
        if not metric.settings or (label in self._latex and without is None):
            return self(label)
        others = [(axis, value) for axis, value in metric.settings.items() if axis != without]
        # If the short label is a whole one too, its LaTeX may be meant for that metric alone.
        family = str(metric.family) if metric.family in self._metrics else self(metric.family)
        return joined(", ", [family, self.cell(others)])


def title_of(results: Results) -> str:
    return results.manifest.title or results.manifest.name


def cell_text(results: Results, cell: int) -> str:
    settings = results.cells[cell].settings
    return Names(results).cell((axis, settings.get(axis)) for axis in results.axes)
