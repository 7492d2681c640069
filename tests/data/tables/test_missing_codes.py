"""Codes for missing values."""

import numpy as np
import pytest

from tests.data.samples import MONTHLY, with_gap


@pytest.mark.parametrize(
    ("remark", "code"),
    [
        ("Gaps are -99.99.", -99.99),
        ("# missing_value = 9999", 9999),
        ("/* No data: 99.0 */", 99),
        ("-1 means missing", -1),
    ],
)
def test_a_declared_code_is_missing(read_file, remark, code):
    found = read_file(f"{remark}\n{with_gap([0], value=code).to_csv()}").frame
    assert np.array_equal(found, MONTHLY[1:])


@pytest.mark.parametrize(
    "remark",
    [
        "",
        "Calls to 999\n",
        "Index (1998/99 = 100). '..' = not available\n",
        "Number of missing values: 999\n",
        "999 calls on missing persons\n",
    ],
)
@pytest.mark.parametrize("code", [999, -99])
def test_an_undeclared_code_is_kept_with_a_note(read_file, remark, code):
    series = read_file(remark + with_gap([0], value=code).to_csv())
    assert series.frame.iloc[0, 0] == code and f"Kept {code} in gdp" in " ".join(series.notes)


def test_a_round_price_among_its_like_gets_no_note(read_file):
    prices = MONTHLY.assign(gdp=[99.99, *(80 + 5 * MONTHLY["gdp"][1:])])
    assert read_file(prices.to_csv()).notes == []
