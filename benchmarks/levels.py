"""python -m benchmarks.levels FRED-MD.csv: an estimator on levels, against itself on differences.

The series are FRED-MD's complete ones from 1960 to 2019, in logs where its codes take logs, and not
differenced. Each month of the last 15 years is an origin, from which the level a year later is
forecast with 12 lags. A score is the geometric mean over series of the mean squared error, relative
to that of `ar` on the levels.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from varsim.estimators import Sample, estimator_from
from varsim.numerics import Array

LAGS = HORIZON = 12
TEST_MONTHS = 180
LOG_CODES = [4, 5, 6]
SLICES = 6  # every sixth series makes a set of about 20, with some of each kind
SMALL = ["PAYEMS", "CPIAUCSL", "FEDFUNDS"]
MEDIUM = [
    *SMALL,
    *("INDPRO", "UNRATE", "RPI", "DPCERA3M086SBEA", "CUMFNS", "HOUST", "PCEPI", "WPSFD49207"),
    *("PPICMM", "CES0600000008", "M1SL", "M2SL", "TOTRESNS", "GS10", "S&P 500", "EXUSUKx"),
    "BUSLOANS",
]


def log_levels(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, index_col=0)
    codes = table.iloc[0]
    levels = table.iloc[1:].dropna(how="all")
    levels.index = pd.to_datetime(levels.index)
    levels = levels.loc["1960":"2019"].dropna(axis=1)
    logged = [name for name in levels if codes[name] in LOG_CODES]
    return levels.assign(**np.log(levels[logged]))


def sets_of(levels: pd.DataFrame) -> dict[str, pd.DataFrame]:
    slices = {f"slice {first + 1}": levels.iloc[:, first::SLICES] for first in range(SLICES)}
    return {"small": levels[SMALL], "medium": levels[MEDIUM], **slices, "all": levels}


def squared_errors(levels: Array, label: str, refit: int, differenced: bool = False) -> Array:
    """Each series' mean squared error in its level. An origin is the number of known rows."""
    errors = []
    origins = range(len(levels) - TEST_MONTHS, len(levels) - HORIZON + 1)
    for count, origin in enumerate(origins):
        known = np.diff(levels[:origin], axis=0) if differenced else levels[:origin]
        if count % refit == 0:
            estimate = estimator_from(label).fit(Sample(known, LAGS))
        path = estimate.forecast(HORIZON, known)
        forecast = levels[origin - 1] + path.sum(axis=0) if differenced else path[-1]
        errors.append(levels[origin + HORIZON - 1] - forecast)
    return np.mean(np.square(errors), axis=0)


def scores(levels: Array, label: str, refit: int) -> dict[str, float]:
    benchmark = squared_errors(levels, "ar", refit)
    on_levels = _geometric_mean(squared_errors(levels, label, refit) / benchmark)
    on_differences = _geometric_mean(squared_errors(levels, label, refit, True) / benchmark)
    return {"levels": on_levels, "differences": on_differences, "ratio": on_levels / on_differences}


def _geometric_mean(ratios: Array) -> float:
    return float(np.exp(np.log(ratios).mean()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--estimator", default="minnesota")
    parser.add_argument("--refit", type=int, default=12, help="the months that a fit serves")
    given = parser.parse_args()
    by_set = {
        f"{name} ({frame.shape[1]})": scores(frame.to_numpy(), given.estimator, given.refit)
        for name, frame in sets_of(log_levels(given.file)).items()
    }
    print(pd.DataFrame(by_set).T.to_markdown(floatfmt=".3f"))


if __name__ == "__main__":
    main()
