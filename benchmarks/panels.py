"""python -m benchmarks.panels FOLDER LAGS LABEL...: score estimators on every file of a folder.

The last quarter of a panel is forecast `--horizon` steps ahead, with four fits along the way. A
score is the geometric mean over series of the mean squared error relative to `ar`'s.
"""

import argparse
import warnings
from pathlib import Path

import pandas as pd

import varsim


def scores(path: Path, lags: int, labels: list[str], horizon: int) -> pd.Series:
    data = varsim.fit(path, estimator="ar", allow_irregular=True).data.to_numpy()
    origins = len(data) // 4
    table = varsim.backtest(data, origins, lags, labels, horizon=horizon, refit=-(-origins // 4))
    return table.set_index("estimator")["geometric"][1:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("lags", type=int)
    parser.add_argument("labels", nargs="+")
    parser.add_argument("--horizon", type=int, default=1)
    given = parser.parse_args()
    by_panel = {
        path.stem: scores(path, given.lags, given.labels, given.horizon)
        for path in sorted(given.folder.glob("*.csv"))
    }
    table = pd.DataFrame(by_panel).T
    table.loc["mean"] = table.mean()
    print(table.to_markdown(floatfmt=".3f"))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
