"""How numbers are put in tables."""

import math

import pytest

from varsim.render.elements import number, percent, uncertainty


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0.000"),
        (0.0004, "4.00e-04"),
        (0.01234, "0.0123"),
        (-1.2344, "-1.234"),
        (12.344, "12.34"),
        (123.44, "123.4"),
        (1234.4, "1234"),
        (123_456, "1.23e+05"),
        (math.nan, "-"),
    ],
)
def test_numbers_have_about_four_significant_digits(value, text):
    assert number(value) == text


def test_stated_decimals_hold_for_tiny_numbers_too():
    assert number(0.0004, digits=2) == "0.00"


@pytest.mark.parametrize(
    ("se", "places", "text"),
    [(0.01234, 4, ".012"), (0.01234, 2, ".01"), (12.3, 2, "12"), (0, 3, "0"), (math.nan, 3, "")],
)
def test_a_standard_error_has_at_most_two_significant_digits(se, places, text):
    assert uncertainty(se, places) == text


def test_percentages():
    assert percent(0.125) == "12.5%"
    assert percent(0.125, signed=True) == "+12.5%"
    assert percent(math.inf) == "-"
