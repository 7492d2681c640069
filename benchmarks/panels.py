"""python -m benchmarks.panels FOLDER LAGS LABEL...: score estimators on every file of a folder.

The last quarter of a panel is forecast one step ahead, with four fits along the way. A score is the
geometric mean over series of the mean squared error relative to `ar`'s.
"""

import sys
import warnings
from pathlib import Path

import pandas as pd

import varsim


def scores(path: Path, lags: int, labels: list[str]) -> pd.Series:
    data = varsim.fit(path, estimator="ar", allow_irregular=True).data.to_numpy()
    origins = len(data) // 4
    table = varsim.backtest(data, origins, lags, labels, refit=-(-origins // 4))
    return table.set_index("estimator")["geometric"][1:]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder, lags, *labels = sys.argv[1:]
    paths = sorted(Path(folder).glob("*.csv"))
    table = pd.DataFrame({path.stem: scores(path, int(lags), labels) for path in paths}).T
    table.loc["mean"] = table.mean()
    print(table.to_markdown(floatfmt=".3f"))
