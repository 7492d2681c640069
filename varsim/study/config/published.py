"""The values that a paper printed, read from the file that a config names."""

import math
import warnings
from typing import Any

from pydantic import BaseModel, model_serializer, model_validator

from varsim.blocks.block import spell_out
from varsim.blocks.document import Document, KeyPath
from varsim.errors import InputError, VarsimWarning, suggest
from varsim.study.config.cells import Cell
from varsim.study.config.metric_axes import MetricAxes
from varsim.study.config.presentation import Published
from varsim.study.config.references import Levels, find_level, find_metrics

_FILE: KeyPath = ["published", "file"]


class PublishedValue(BaseModel, frozen=True, defer_build=True):
    """One published number. It is read from, and written as, a row with a column `value`."""

    place: dict[str, bool | int | float | str]  # its axes, estimator and metric, where given
    value: float
    se: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_row(cls, row: Any) -> Any:
        if not isinstance(row, dict):
            return row
        place = {name: level for name, level in row.items() if name not in ("value", "se")}
        return {"place": place, "value": row.get("value"), "se": row.get("se")}

    @model_serializer
    def _to_row(self) -> dict[str, Any]:
        se = {} if self.se is None else {"se": self.se}
        return {**self.place, "value": self.value, **se}


def read_published(
    document: Document,
    published: Published | None,
    cells: list[Cell],
    levels: Levels,
    metric_axes: MetricAxes,
) -> list[PublishedValue]:
    """The published values, with the columns that concern this study, in the study's spelling."""
    if published is None:
        return []
    rows = _read_rows(document, published)
    try:
        by_family = _label_families(rows, levels["metric"], metric_axes)
    except InputError as error:
        raise document.error(_FILE, str(error)) from None
    for name, values in levels.items():
        if len(set(values)) > 1 and name not in rows[0]:
            raise document.error(_FILE, f"it needs a column named '{name}'")
    options = {name for cell in cells for name in cell.values} - set(metric_axes.names)
    names = [name for name in rows[0] if name in options or name in levels]
    for name in names:
        ours = levels.get(name) or [cell.values[name] for cell in cells if name in cell.values]
        _respell(rows, name, ours)

    places = {tuple(row[name] for name in names) for row in rows}
    if len(places) < len(rows):
        raise document.error(
            _FILE,
            f"it has several values for one combination of {', '.join(names)}. Keep one. Or if "
            "they differ in a metric's option, make that an axis, as in `horizon: [4]`.",
        )
    if by_family:
        names = [name for name in rows[0] if name in names or name in metric_axes.names]
    _check_mapping(document, published, names, metric_axes.names)
    _check_errors(rows, published)
    columns = [*names, "value", "se"]
    return [PublishedValue.model_validate({name: row[name] for name in columns}) for row in rows]


def _read_rows(document: Document, published: Published) -> list[dict[str, Any]]:
    from varsim.data.tables.matrix import read_records

    try:
        return read_records(document.folder / published.file, numeric="value")
    except InputError as error:
        raise document.error(_FILE, str(error)) from None


def _label_families(rows: list[dict[str, Any]], labels: list[str], axes: MetricAxes) -> bool:
    """Give a row that names a family and its settings that metric's label.

    Returns whether the file has such settings. A study of one family needs no column `metric`.
    """
    given = [name for name in axes.names if name in rows[0]]
    if not given or ("metric" not in rows[0] and len(axes.families) > 1):
        return False
    for name in given:
        _respell(rows, name, axes.levels[name])
    for row in rows:
        settings = {name: row[name] for name in given if not _is_blank(row[name])}
        row["metric"] = _label_of(row.get("metric", axes.families[0]), settings, labels, axes)
    return True


def _label_of(metric: Any, settings: dict[str, Any], labels: list[str], axes: MetricAxes) -> Any:
    """The label of the one metric that has these settings, of those that its family has at all."""
    found = find_metrics(metric, labels, axes, by_family=bool(settings))
    members = {label: axes.members[label].settings for label in found}
    settings = {
        name: settings[name] for own in members.values() for name in own if name in settings
    }
    if not settings and len(found) < 2:
        return metric
    matching = [label for label, own in members.items() if settings.items() <= own.items()]
    if not matching:  # The study lacks these settings, so this must be no label of it.
        return f"{metric} at {spell_out(settings)}"
    if len(matching) == 1:
        return found[matching[0]]
    if metric in matching:  # It is a whole label too.
        return metric
    first, second, *_ = (members[label] for label in matching)
    lacking = next(name for name in axes.names if first.get(name) != second.get(name))
    raise InputError(f"'{metric}' stands for several metrics. Give its '{lacking}' in a column.")


def _is_blank(value: Any) -> bool:
    from varsim.data.cells.numbers import is_missing

    return value is None or (isinstance(value, str) and is_missing(value))


def _check_errors(rows: list[dict[str, Any]], published: Published) -> None:
    """Set each row's `se` to a number or None."""
    unusable = []
    for row in rows:
        se = row.get("se")
        is_usable = isinstance(se, float) and 0 <= se < math.inf
        if not is_usable and not _is_blank(se):
            unusable.append(se)
        row["se"] = se if is_usable else None
    if unusable:
        problem = f"{published.file}: an `se` such as '{unusable[0]}' is no standard error"
        warnings.warn(f"{problem}, and is left out", VarsimWarning, stacklevel=1)


def _check_mapping(
    document: Document, published: Published, names: list[str], metric_axes: list[str]
) -> None:
    if published.mapping is None:
        return
    for number, rule in enumerate(published.mapping.rules):
        for name in [*rule.where, *rule.use]:
            if name not in names:
                problem = f"the file has no axis '{name}'. {suggest(name, names)}"
                raise document.error(["published", "mapping", "rules", number], problem)
            if name in rule.use and name in metric_axes:
                problem = "to send a value to another metric, give its whole label under `metric`"
                raise document.error(["published", "mapping", "rules", number, "use"], problem)


def _respell(rows: list[dict[str, Any]], name: str, levels: list[Any]) -> None:
    """Spell one column as the study does. A value that the study lacks stays as it is."""
    written = {row[name] for row in rows}
    spellings = {value: find_level(name, value, levels) for value in written}
    for row in rows:
        level = spellings[row[name]]
        if level is not None:
            row[name] = level
