"""varsim fit."""

import json
from collections.abc import Collection
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from varsim.cli.console import emit, emit_elements, format_for, say
from varsim.cli.data_flags import Names, reads_series
from varsim.cli.report import FORMAT_HELP, FigureFormat, Output
from varsim.errors import InputError

if TYPE_CHECKING:
    from varsim.fitting.backtest import Backtest
    from varsim.fitting.results.base import Result

Asked = dict[type["Result[Any]"], Any]  # each result that is asked for, with its flag's value

FitFormat = StrEnum("FitFormat", ["text", "json", "csv", "markdown", "latex"])
Data = Annotated[Path, Argument(help="A CSV, Excel, Parquet or Stata file; also compressed.")]
Lags = Annotated[str, Option(metavar="P|auto", help="The lag order.")]
ESTIMATOR_HELP = "A label [default: row-lasso TSA BIC]."
Shocks = StrEnum("Shocks", ["plain", "orthogonal", "generalised"])


def _asks(flag: str, text: str, metavar: str | None = None, least: int | None = None) -> Any:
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
    exog_future: Annotated[
        Path | None, Option(metavar="FILE", help="The exogenous series' values in those steps.")
    ] = None,
    inference: Annotated[
        bool, _asks("--inference", "Intervals and p-values for the coefficients.")
    ] = False,
    diagnostics: Annotated[
        bool, _asks("--diagnostics", "Tests for autocorrelated residuals.")
    ] = False,
    granger: Annotated[
        list[str] | None, _asks("--granger", "A Granger test; may be repeated.", "'a,b -> c'")
    ] = None,
    network: Annotated[bool, _asks("--network", "Granger tests of all pairs.")] = False,
    irf: Annotated[
        int | None, _asks("--irf", "Impulse responses up to H, with bands.", "H", least=1)
    ] = None,
    fevd: Annotated[
        int | None, _asks("--fevd", "Variance decompositions up to H.", "H", least=1)
    ] = None,
    spillovers: Annotated[
        int | None, _asks("--spillovers", "The spillover table at H.", "H", least=1)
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
    from varsim.fitting.backtest import run_backtest
    from varsim.fitting.results.base import Settings
    from varsim.fitting.results.coefficients import Coefficients
    from varsim.fitting.results.decomposition import Decomposition
    from varsim.fitting.results.diagnostics import ResidualTests
    from varsim.fitting.results.forecast import Forecast
    from varsim.fitting.results.granger import GrangerTests, Network
    from varsim.fitting.results.inference import Inference
    from varsim.fitting.results.responses import Responses
    from varsim.fitting.results.spillovers import Spillovers

    offered: Asked = {
        ResidualTests: diagnostics,
        Inference: inference,
        GrangerTests: granger,
        Network: network,
        Responses: irf,
        Decomposition: fevd,
        Spillovers: spillovers,
        Forecast: forecast,
    }
    asked = {kind: value for kind, value in offered.items() if _is_given(value)}
    format_name = format_for(format, output, list(FitFormat))
    _check_figure_file("--heatmap", heatmap, backtest)
    _check_figure_file("--plot", plot, backtest)
    _check_forms(offered, asked, format_name, plot)
    if backtest:  # where --forecast gives the horizon
        refused = [kind.name for kind in asked if kind is not Forecast]
        _check_backtest(refused, estimation_error)
    if (estimation_error and not forecast) or (shocks and not (irf or fevd)):
        raise InputError(
            "--estimation-error goes with --forecast, and --shocks with --irf or --fevd"
        )
    if exog_future and (backtest or not forecast):
        raise InputError(
            "--exog-future goes with --forecast. A backtest takes the true values from the data."
        )
    if backtest:
        rivals = _choices(estimator, grid) if estimator or grid else []
        with showing_progress():
            done = run_backtest(
                data,
                backtest,
                lags,
                rivals,
                horizon=forecast or 1,
                refit=refit,
                level=level,
                **flags,
            )
        _write_backtest(done, format_name, output, errors)
        return

    _check_one_fit(estimator, errors, refit)
    with showing_progress():
        fitted = varsim.fit(data, lags, _choices(estimator, grid)[0], **flags)
        settings = Settings(
            level=level,
            show=[fitted.series[j] for j in fitted.positions(show)],
            robust=robust or None,
            shocks=str(shocks) if shocks else None,
            estimation_error=estimation_error,
            exog_future=exog_future,
        )
        results = [kind(fitted, settings, value) for kind, value in asked.items()]
        for result in results:
            _ = result.frame  # computed here, where its progress is shown
    coefficients = Coefficients(fitted, settings, None)
    _write([coefficients, *results], format_name, output)
    _draw([coefficients], heatmap)
    _draw(results, plot)


def _is_given(value: Any) -> bool:
    """A flag's value may be 0, which equals False."""
    return value is not None and value is not False


def _leaders_first(results: Collection[Any]) -> list[Any]:
    """Results, or their classes, in the order for a reader."""
    leaders = [result for result in results if result.leads]
    return leaders + [result for result in results if not result.leads]


def _choices(labels: list[str] | None, grid: str | None) -> list[Any]:
    """The estimators named, or else the default one, each with any --grid."""
    from varsim.estimators.registry import DEFAULT_ESTIMATOR

    labels = labels or [DEFAULT_ESTIMATOR]
    return [{"method": label, "grid": grid} if grid else label for label in labels]


def _extension(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def _check_figure_file(flag: str, path: Path | None, backtest: int | None) -> None:
    if path and (backtest or _extension(path) not in list(FigureFormat)):
        raise InputError(f"{flag} takes a .png, .pdf or .svg file, and does not go with --backtest")


def _check_forms(offered: Asked, asked: Asked, format_name: str, plot: Path | None) -> None:
    """A figure shows one result, and so does a CSV file."""
    if plot and sum(kind.has_figure() for kind in asked) != 1:
        drawn = [kind for kind in _leaders_first(offered) if kind.has_figure()]
        *others, last = (f"--{kind.name}" for kind in drawn)
        raise InputError(f"--plot needs {', '.join(others)} or {last}: one of them")
    if format_name == "csv" and len(asked) > 1:
        first = next(iter(asked))
        raise InputError(f"a CSV holds one table: ask for --{first.name} alone, or use JSON")


def _check_backtest(refused: list[str], estimation_error: bool) -> None:
    if refused:
        raise InputError(f"--{refused[0]} does not go with --backtest")
    if estimation_error:
        raise InputError("--estimation-error does not go with --backtest")


def _check_one_fit(labels: list[str] | None, errors: Path | None, refit: int) -> None:
    if errors or refit > 1:
        raise InputError("--errors and --refit go with --backtest")
    if labels and len(labels) > 1:
        raise InputError("give one --estimator, or compare several with --backtest")


def _write(results: list["Result[Any]"], format_name: str, output: Path | None) -> None:
    """All the results; but a CSV file holds only the last."""
    from varsim.render.formats import csv

    if format_name in ("json", "csv"):
        for caveat in filter(None, (result.caveat for result in results)):
            say(f"note: {caveat}")
    if format_name == "json":
        content = {key: value for result in results for key, value in result.json().items()}
        emit(json.dumps(content) + "\n", output)
    elif format_name == "csv":
        emit(csv.render(results[-1].frame), output)
    else:
        elements = [element for result in _leaders_first(results) for element in result.tables()]
        emit_elements(elements, format_name, output)


def _draw(results: list["Result[Any]"], path: Path | None) -> None:
    """The one result that has a figure, if a file is named for it."""
    if path:
        (result,) = (result for result in results if result.has_figure())
        emit(result.picture().to_bytes(_extension(path)), path)


def _write_backtest(
    done: "Backtest", format_name: str, output: Path | None, errors: Path | None
) -> None:
    from varsim.fitting.results.backtest import backtest_table
    from varsim.fitting.results.base import records
    from varsim.render.formats import csv

    summary = done.summary()
    if format_name == "csv":
        emit(csv.render(summary), output)
    elif format_name == "json":
        emit(json.dumps(records(summary)) + "\n", output)
    else:
        emit_elements([backtest_table(summary, done.exog)], format_name, output)
    if format_name == "text":
        for advice in sorted({rival.advice for rival in done.rivals.values()} - {""}):
            say(advice)
    if errors:
        emit(csv.render(done.forecasts()), errors)
