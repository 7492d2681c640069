"""Missing values: ragged ends are trimmed, and anything else is the user's decision."""

import numpy as np
import pandas as pd

from varsim.reading.dates import date_text
from varsim.reading.options import ReadOptions
from varsim.reading.table import Table
from varsim.wording import counted, some


def without_gaps(frame: pd.DataFrame, table: Table, options: ReadOptions) -> pd.DataFrame:
    infinite = np.isinf(frame)
    if options.missing == "error" and infinite.any(axis=None):
        raise _gap_error(infinite, table, "infinite values")
    frame = frame.mask(infinite)
    if (empty := frame.isna().all()).all():
        raise table.error("there are no values in these rows and columns.")
    if empty.any():
        table.notes.append(f"Left out {some(frame.columns[empty])}: no values at all.")
        frame = frame.loc[:, ~empty]
    if options.missing == "drop-series":
        frame = _drop_series(frame, table, options)
    span = _common_span(frame)
    _note_trimming(frame, span, table)
    gaps = frame.iloc[span].isna()
    if not gaps.any(axis=None):
        return frame.iloc[span]
    if options.missing == "error":
        raise _gap_error(gaps, table, "gaps")
    table.notes.append(
        f"Interpolated {counted(gaps.sum().sum(), 'value')} in {some(gaps.columns[gaps.any()])}."
    )
    return frame.interpolate(limit_area="inside").iloc[span]


def _common_span(frame: pd.DataFrame) -> slice:
    """From where the last series starts to where the first one ends."""
    present = frame.notna().to_numpy()
    return slice(present.argmax(axis=0).max(), len(frame) - present[::-1].argmax(axis=0).max())


def _drop_series(frame: pd.DataFrame, table: Table, options: ReadOptions) -> pd.DataFrame:
    """Drop series with gaps in the common span, and those that miss a stated --start or --end."""
    absent = frame.isna()
    edges = [row for row, stated in ((0, options.start), (-1, options.end)) if stated is not None]
    dropped = absent.iloc[edges].any()
    while not dropped.all():  # dropping a short series lengthens the span
        gappy = absent.iloc[_common_span(frame.loc[:, ~dropped])].any() & ~dropped
        if not gappy.any():
            break
        dropped |= gappy
    if dropped.all():
        raise table.error("every series has gaps. Try --start, --end or --missing interpolate.")
    if dropped.any():
        table.notes.append(
            f"Dropped {dropped.sum()} series with gaps: {some(frame.columns[dropped], 12)}."
        )
    return frame.loc[:, ~dropped]


def _note_trimming(frame: pd.DataFrame, span: slice, table: Table) -> None:
    if span.start >= span.stop:
        raise table.error("the series have no period in common. Pick some with --columns.")
    for count, row, side in (
        (span.start, span.start - 1, "start"),
        (len(frame) - span.stop, span.stop, "end"),
    ):
        if count:
            short = some(frame.columns[frame.iloc[row].isna()])
            advice = f" To drop short series instead, give --{side} with --missing drop-series."
            table.notes.append(
                f"Trimmed {counted(count, 'row')} at the {side}, where values are missing "
                f"for {short}." + (advice if count > len(frame) / 10 else "")
            )


def _gap_error(gaps: pd.DataFrame, table: Table, what: str) -> Exception:
    places = (
        f"{name} ({some(map(date_text, gaps.index[gaps[name]]), 3)})"
        for name in gaps.columns[gaps.any()]
    )
    return table.error(
        f"{what} in {some(places)}. Use --missing drop-series or --missing interpolate, "
        "or avoid them with --start, --end or --columns."
    )
