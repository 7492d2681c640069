"""The flags that say how to read a user's series, and which terms their model has."""

import inspect
import warnings
from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from varsim.cli.console import say
from varsim.data.notes import DataError
from varsim.errors import DataWarning, InputError
from varsim.wording import on_command_line

Names = list[str] | None
INPUT_FILES = "data", "exog_future"


def _about_model(text: str, metavar: str, least: int | None = None) -> Any:
    return Option(help=text, metavar=metavar, min=least, rich_help_panel="Model")


def _shared_flags(
    max_lags: Annotated[
        int | None, _about_model("The longest order that --lags auto tries [default: 8].", "P", 1)
    ] = None,
    trend: Annotated[str, _about_model("A constant, or a linear trend too.", "c|ct")] = "c",
    seasons: Annotated[int | None, _about_model("Dummies for N seasons, as 12.", "N", 1)] = None,
    exog: Annotated[Names, _about_model("The columns that are exogenous.", "a,b")] = None,
    exog_lags: Annotated[int, _about_model("They enter at the lags 0 to Q.", "Q", 0)] = 0,
    columns: Annotated[Names, Option(help="Only these series: a,b,c.")] = None,
    start: Annotated[str | None, Option(help="The first date, or row number.")] = None,
    end: Annotated[str | None, Option(help="The last date, or row number.")] = None,
    missing: Annotated[str, Option(help="For gaps: error, drop-series or interpolate.")] = "error",
    allow_irregular: Annotated[
        bool, Option("--allow-irregular", help="Accept uneven dates.")
    ] = False,
    header: Annotated[bool | None, Option(help="Whether the first row holds names.")] = None,
    delimiter: Annotated[str | None, Option(help="One character, or tab.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None,
    encoding: Annotated[str | None, Option(help="Such as cp1251.")] = None,
    sheet: Annotated[str | None, Option(help="A workbook's sheet, or an archive's file.")] = None,
    date_format: Annotated[str | None, Option(help="Such as %d/%m/%Y.")] = None,
    time: Annotated[
        Names, Option(help="The column or columns that give the time, or none.")
    ] = None,
    orientation: Annotated[str | None, Option(help="How time runs: down or across.")] = None,
    long: Annotated[
        Names, Option(help="The columns that name a long table's series, or none.")
    ] = None,
    frequency: Annotated[
        str | None, Option(help="Of several: annual, quarterly or monthly.")
    ] = None,
    missing_codes: Annotated[Names, Option(help="Such as -99,M; or none.")] = None,
    transform: Annotated[
        Names, Option(help="log, diff or log-diff; for one series, NAME=log.")
    ] = None,
    outliers: Annotated[str, Option(help="keep, or clip at 10 interquartile ranges.")] = "keep",
    seed: Annotated[int, Option(help="For cross-validation splits and sampling.")] = 0,
    jobs: Annotated[int | None, Option(min=1, help="Threads [default: all cores].")] = None,
) -> None:
    """Only the signature is used."""


def reads_series(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared flags as its `**flags`, and print notes on the data as such."""

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        _protect_data(arguments)
        warnings.showwarning = partial(_show_warning, set())
        try:
            with on_command_line():
                command(**_as_keywords(arguments))
        except DataError as error:
            for note in error.notes:
                say(f"note: {note}")
            raise InputError(error.problem) from None

    *own, _ = inspect.signature(command).parameters.values()
    parameters = [*own, *inspect.signature(_shared_flags).parameters.values()]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _protect_data(arguments: dict[str, Any]) -> None:
    inputs = [arguments[name].resolve() for name in INPUT_FILES if arguments.get(name)]
    for name, value in arguments.items():
        if name not in INPUT_FILES and isinstance(value, Path) and value.resolve() in inputs:
            raise InputError(f"{value} is the data file, and is never overwritten")


def _as_keywords(arguments: dict[str, Any]) -> dict[str, Any]:
    """The flags' values as `varsim.fit` takes them."""
    keywords = {name: None if value == [] else value for name, value in arguments.items()}
    lags = arguments["lags"].lower()
    keywords["lags"] = int(lags) if lags.isdecimal() else lags
    if arguments["delimiter"] in ("tab", "\\t"):
        keywords["delimiter"] = "\t"
    return keywords


def _show_warning(
    shown: set[str], message: Warning | str, category: type[Warning], *_: Any, **__: Any
) -> None:
    """Several results may share a doubt, which is said once."""
    if str(message) in shown:
        return
    shown.add(str(message))
    say(f"note: {message}" if category is DataWarning else f"warning: {message}")
