"""Figures of a study: scores against each axis, the whole design, and published values."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from varsim.render.drawing import Picture
from varsim.render.typeset import joined
from varsim.study.report.compare import families_of
from varsim.study.report.differences import comparison
from varsim.study.report.figures.by_axis import MAX_FACETS, draw_by_axis, facets_along
from varsim.study.report.figures.nested_loop import draw_nested_loop
from varsim.study.report.figures.published import draw_against_published
from varsim.study.report.figures.scores import TARGET, TITLE
from varsim.study.report.names import Names, cell_text
from varsim.study.report.summary import summarise
from varsim.study.report.table_notes import other_averages
from varsim.study.store.results import Results

MAX_NAME_LENGTH = 80  # File systems allow about 255 bytes, and a character can take several.


def pictures(results: Results, statistic: str) -> list[Picture]:
    summary = summarise(results, statistic)
    if not summary["replications"].any():
        return []
    if statistic != "mean":  # Extreme fits do not move a median.
        summary = summary.assign(extreme=False)
    targets = {metric.label: metric.target for metric in results.manifest.metrics}
    summary[TARGET] = np.array([targets[metric] for metric in summary["metric"]], float)
    names = Names(results)
    axes = [axis for axis in results.axes if summary[axis].nunique(dropna=False) > 1]
    summary[TITLE] = _titles(summary, names)
    found = [
        *_by_axis_pictures(results, summary, axes, statistic),
        *_by_metric_axis_pictures(results, summary, axes, statistic),
        *_nested_loop_pictures(results, summary, axes, statistic),
        *_published_pictures(results, names),
    ]
    if not results.is_finished:
        found = [_marked_unfinished(picture) for picture in found]
    return _with_file_names(found)


def _marked_unfinished(picture: Picture) -> Picture:
    def draw(figure: Figure) -> None:
        picture.draw(figure)
        figure.suptitle("The study is unfinished")

    return replace(picture, draw=draw)


def _titles(rows: pd.DataFrame, names: Names, without: str | None = None) -> pd.Series:
    """As objects, since a column of text would forget their LaTeX."""
    titles = {label: names.short(label, without) for label in rows["metric"].unique()}
    return pd.Series([titles[label] for label in rows["metric"]], rows.index, object)


def _caption(
    results: Results, rows: pd.DataFrame, axis: str, statistic: str, is_averaged: bool
) -> str:
    names = Names(results)
    averaged = ", averaged over matched cells" if is_averaged else ""
    ending = f"{averaged}, with 95% intervals.{_extremes_note(rows)}"
    if averaged and rows[TARGET].notna().any():
        ending += " A metric with a target is not averaged: its line joins the cells furthest off."
    caption = joined("", [f"{statistic.title()} scores against ", names(axis), ending])
    metrics = [results.metric(label) for label in rows["metric"].unique()]
    averages = other_averages(metrics, names, by_family=bool(results.metric_axes))
    return joined(" ", [caption, *(averages if statistic == "mean" else [])])


def _by_axis_pictures(
    results: Results, summary: pd.DataFrame, axes: list[str], statistic: str
) -> Iterator[Picture]:
    names = Names(results)
    with_several_levels = [axis for axis in axes if summary[axis].nunique() > 1]
    for axis in with_several_levels or ["estimator"]:
        caption = _caption(results, summary, axis, statistic, is_averaged=len(axes) > 1)
        others = [other for other in axes if other != axis]
        facets = facets_along(summary, axis, others, names)
        yield Picture(f"by-{axis}", caption, partial(draw_by_axis, facets, axis, names))


def _by_metric_axis_pictures(
    results: Results, summary: pd.DataFrame, axes: list[str], statistic: str
) -> Iterator[Picture]:
    """A panel for each family and its other settings, and for each cell if there are few."""
    names = Names(results)
    for axis in results.metric_axes:
        rows = summary[summary[axis].notna()]
        if rows[axis].nunique() < 2:
            continue
        titles = _titles(rows, names, without=axis)
        rows = rows.assign(**{TITLE: titles, "metric": titles.map(str)})
        is_averaged = len(results.cells) > MAX_FACETS
        if is_averaged:
            facets = facets_along(rows, axis, axes, names)
        else:
            facets = [
                facets_along(own, axis, [], names)[0]._replace(title=cell_text(results, cell))
                for cell, own in rows.groupby("cell")
            ]
        caption = _caption(results, summary.loc[rows.index], axis, statistic, is_averaged)
        yield Picture(f"by-{axis}", caption, partial(draw_by_axis, facets, axis, names))


def _nested_loop_pictures(
    results: Results, summary: pd.DataFrame, axes: list[str], statistic: str
) -> Iterator[Picture]:
    if not axes:
        return
    names = Names(results)
    for metric, rows in summary.groupby("metric", sort=False):
        shown = "median" if results.metric(str(metric)).summary == "median" else statistic
        caption = f"{metric}: the {shown} in every cell, with the design spelt out underneath."
        caption += _extremes_note(rows)
        yield Picture(f"nested-{metric}", caption, partial(draw_nested_loop, rows, axes, names))


def _published_pictures(results: Results, names: Names) -> Iterator[Picture]:
    if results.manifest.published is None:
        return
    frame = comparison(results)
    positive = frame[(frame["ours"] > 0) & (frame["published"] > 0)]  # The scales are logarithmic.
    if "metric" in positive:
        positive = positive.assign(metric=families_of(results, positive["metric"]))
    if not positive.empty:
        caption = "Our means against the published values. The band is ±20%."
        yield Picture("published", caption, partial(draw_against_published, positive, names))


def _extremes_note(rows: pd.DataFrame) -> str:
    if rows["extreme"].any():
        return " A triangle at the top is a mean that extreme fits take off the scale."
    return ""


def _with_file_names(found: list[Picture]) -> list[Picture]:
    """The names hold users' text, so make them safe for files, and distinct."""
    renamed: list[Picture] = []
    for position, picture in enumerate(found):
        name = re.sub(r"[^\w]+", "-", picture.name).strip("-")[:MAX_NAME_LENGTH]
        if any(earlier.name == name for earlier in renamed):
            name = f"{name}-{position}"
        renamed.append(Picture(name, picture.caption, picture.draw, typeset=True))
    return renamed
