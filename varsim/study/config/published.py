"""The values that a paper printed, read from the file that a config names."""

from typing import Any

from pydantic import BaseModel, model_serializer, model_validator

from varsim.blocks.document import Document, KeyPath
from varsim.errors import InputError, suggest
from varsim.study.config.cells import Cell
from varsim.study.config.presentation import Published
from varsim.study.config.references import Levels, find_level

_FILE: KeyPath = ["published", "file"]


class PublishedValue(BaseModel, frozen=True, defer_build=True):
    """One published number. It is read from, and written as, a row with a column `value`."""

    place: dict[str, bool | int | float | str]  # its axes, estimator and metric, where given
    value: float

    @model_validator(mode="before")
    @classmethod
    def _from_row(cls, row: Any) -> Any:
        if not isinstance(row, dict):
            return row
        place = {name: level for name, level in row.items() if name != "value"}
        return {"place": place, "value": row.get("value")}

    @model_serializer
    def _to_row(self) -> dict[str, Any]:
        return {**self.place, "value": self.value}


def read_published(
    document: Document, published: Published | None, cells: list[Cell], levels: Levels
) -> list[PublishedValue]:
    """The published values, with the columns that concern this study, in the study's spelling."""
    if published is None:
        return []
    rows = _read_rows(document, published, levels)
    options = {name for cell in cells for name in cell.values}
    names = [name for name in rows[0] if name in options or name in levels]
    _check_mapping(document, published, names)
    for name in names:
        ours = levels.get(name) or [cell.values[name] for cell in cells if name in cell.values]
        _respell(rows, name, ours)

    places = {tuple(row[name] for name in names) for row in rows}
    if len(places) < len(rows):
        problem = f"it has several values for one combination of {', '.join(names)}. Keep one."
        raise document.error(_FILE, problem)
    columns = [*names, "value"]
    return [PublishedValue.model_validate({name: row[name] for name in columns}) for row in rows]


def _read_rows(document: Document, published: Published, levels: Levels) -> list[dict[str, Any]]:
    """The file's rows. It must have a column for everything that varies in the study."""
    from varsim.data.tables.matrix import read_records

    try:
        rows = read_records(document.folder / published.file, numeric="value")
    except InputError as error:
        raise document.error(_FILE, str(error)) from None
    for name, values in levels.items():
        if len(set(values)) > 1 and name not in rows[0]:
            raise document.error(_FILE, f"it needs a column named '{name}'")
    return rows


def _check_mapping(document: Document, published: Published, names: list[str]) -> None:
    if published.mapping is None:
        return
    for number, rule in enumerate(published.mapping.rules):
        for name in [*rule.where, *rule.use]:
            if name not in names:
                problem = f"the file has no axis '{name}'. {suggest(name, names)}"
                raise document.error(["published", "mapping", "rules", number], problem)


def _respell(rows: list[dict[str, Any]], name: str, levels: list[Any]) -> None:
    """Spell one column as the study does. A value that the study lacks stays as it is."""
    written = {row[name] for row in rows}
    spellings = {value: find_level(name, value, levels) for value in written}
    for row in rows:
        level = spellings[row[name]]
        if level is not None:
            row[name] = level
