"""varsim fit and varsim calibrate."""

import json
from contextlib import closing
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from varsim.cli.console import emit, emit_elements, format_for, say
from varsim.cli.reading import Names, reads_series
from varsim.cli.report import FORMAT_HELP, FigureFormat, Output
from varsim.errors import InputError
from varsim.progress import listening

FitFormat = StrEnum("FitFormat", ["text", "json", "csv", "markdown", "latex"])
Data = Annotated[Path, Argument(help="A CSV, Excel, Parquet or Stata file; also compressed.")]
Lags = Annotated[str, Option(metavar="P|auto", help="The lag order.")]
ESTIMATOR_HELP = "A label [default: row-lasso TSA BIC]."


@reads_series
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
    refit: Annotated[
        int, Option(min=1, metavar="K", help="In a backtest, fit every K origins.")
    ] = 1,
    errors: Annotated[
        Path | None, Option(help="Save a backtest's forecasts and errors as CSV.")
    ] = None,
    format: Annotated[FitFormat | None, Option(help=FORMAT_HELP)] = None,
    output: Output = None,
    heatmap: Annotated[
        Path | None, Option(help="Draw the coefficients: .png, .pdf or .svg.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw the forecasts, likewise.")] = None,
    show: Annotated[Names, Option(help="The series to draw: a,b,c.")] = None,
    **flags: Any,
) -> None:
    """Fit a VAR to your series, or backtest several estimators on them."""
    import varsim
    from varsim.analysis.fitting import DEFAULT_ESTIMATOR
    from varsim.cli.progress import ProgressObserver
    from varsim.report import fits
    from varsim.report.forecasts import Outlook
    from varsim.report.formats import csv

    kind, labels = format_for(format, output, list(FitFormat)), estimator or []
    for flag, path in {"--heatmap": heatmap, "--plot": plot}.items():
        if path and (backtest or path.suffix.lower()[1:] not in list(FigureFormat)):
            raise InputError(
                f"{flag} takes a .png, .pdf or .svg file, and does not go with --backtest"
            )
    if plot and not forecast:
        raise InputError("--plot needs --forecast")
    if not backtest and (errors or refit > 1):
        raise InputError("--errors and --refit go with --backtest")
    if len(labels) > 1 and not backtest:
        raise InputError("give one --estimator, or compare several with --backtest")
    choices: list[Any] = labels or ([] if backtest and not grid else [DEFAULT_ESTIMATOR])
    choices = [{"method": label, "grid": grid} if grid else label for label in choices]
    if backtest:
        flags |= {"horizon": forecast or 1, "refit": refit}
        _backtest((data, backtest, lags, choices), flags, kind, output, errors)
        return
    with closing(ProgressObserver()) as observer, listening(observer.stage):
        result = varsim.fit(data, lags, choices[0], **flags)
    names = [result.series[j] for j in result.positions(show)]
    outlook = Outlook(result, forecast, level) if forecast else None
    if kind == "json":
        emit(fits.as_json(result, outlook), output)
    elif kind == "csv" and outlook:
        say(f"note: {outlook.caveat}")
        emit(csv.render(outlook.rows()), output)
    elif kind == "csv":
        emit(csv.render(fits.coefficient_rows(result)), output)
    else:
        emit_elements(fits.summary(result, outlook), kind, output)
    if heatmap or plot:
        from varsim.report import fit_figures

        if heatmap:
            emit(fit_figures.heatmap(result).to_bytes(heatmap.suffix.lower()[1:]), heatmap)
        if plot and outlook:
            emit(fit_figures.forecast_plot(outlook, names).to_bytes(plot.suffix.lower()[1:]), plot)


def _backtest(
    arguments: tuple[Any, ...],
    flags: dict[str, Any],
    kind: str,
    output: Path | None,
    errors: Path | None,
) -> None:
    from varsim.analysis.backtest import run_backtest
    from varsim.cli.progress import ProgressObserver
    from varsim.report.backtest import backtest_report
    from varsim.report.fits import records
    from varsim.report.formats import csv

    with closing(ProgressObserver()) as observer:
        done = run_backtest(*arguments, progress=observer.progress, **flags)
    table = done.summary()
    if kind in ("csv", "json"):
        emit(csv.render(table) if kind == "csv" else json.dumps(records(table)) + "\n", output)
    else:
        emit_elements(backtest_report(table), kind, output)
    if errors:
        emit(csv.render(done.forecasts()), errors)


@reads_series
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
