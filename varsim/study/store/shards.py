"""Which replications belong to which share of a study."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from varsim.blocks.block import digest
from varsim.errors import InputError


@dataclass(frozen=True)
class Shard:
    """One of `count` shares of a study, numbered from 1."""

    number: int = 1
    count: int = 1

    @classmethod
    def parse(cls, text: str | None) -> Self:
        """0/N is N/N, so that an array of N jobs covers the study whether it starts at 0 or 1."""
        if text is None:
            return cls()
        match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", str(text).strip())
        if not match or int(match[2]) < max(int(match[1]), 1):
            raise InputError(f"--shard must be I/N with I from 1 to N, such as 2/8, not '{text}'")
        number, count = map(int, match.groups())
        return cls(number or count, count)

    @property
    def is_whole(self) -> bool:
        return self.count == 1

    def of(self, identity: Mapping[str, Any], span: range) -> range:
        """This shard's replications, among those in `span`, of a process with that identity.

        A cell deals out its replications in turn. Each cell starts with another shard, so that the
        shares are even also when there are more shards than replications.
        """
        if self.is_whole:
            return span
        first = self.number - 1 - int(digest(identity), 16)
        return span[(first - span.start) % self.count :: self.count]


WHOLE = Shard()
