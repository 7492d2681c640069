"""varsim fit."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from varsim.cli.console import emit, emit_elements, format_for, say
from varsim.cli.data_flags import Names, reads_series
from varsim.cli.report import FORMAT_HELP, FigureFormat, Output
from varsim.errors import InputError

FitFormat = StrEnum("FitFormat", ["text", "json", "csv", "markdown", "latex"])
Data = Annotated[Path, Argument(help="A CSV, Excel, Parquet or Stata file; also compressed.")]
Lags = Annotated[str, Option(metavar="P|auto", help="The lag order.")]
ESTIMATOR_HELP = "A label [default: row-lasso TSA BIC]."
Shocks = StrEnum("Shocks", ["plain", "orthogonal", "generalised"])


def _asks(flag: str, text: str, metavar: str | None = None) -> Any:
    least = 1 if metavar == "H" else None
    return Option(flag, help=text, metavar=metavar, min=least, rich_help_panel="Inference")


@reads_series
def fit(
    data: Data,
    lags: Lags = "1",
    estimator: Annotated[
        list[str] | None, Option(help=f"{ESTIMATOR_HELP} Repeat to backtest several.")
    ] = None,
    grid: Annotated[str | None, Option(help="The penalty grid: absolute or relative.")] = None,
    forecast: Annotated[int | None, Option(min=1, metavar="H", help="Forecast H steps.")] = None,
    level: Annotated[float, Option(help="Of all intervals and the network.")] = 0.95,
    estimation_error: Annotated[
        bool, Option("--estimation-error", help="Include it in forecast intervals.")
    ] = False,
    inference: Annotated[
        bool, _asks("--inference", "Intervals and p-values for the coefficients.")
    ] = False,
    granger: Annotated[
        list[str] | None, _asks("--granger", "A Granger test; may be repeated.", "'a,b -> c'")
    ] = None,
    network: Annotated[bool, _asks("--network", "Granger tests of all pairs.")] = False,
    irf: Annotated[
        int | None, _asks("--irf", "Impulse responses up to H, with bands.", "H")
    ] = None,
    fevd: Annotated[int | None, _asks("--fevd", "Variance decompositions up to H.", "H")] = None,
    spillovers: Annotated[
        int | None, _asks("--spillovers", "The spillover table at H.", "H")
    ] = None,
    shocks: Annotated[
        Shocks | None, _asks("--shocks", "[default: plain; orthogonal for --fevd]")
    ] = None,
    robust: Annotated[bool, _asks("--robust", "Robust errors for ols too.")] = False,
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
    plot: Annotated[
        Path | None, Option(help="Draw the forecasts or what else is asked, likewise.")
    ] = None,
    show: Annotated[Names, Option(help="The series to draw or list: a,b,c.")] = None,
    **flags: Any,
) -> None:
    """Fit a VAR to your series, or backtest several estimators on them."""
    import varsim
    from varsim.cli.progress import showing_progress
    from varsim.fitting.fit import DEFAULT_ESTIMATOR
    from varsim.fitting.results.findings import Questions
    from varsim.fitting.results.forecast import Outlook

    kind, labels = format_for(format, output, list(FitFormat)), estimator or []
    for flag, path in {"--heatmap": heatmap, "--plot": plot}.items():
        if path and (backtest or path.suffix.lower()[1:] not in list(FigureFormat)):
            raise InputError(
                f"{flag} takes a .png, .pdf or .svg file, and does not go with --backtest"
            )
    asked: dict[str, tuple[Any, ...]] = {
        name: arguments
        for name, value, arguments in [
            ("inference", inference, ()),
            ("granger", granger, (granger,)),
            ("network", network, ()),
            ("irf", irf, (irf, str(shocks or "plain"))),
            ("fevd", fevd, (fevd, str(shocks or "orthogonal"))),
            ("spillovers", spillovers, (spillovers,)),
        ]
        if value
    }
    _check_questions([*asked, *["forecast"] * bool(forecast)], kind, bool(plot))
    if backtest and (asked or estimation_error):
        raise InputError(f"--{next(iter(asked), 'estimation-error')} does not go with --backtest")
    if (estimation_error and not forecast) or (shocks and not (irf or fevd)):
        raise InputError(
            "--estimation-error goes with --forecast, and --shocks with --irf or --fevd"
        )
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
    with showing_progress():
        result = varsim.fit(data, lags, choices[0], **flags)
        names = [result.series[j] for j in result.positions(show)]
        questions = Questions(result, level, names, robust or None)
        findings = [getattr(questions, name)(*arguments) for name, arguments in asked.items()]
        outlook = Outlook(result, forecast, level, estimation_error) if forecast else None
        if outlook:
            outlook.parts(False)  # any refits show their progress
    _present(result, outlook, findings, kind, output)
    if heatmap or plot:
        from varsim.fitting.results import finding_figures, fit_figures

        if heatmap:
            emit(fit_figures.heatmap(result).to_bytes(heatmap.suffix.lower()[1:]), heatmap)
        if plot:
            drawn = [finding_figures.picture(f) for f in findings if f.name != "granger"]
            picture = fit_figures.forecast_plot(outlook, names) if outlook else drawn[0]
            emit(picture.to_bytes(plot.suffix.lower()[1:]), plot)


def _check_questions(asked: list[str], kind: str, plot: bool) -> None:
    if plot and len(set(asked) - {"granger"}) != 1:
        raise InputError(
            "--plot needs --forecast, --inference, --network, --irf, --fevd or "
            "--spillovers: one of them"
        )
    if kind == "csv" and len(asked) > 1:
        raise InputError(f"a CSV holds one table: ask for --{asked[0]} alone, or use JSON")


def _present(
    result: Any, outlook: Any, findings: list[Any], kind: str, output: Path | None
) -> None:
    from varsim.fitting.results import coefficients as fits
    from varsim.render.formats import csv

    if kind == "json":
        emit(fits.as_json(result, outlook, findings), output)
    elif kind != "csv":
        emit_elements(fits.summary(result, outlook) + [f.table for f in findings], kind, output)
    elif outlook:
        say(f"note: {outlook.caveat}")
        emit(csv.render(outlook.rows()), output)
    else:
        emit(csv.render(findings[0].rows if findings else fits.coefficient_rows(result)), output)


def _backtest(
    arguments: tuple[Any, ...],
    flags: dict[str, Any],
    kind: str,
    output: Path | None,
    errors: Path | None,
) -> None:
    from varsim.cli.progress import showing_progress
    from varsim.fitting.backtest import run_backtest
    from varsim.fitting.results.backtest import backtest_report
    from varsim.fitting.results.coefficients import records
    from varsim.render.formats import csv

    with showing_progress():
        done = run_backtest(*arguments, **flags)
    table = done.summary()
    if kind in ("csv", "json"):
        emit(csv.render(table) if kind == "csv" else json.dumps(records(table)) + "\n", output)
    else:
        emit_elements(backtest_report(table), kind, output)
    if kind == "text" and "auto" in set(table["estimator"]):
        say(
            "auto needs no choosing: it weighs several fits on your data. Use it with "
            "--estimator auto."
        )
    if errors:
        emit(csv.render(done.forecasts()), errors)
