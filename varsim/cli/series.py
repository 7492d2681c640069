"""varsim fit and varsim calibrate."""

import inspect
import json
import warnings
from collections.abc import Callable
from contextlib import closing
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from varsim.cli.console import emit, emit_elements, format_for, say
from varsim.cli.report import FORMAT_HELP, FigureFormat, Output
from varsim.errors import DataWarning, InputError
from varsim.progress import listening

FitFormat = StrEnum("FitFormat", ["text", "json", "csv", "markdown", "latex"])
Data = Annotated[Path, Argument(help="A CSV, TSV, xlsx or Parquet file, with a row for each time.")]
Lags = Annotated[str, Option(metavar="P|auto", help="The lag order.")]
ESTIMATOR_HELP = "A label [default: row-lasso TSA BIC]."


def _shared_flags(
    columns: Annotated[list[str] | None, Option(help="Only these series: a,b,c.")] = None,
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
    sheet: Annotated[str | None, Option(help="The name of a workbook's sheet.")] = None,
    date_format: Annotated[str | None, Option(help="Such as %d/%m/%Y.")] = None,
    seed: Annotated[int, Option(help="For cross-validation splits and sampling.")] = 0,
    jobs: Annotated[int | None, Option(min=1, help="Threads [default: all cores].")] = None,
) -> None:
    """Only the signature is used."""


def _reads_series(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared flags as its `**flags`, and print notes on the data as such."""

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        data, lags = arguments["data"], arguments["lags"].lower()
        for target in (arguments["output"], arguments.get("heatmap")):
            if target and target.resolve() == data.resolve():
                raise InputError(f"{target} is the data file, and is never overwritten")
        arguments["lags"] = int(lags) if lags.isdecimal() else lags
        arguments["columns"] = arguments["columns"] or None
        if arguments["delimiter"] in ("tab", "\\t"):
            arguments["delimiter"] = "\t"
        warnings.showwarning = lambda message, kind, *_, **__: say(
            f"{'note' if kind is DataWarning else 'warning'}: {message}"
        )
        command(**arguments)

    *own, _ = inspect.signature(command).parameters.values()
    parameters = [*own, *inspect.signature(_shared_flags).parameters.values()]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


@_reads_series
def fit(
    data: Data,
    lags: Lags = "1",
    estimator: Annotated[
        list[str] | None, Option(help=f"{ESTIMATOR_HELP} Repeat to backtest several.")
    ] = None,
    grid: Annotated[str | None, Option(help="The penalty grid: absolute or relative.")] = None,
    forecast: Annotated[int | None, Option(min=1, metavar="H", help="Forecast H steps.")] = None,
    level: Annotated[float, Option(help="Of the forecast intervals.")] = 0.95,
    backtest: Annotated[
        int | None, Option(min=1, metavar="N", help="Compare estimators on the last N rows.")
    ] = None,
    format: Annotated[FitFormat | None, Option(help=FORMAT_HELP)] = None,
    output: Output = None,
    heatmap: Annotated[
        Path | None, Option(help="Draw the coefficients: .png, .pdf or .svg.")
    ] = None,
    **flags: Any,
) -> None:
    """Fit a VAR to your series, or backtest several estimators on them."""
    import varsim
    from varsim.analysis.fitting import DEFAULT_ESTIMATOR
    from varsim.cli.progress import ProgressObserver
    from varsim.report import fits
    from varsim.report.formats import csv

    kind, labels = format_for(format, output, list(FitFormat)), estimator or []
    if heatmap and (backtest or heatmap.suffix.lower()[1:] not in list(FigureFormat)):
        raise InputError(
            "--heatmap takes a .png, .pdf or .svg file, and does not go with --backtest"
        )
    if len(labels) > 1 and not backtest:
        raise InputError("give one --estimator, or compare several with --backtest")
    choices: list[Any] = labels or ([] if backtest and not grid else [DEFAULT_ESTIMATOR])
    choices = [{"method": label, "grid": grid} if grid else label for label in choices]
    if backtest:
        with closing(ProgressObserver()) as observer:
            flags |= {"horizon": forecast or 1, "progress": observer.progress}
            table = varsim.backtest(data, backtest, lags, choices, **flags)
        if kind in ("csv", "json"):
            emit(
                csv.render(table) if kind == "csv" else json.dumps(fits.records(table)) + "\n",
                output,
            )
        else:
            emit_elements(fits.backtest_report(table), kind, output)
        return
    with closing(ProgressObserver()) as observer, listening(observer.stage):
        result = varsim.fit(data, lags, choices[0], **flags)
    if kind == "json":
        emit(fits.as_json(result, forecast, level), output)
    elif kind == "csv" and forecast:
        say(f"note: {fits.INTERVALS}")
        emit(csv.render(fits.forecast_rows(result, forecast, level)), output)
    elif kind == "csv":
        emit(csv.render(fits.coefficient_rows(result)), output)
    else:
        emit_elements(fits.summary(result, forecast, level), kind, output)
    if heatmap:
        from varsim.report.heatmap import heatmap as picture

        emit(picture(result).to_bytes(heatmap.suffix.lower()[1:]), heatmap)


@_reads_series
def calibrate(
    data: Data,
    lags: Lags = "1",
    estimator: Annotated[str | None, Option(help=ESTIMATOR_HELP)] = None,
    output: Output = None,
    **flags: Any,
) -> None:
    """Write a study config whose process mimics your series."""
    import varsim
    from varsim.analysis.calibrate import calibrated_config, caveat
    from varsim.analysis.fitting import DEFAULT_ESTIMATOR
    from varsim.report.fits import config_text

    result = varsim.fit(data, lags, estimator or DEFAULT_ESTIMATOR, **flags)
    emit(config_text(calibrated_config(result, data.stem), result), output)
    say(f"note: {caveat(result)}")
