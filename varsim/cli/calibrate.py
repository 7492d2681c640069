"""varsim calibrate."""

from typing import Annotated, Any

from typer import Option

from varsim.cli.console import emit, say
from varsim.cli.data_flags import reads_series
from varsim.cli.report import Output
from varsim.cli.series import ESTIMATOR_HELP, Data, Lags


@reads_series
def calibrate(
    data: Data,
    lags: Lags = "1",
    estimator: Annotated[str | None, Option(help=ESTIMATOR_HELP)] = None,
    intervals: Annotated[
        bool, Option("--intervals", help="Ask whether intervals and tests hold.")
    ] = False,
    output: Output = None,
    **flags: Any,
) -> None:
    """Write a study config whose process mimics your series."""
    import varsim
    from varsim.estimators.registry import DEFAULT_ESTIMATOR
    from varsim.fitting.calibrate import calibrated_config, config_text

    result = varsim.fit(data, lags, estimator or DEFAULT_ESTIMATOR, **flags)
    config = calibrated_config(result, data.stem, intervals)
    emit(config_text(config, result), output)
    say(f"note: {config['note']}")
