"""McCracken and Ng's outliers: values over 10 interquartile ranges from their series' median."""

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import date_text
from varsim.data.notes import Note, NoteKind
from varsim.numerics import Array
from varsim.wording import counted, some

RANGES = 10


def clipped(values: Array) -> Array:
    """A series that is mostly one value has no such range, and is left alone."""
    low, middle, high = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
    reach = np.where(high > low, RANGES * (high - low), np.inf)
    return np.clip(values, middle - reach, middle + reach)


def outlier_note(frame: pd.DataFrame, clip: bool) -> Note | None:
    far = pd.DataFrame(clipped(frame.to_numpy()) != frame.to_numpy(), frame.index, frame.columns)
    if not far.any(axis=None):
        return None
    series, dates = (
        far.sum(axis=axis).loc[lambda n: n > 0].sort_values(ascending=False, kind="stable")
        for axis in (0, 1)
    )
    when = some((f"{date_text(date)}" + f" ({n} series)" * (n > 1) for date, n in dates.items()), 4)
    fate = (
        "They are clipped to that."
        if clip
        else "They may rule the fit and its links; --outliers clip bounds them."
    )
    return Note(
        f"Outliers: {counted(series.sum(), 'value')} over {RANGES} interquartile ranges from the "
        f"median, in {some(series.index)}; at {when}. {fate}",
        NoteKind.HANDLING if clip else NoteKind.OUTLIERS_KEPT,
    )
