"""Scores against one axis, averaged over the cells that match on the other axes."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from varsim.numerics import Array
from varsim.render.drawing import label, legend, look, panels
from varsim.render.typeset import joined, level_text
from varsim.study.report.figures.scores import (
    TARGET,
    TITLE,
    ceiling_of,
    legend_entry,
    mark_beyond,
    mark_target,
    set_vertical_scale,
)
from varsim.study.report.names import Names
from varsim.study.statistics import means

MAX_FACETS = 6  # More would make a figure too long to take in.
MAX_LEVEL_CHARACTERS = 45  # that fit under a panel before its labels must be slanted
# The column for a row's place on the horizontal axis. With the dot, it is no axis's name.
PLACE = ".place"


class Facet(NamedTuple):
    """Rows of the summary in which every place has the same levels of the other axes."""

    title: str
    rows: pd.DataFrame


def facets_along(summary: pd.DataFrame, axis: str, others: list[str], names: Names) -> list[Facet]:
    """The facets for a figure along one axis.

    Some other axes may move with this one, so that no cells match on them. Those axes then become
    part of the place. If even that leaves a level without a match, all other axes do.
    """
    rows = summary[summary[axis].notna()].fillna(dict.fromkeys(others, np.nan))
    if _is_numeric(rows[axis]):
        rows = rows.sort_values(axis, kind="stable")
    texts = rows[[axis, *others]].map(level_text)
    moving = [other for other in others if texts.groupby(axis)[other].agg(frozenset).nunique() > 1]
    for in_place in ([], moving, others):
        rows = _with_places(rows, axis, in_place, names)
        fixed = [other for other in others if other not in in_place]
        groups = _matched_groups(rows, texts[fixed], axis)
        if groups is not None:
            shown = groups[:MAX_FACETS]
            return [Facet(_facet_title(group, rows, fixed, names), group) for group in shown]
    return [Facet("", rows)]


def _is_numeric(levels: pd.Series) -> bool:
    return not levels.map(type).eq(str).any()


def _with_places(rows: pd.DataFrame, axis: str, in_place: list[str], names: Names) -> pd.DataFrame:
    places = []
    for level, *other_levels in rows[[axis, *in_place]].itertuples(index=False):
        other_settings = names.cell(zip(in_place, other_levels, strict=True))
        places.append(joined(", ", [names(level), other_settings]))
    return rows.assign(**{PLACE: pd.Series(places, rows.index, object)})


def _matched_groups(
    rows: pd.DataFrame, fixed_levels: pd.DataFrame, axis: str
) -> list[pd.DataFrame] | None:
    """The rows, grouped by the set of places at which their `fixed_levels` occur.

    A row whose fixed levels occur at only one place has no match, and is left out. The result is
    None if that would leave out a whole level of the axis.
    """
    if fixed_levels.columns.empty:
        keys = pd.Series("", fixed_levels.index)
    else:
        keys = fixed_levels.agg("\0".join, axis=1)
    places_of_key = rows[PLACE].groupby(keys).agg(frozenset)
    places = keys.map(places_of_key)
    matched = rows[places.map(len) > 1]
    if matched[axis].nunique() < rows[axis].nunique():
        return None
    group_numbers, _ = pd.factorize(places[matched.index])
    return [group for _, group in matched.groupby(group_numbers)]


def _facet_title(group: pd.DataFrame, rows: pd.DataFrame, axes: list[str], names: Names) -> str:
    """The levels of the other axes that set a facet apart."""
    settings = []
    for axis in axes:
        levels = group[axis].dropna().unique()
        if len(levels) < rows[axis].nunique():
            settings.append(names.cell((axis, level) for level in levels))
    return joined("; ", settings)


def draw_by_axis(facets: list[Facet], axis: str, names: Names, figure: Figure) -> None:
    """A panel for each metric and facet, with a line for each estimator."""
    all_rows = pd.concat([facet.rows for facet in facets]).sort_index()
    entries = {
        estimator: legend_entry(rows, names)
        for estimator, rows in all_rows.groupby("estimator", sort=False)
    }
    is_numeric = _is_numeric(all_rows[axis])
    contents = list(product(all_rows["metric"].unique(), facets))
    grid = panels(figure, len(contents), 2, (4.6, 3))
    handles = {}
    for panel, (metric, facet) in zip(grid, contents, strict=True):
        places = list(dict.fromkeys(facet.rows[PLACE]))
        rows = facet.rows[facet.rows["metric"] == metric]
        drawn = _furthest_from_target(rows)
        others = rows.drop(drawn.index)
        points = _averages(drawn)
        ceiling = ceiling_of(points)
        for number, (estimator, entry) in enumerate(entries.items()):
            own = points.loc[estimator].reindex(places)
            offset = _spread(axis, is_numeric) * ((number + 0.5) / len(entries) - 0.5)
            x = np.arange(len(places)) + offset
            handles[entry] = _draw_estimator(panel, x, own, ceiling, number, is_numeric)
            _draw_cells(panel, dict(zip(places, x, strict=True)), others, estimator, number)
        _label_places(panel, places, axis)
        title = joined("\N{EM SPACE}", [rows[TITLE].iloc[0], facet.title])
        if not others.empty:
            title = joined(" ", [title, "(line: furthest cell; dots: others)"])
        panel.set(title=label(title), xlabel=label(names(axis)))
        set_vertical_scale(panel, points, ceiling)
        mark_target(panel, rows)
    legend(figure, handles)


def _furthest_from_target(rows: pd.DataFrame) -> pd.DataFrame:
    """With a target, one cell for each estimator and place. In a mean, misses would cancel."""
    if rows[TARGET].isna().all():
        return rows
    distances = (rows["estimate"] - rows[TARGET]).abs()
    furthest_first = rows.loc[distances.sort_values(ascending=False, kind="stable").index]
    return furthest_first.drop_duplicates(["estimator", PLACE])


def _draw_cells(
    panel: Any, x_of: dict[str, float], rows: pd.DataFrame, estimator: str, number: int
) -> None:
    own = rows[rows["estimator"] == estimator]
    if not own.empty:
        x = [x_of[place] for place in own[PLACE]]
        panel.plot(x, own["estimate"], ".", color=look(number)["color"], alpha=0.5, ms=4)


def _averages(rows: pd.DataFrame) -> pd.DataFrame:
    """A point for each estimator and place, over its cells. It has no value if a cell has none."""
    groups = rows.assign(variance=rows["wide_se"] ** 2).groupby(["estimator", PLACE])
    points = groups.agg(
        estimate=("estimate", "mean"),
        median=("median", "mean"),
        variance=("variance", "sum"),
        cells=("cell", "size"),
        replications=("replications", "min"),
        least_score=("least_score", "min"),
        extreme=("extreme", "max"),
    )
    se = np.sqrt(points["variance"]) / points["cells"]  # The cells are independent.
    return points.assign(
        margin=means.margin(se, points["replications"]),
        estimate=points["estimate"].where(points["replications"] > 0),
    )


def _spread(axis: str, is_numeric: bool) -> float:
    """How much of the distance between two places the estimators are spread over."""
    if axis == "estimator":
        return 0.0
    return 0.2 if is_numeric else 0.7


def _draw_estimator(
    panel: Any, x: Array, points: pd.DataFrame, ceiling: float, number: int, connected: bool
) -> Any:
    """Draw the points with their intervals, and return the handle for the legend."""
    values = points["estimate"]
    # The interval of scores that are never negative stops at zero.
    down = points["margin"].clip(upper=values.where(points["least_score"] >= 0))
    bars = np.where(values > ceiling, 0, [down, points["margin"]])
    style = look(number)
    if not connected:
        style = style | {"linestyle": "none"}
    handle = panel.errorbar(x, values, bars, elinewidth=0.7, **style)
    mark_beyond(panel, x, values, ceiling, number)
    return handle


def _label_places(panel: Any, places: list[str], axis: str) -> None:
    """Estimators need no labels, since the legend names them."""
    labels = [""] * len(places) if axis == "estimator" else [label(place) for place in places]
    if sum(map(len, labels)) > MAX_LEVEL_CHARACTERS:
        panel.set_xticks(range(len(places)), labels, rotation=30, ha="right")
    else:
        panel.set_xticks(range(len(places)), labels)
