"""How a block takes its options' values."""

from typing import Annotated, Literal

import pytest
from pydantic import Field, ValidationError

from varsim.blocks.block import Block


class Example(Block):
    count: int = 1
    optional_count: Annotated[int, Field(ge=0)] | None = None
    switch: bool | None = None
    mode: Literal["auto", True, False] = "auto"
    choice: Literal["bic", "aic"] | None = None
    text: str = ""


@pytest.mark.parametrize("key", ["count", "optional_count", "choice", "text"])
def test_true_is_refused_where_the_type_has_no_truth_values(key):
    with pytest.raises(ValidationError, match="true is not a possible value"):
        Example(**{key: True})


def test_truth_values_are_taken_where_the_type_has_them():
    assert Example(switch=True, mode=False).options() == {"switch": True, "mode": False}


def test_only_choices_ignore_letter_case():
    assert Example(choice="BIC", text="BIC").options() == {"choice": "bic", "text": "BIC"}
