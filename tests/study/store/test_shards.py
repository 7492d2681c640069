"""Shards."""

import pytest

from varsim.errors import InputError
from varsim.study.store.shards import Shard


@pytest.mark.parametrize("text", ["0/0", "3/2", "2", "a/b"])
def test_a_wrong_shard_is_explained(text):
    with pytest.raises(InputError, match="I from 1 to N"):
        Shard.parse(text)


@pytest.mark.parametrize("first", [0, 1])
def test_an_array_covers_the_study_from_either_start(first):
    shards = [Shard.parse(f"{number}/3") for number in range(first, first + 3)]
    assert sorted(r for shard in shards for r in shard.of({"n": 9}, range(10))) == list(range(10))
