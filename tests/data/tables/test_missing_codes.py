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


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([0, 1], [-9999]),
        ([0, 1, 2, 3], [-999]),
        (np.linspace(10, 30, 20), [-888, -777]),
        (np.linspace(10, 30, 20), [-999, 999]),
        (np.linspace(500, 1500, 20), [-200]),
        ([0, 1, 2, 5], []),
        (np.linspace(70, 90, 20), [-999.25]),
        ([0, 100], []),
    ],
)
def test_frequent_codes_are_noted_and_frequent_values_are_not(read_file, values, codes):
    column = np.resize([*values, *codes], 80)
    notes = " ".join(read_file("a\n" + "\n".join(map(str, column))).notes)
    advice = f"missing_codes='{','.join(map(str, codes))}'"
    assert advice in notes if codes else "missing_codes" not in notes
