"""CSV with every digit of its numbers."""

from typing import Any

import pandas as pd

from varsim.wording import printable


def _as_text(value: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def render(frame: pd.DataFrame) -> str:
    frame = frame.rename(columns=_as_text)
    for name in frame.columns:
        if not pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = pd.Series(list(map(_as_text, frame[name])), frame.index, object)
    return frame.to_csv(index=False, lineterminator="\n")
