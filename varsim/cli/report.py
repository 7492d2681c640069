"""varsim report and varsim compare."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from varsim.cli.console import emit, emit_elements, format_for, say, screen

if TYPE_CHECKING:
    from varsim.study.store.results import Results

ReportFormat = StrEnum("ReportFormat", ["text", "markdown", "latex", "csv", "html"])
CompareFormat = StrEnum("CompareFormat", ["text", "markdown", "latex", "csv"])
FigureFormat = StrEnum("FigureFormat", ["png", "pdf", "svg"])
Statistic = StrEnum("Statistic", ["mean", "median"])

Folder = Annotated[
    Path | None, Argument(metavar="[DIR]", help="Results [default: the last run under results/].")
]
Output = Annotated[Path | None, Option("--output", "-o", help="Write to this file.")]
FORMAT_HELP = "[default: as --output's suffix, or text]"


def find_folder(folder: Path | None) -> Path:
    from varsim.study.store.folder import last_run

    if folder is None:
        folder = last_run()
        say(f"Reading {folder}, the study last run.")
    return folder


def _load(folder: Path | None) -> "Results":
    from varsim.study.store.results import load_results

    return load_results(find_folder(folder))


def _say_cautions(results: "Results") -> None:
    """CSV has no room for them."""
    from varsim.study.report.cautions import cautions

    for caution in cautions(results):
        say(f"note: {caution}")


def report(
    folder: Folder = None,
    format: Annotated[ReportFormat | None, Option(help=FORMAT_HELP)] = None,
    output: Output = None,
    statistic: Annotated[Statistic, Option(help="median is robust to extremes.")] = Statistic.mean,
    table: Annotated[str | None, Option(help="Only the config's table of this name.")] = None,
    figures: Annotated[Path | None, Option(help="Also save the figures in this folder.")] = None,
    figure_format: Annotated[FigureFormat, Option()] = FigureFormat.png,
) -> None:
    """Print a study's tables."""
    from varsim.study.report.output import render_study

    results = _load(folder)
    format_name = format_for(format, output, list(ReportFormat))
    width, styled = screen(output)
    if format_name == "csv":
        _say_cautions(results)
    emit(render_study(results, format_name, statistic, table, width, styled), output)
    if figures:
        from varsim.study.report.figures import pictures

        for picture in pictures(results, statistic):
            emit(picture.to_bytes(figure_format.value), figures / f"{picture.name}.{figure_format}")


def compare(
    folder: Folder = None,
    format: Annotated[
        CompareFormat | None, Option(help=f"csv has every value. {FORMAT_HELP}")
    ] = None,
    output: Output = None,
) -> None:
    """Hold a study against published values, and judge its claims."""
    from varsim.render.formats import csv
    from varsim.study.report.compare import comparison_report
    from varsim.study.report.differences import comparison

    results = _load(folder)
    format_name = format_for(format, output, list(CompareFormat))
    if format_name == "csv":
        _say_cautions(results)
        emit(csv.render(comparison(results)), output)
    else:
        emit_elements(comparison_report(results), format_name, output)
