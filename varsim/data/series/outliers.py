"""McCracken and Ng's outliers: values over 10 interquartile ranges from their series' median."""

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import date_text
from varsim.data.notes import Note, NoteKind
from varsim.numerics import Array
from varsim.wording import counted, flag, some

RANGES = 10  # the threshold of McCracken and Ng (2016) for FRED-MD


def clipped(values: Array) -> Array:
    """Move each column's outliers to the threshold.

    A series that is mostly one value has an interquartile range of 0, and is left alone.
    """
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
    reach = np.where(high > low, RANGES * (high - low), np.inf)
    return np.clip(values, median - reach, median + reach)


def note_outliers(frame: pd.DataFrame, clip: bool, notes: list[str]) -> None:
    """Name the series and the dates with most outliers, if there are any."""
    values = frame.to_numpy()
    is_outlier = pd.DataFrame(clipped(values) != values, frame.index, frame.columns)
    if not is_outlier.any(axis=None):
        return
    by_series = _largest_first(is_outlier.sum(axis=0))
    by_date = _largest_first(is_outlier.sum(axis=1))
    dates = [_date_with_count(date, count) for date, count in by_date.items()]
    found = (
        f"Outliers: {counted(by_series.sum(), 'value')} over {RANGES} interquartile ranges from "
        f"the median, in {some(by_series.index)}; at {some(dates, 4)}."
    )
    if clip:
        notes.append(f"{found} They are clipped to that.")
    else:
        advice = f"They may rule the fit and its links; {flag('outliers', 'clip')} bounds them."
        notes.append(Note(f"{found} {advice}", NoteKind.OUTLIERS_KEPT))


def _largest_first(counts: pd.Series) -> pd.Series:
    return counts[counts > 0].sort_values(ascending=False, kind="stable")


def _date_with_count(date: object, count: int) -> str:
    if count == 1:
        return date_text(date)
    return f"{date_text(date)} ({count} series)"
