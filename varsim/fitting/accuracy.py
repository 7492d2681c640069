"""A backtest's errors relative to the benchmark's, with their uncertainty."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from varsim.data.dates.spacing import date_text
from varsim.numerics import Array

BENCHMARK = "ar"  # the estimator that all others are compared with
COLUMNS = [
    *("estimator", "relative", "se", "median", "better", "problem"),
    *("geometric", "geometric_se", "dominant", "dominant_share", "geometric_without"),
]
LEAST_RATIO = 1e-16  # stands for a ratio of zero, which has no logarithm
NORMAL_QUANTILE = 1.959964  # at 97.5%
# Lazarus, Lewis, Stock and Watson take 0.4 n^(2/3) cosines. Losses that overlap by h steps have
# about n/h independent terms, so here it is 0.4 n/h: one cosine for 2.5 h origins.
ORIGINS_PER_COSINE = 2.5
FEW_SHARE, FEW_COUNT = 0.05, 3  # origins are "few" up to this share of all, or up to this count


def accuracy(
    errors: dict[str, Array], problems: dict[str, str], dates: pd.Index, horizon: int
) -> pd.DataFrame:
    """A row for each estimator, from its (origins, d) errors or the reason why it has none.

    Series that the benchmark forecasts without error, such as constants, have no ratio.
    """
    varied = (errors[BENCHMARK] ** 2).mean(axis=0) > 0
    benchmark_losses = errors[BENCHMARK].T[varied] ** 2
    rows = []
    for label, own_errors in errors.items():
        problem = problems.get(label, "" if varied.any() else "no errors to compare")
        row = {"estimator": label, "problem": problem, "dominant": ""}
        if not problem:
            losses = own_errors.T[varied] ** 2
            row |= _ratios(losses, benchmark_losses, horizon)
            row |= _dominant_origins(losses, benchmark_losses, dates)
        rows.append(row)
    return pd.DataFrame(rows, columns=COLUMNS)


def _geometric_mean(ratios: Array) -> float:
    return float(np.exp(np.log(np.maximum(ratios, LEAST_RATIO)).mean()))


def _ratios(losses: Array, benchmark: Array, horizon: int) -> dict[str, Any]:
    """Averages over the series of their ratios of mean losses. Both arrays are (d, origins).

    To first order, a ratio r = mean(a)/mean(b) errs by Σₜ (aₜ - r bₜ)/Σₜ bₜ. Those terms, one for
    each origin, give the standard errors.
    """
    ratios = losses.mean(axis=1) / benchmark.mean(axis=1)
    terms = (losses - ratios[:, None] * benchmark) / benchmark.sum(axis=1, keepdims=True)
    log_terms = terms / np.maximum(ratios, LEAST_RATIO)[:, None]
    geometric = _geometric_mean(ratios)
    return {
        "relative": ratios.mean(),
        "se": overlapping_error(terms.mean(axis=0), horizon),
        "median": np.median(ratios),
        "better": np.mean(ratios < 1),
        "geometric": geometric,
        "geometric_se": geometric * overlapping_error(log_terms.mean(axis=0), horizon),
    }


def overlapping_error(terms: Array, horizon: int) -> float:
    """The standard error of a sum of terms in time order that overlap, as `horizon`-step losses do.

    It rests on the terms' slowest cosine components. It is widened by Student's t over the normal
    quantile, so that ±1.96 of it is a 95% interval. With too few terms it is NaN.
    """
    count = len(terms)
    if horizon == 1:
        return float(np.sqrt(terms @ terms * count / (count - 1))) if count > 1 else np.nan
    cosines = int(count / (ORIGINS_PER_COSINE * horizon))
    if cosines < 1:
        return np.nan
    frequencies = np.pi * np.arange(1, cosines + 1) / count
    waves = np.cos(np.outer(frequencies, np.arange(count) + 0.5))
    variance = 2 * np.mean((waves @ terms) ** 2)
    return float(np.sqrt(variance) * stdtrit(cosines, 0.975) / NORMAL_QUANTILE)


def _dominant_origins(losses: Array, benchmark: Array, dates: pd.Index) -> dict[str, Any]:
    """Any few origins that carry over half of the loss, and the ratio without them."""
    by_origin = (losses / benchmark.mean(axis=1, keepdims=True)).sum(axis=0)
    if not by_origin.any():
        return {}
    worst_first = np.argsort(-by_origin, kind="stable")
    shares = np.cumsum(by_origin[worst_first]) / by_origin.sum()
    count = int(np.argmax(shares > 0.5)) + 1
    few = max(FEW_SHARE * len(by_origin), min(FEW_COUNT, len(by_origin) // 10))
    if count > few:
        return {}
    dominant, others = worst_first[:count], worst_first[count:]
    own_rest = losses[:, others].mean(axis=1)
    benchmark_rest = benchmark[:, others].mean(axis=1)
    varied = benchmark_rest > 0
    return {
        "dominant": ", ".join(date_text(date) for date in dates[np.sort(dominant)]),
        "dominant_share": shares[count - 1],
        "geometric_without": _geometric_mean(own_rest[varied] / benchmark_rest[varied]),
    }
