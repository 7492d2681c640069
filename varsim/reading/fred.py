"""The transformation codes of FRED-MD and FRED-QD (McCracken and Ng)."""

import numpy as np
import pandas as pd

from varsim.reading.dates import date_text
from varsim.reading.table import Table
from varsim.wording import counted

# code: (what is differenced, how often)
CODES = {
    1: ("level", 0),
    2: ("level", 1),
    3: ("level", 2),
    4: ("log", 0),
    5: ("log", 1),
    6: ("log", 2),
    7: ("growth", 1),
}


def transformed(frame: pd.DataFrame, codes: dict[str, str], table: Table) -> pd.DataFrame:
    """Each series as its code says. The rows that differencing uses up are dropped."""
    columns, lost = {}, 0
    for name, values in frame.items():
        if (code := codes[name].removesuffix(".0")) not in map(str, CODES):
            raise table.error(f"'{name}' has the transformation code '{code}'; codes are 1 to 7.")
        base, differences = CODES[int(code)]
        if base == "log":
            if (values <= 0).any():
                date = date_text((values <= 0).idxmax())
                raise table.error(
                    f"code {code} takes logs, but '{name}' is not positive at {date}."
                )
            values = np.log(values)
        elif base == "growth":
            values = values / values.shift() - 1
        for _ in range(differences):
            values = values.diff()
        columns[name], lost = values, max(lost, differences + (base == "growth"))
    table.notes.append(
        f"Applied the FRED transformation codes, which use up {counted(lost, 'row')}."
    )
    return pd.DataFrame(columns).iloc[lost:]
