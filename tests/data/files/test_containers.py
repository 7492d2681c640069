"""Compressed files and archives."""

import pytest

from tests.data.samples import PACKERS, read
from varsim.data.files import containers
from varsim.errors import InputError


@pytest.mark.parametrize("pack", PACKERS[1:])
def test_the_limit_is_on_the_unpacked_size(saved, pack, monkeypatch):
    monkeypatch.setattr(containers, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacked"):
        read(saved(pack(b"1,2\n" * 10_000)))
