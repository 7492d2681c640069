"""Shards."""

import pytest

from varsim.errors import InputError
from varsim.study.runner.schedule import Shard


@pytest.mark.parametrize("text", ["0/2", "3/2", "2", "a/b"])
def test_a_wrong_shard_is_explained(text):
    with pytest.raises(InputError, match="I from 1 to N"):
        Shard.parse(text)
