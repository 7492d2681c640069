"""A backtest's errors relative to the benchmark's, with their uncertainty."""

from typing import Any

import numpy as np
import pandas as pd

from varsim.arrays import Array
from varsim.data.dates.spacing import date_text
from varsim.study.statistics import means as st

COLUMNS = ["estimator", "relative", "se", "median", "better", "problem"]
COLUMNS += ["geometric", "geometric_se", "dominant", "dominant_share", "geometric_without"]
FEW = 0.05  # of the origins, or up to three


def accuracy(
    errors: dict[str, Array], problems: dict[str, str], dates: pd.Index, horizon: int
) -> pd.DataFrame:
    """Series that `ar` forecasts without error, such as constants, have no ratio."""
    varied = (errors["ar"] ** 2).mean(axis=0) > 0
    rows: list[dict[str, Any]] = []
    for label, own in errors.items():
        problem = problems.get(label, "" if varied.any() else "no errors to compare")
        losses = own.T[varied] ** 2, errors["ar"].T[varied] ** 2
        found = {} if problem else _ratios(*losses, horizon) | _dominance(*losses, dates)
        rows.append({"estimator": label, "problem": problem, "dominant": "", **found})
    return pd.DataFrame(rows, columns=COLUMNS)


def _geometric(ratios: Array) -> float:
    return float(np.exp(np.log(np.maximum(ratios, 1e-16)).mean()))


def _ratios(own: Array, benchmark: Array, horizon: int) -> dict[str, Any]:
    ratios = st.ratio(st.estimate(own), st.estimate(benchmark))
    geometric, logged = (
        _geometric(ratios.value),
        ratios.terms / np.maximum(ratios.value, 1e-16)[:, None],
    )
    return {
        "relative": ratios.value.mean(),
        "se": st.overlapping_error(ratios.terms.mean(axis=0), horizon),
        "median": np.median(ratios.value),
        "better": np.mean(ratios.value < 1),
        "geometric": geometric,
        "geometric_se": geometric * st.overlapping_error(logged.mean(axis=0), horizon),
    }


def _dominance(own: Array, benchmark: Array, dates: pd.Index) -> dict[str, Any]:
    """Any few origins that carry most of the loss, and the ratio without them."""
    loss = (own / benchmark.mean(axis=1, keepdims=True)).sum(axis=0)
    order = np.argsort(-loss, kind="stable")
    shares = np.cumsum(loss[order]) / max(loss.sum(), 1e-300)
    count = int(np.argmax(shares > 0.5)) + 1
    if count > max(FEW * len(loss), min(3, len(loss) // 10)) or not loss.any():
        return {}
    rest = [part[:, order[count:]].mean(axis=1) for part in (own, benchmark)]
    return {
        "dominant": ", ".join(map(date_text, dates[np.sort(order[:count])])),
        "dominant_share": shares[count - 1],
        "geometric_without": _geometric(rest[0][rest[1] > 0] / rest[1][rest[1] > 0]),
    }
