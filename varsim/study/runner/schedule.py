"""The order of work: rounds across cells, and shards."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from varsim.blocks.block import digest
from varsim.errors import InputError
from varsim.study.processes import AnyProcess

# In replications. Short rounds keep the cells level with each other; long ones allow long tasks.
USUAL_ROUND = 32
LONGEST_ROUND = 2000


def rounds(span: range) -> Iterator[range]:
    """The span in stretches. All cells go through one stretch before any starts on the next.

    Rounds start at one replication and double, so that whole tables appear early. Later a round is
    a tenth of what is done.
    """
    start = span.start
    while start < span.stop:
        doubling = max(start, 1)
        length = min(doubling, max(USUAL_ROUND, start // 10), LONGEST_ROUND)
        yield range(start, min(start + length, span.stop))
        start += length


@dataclass(frozen=True)
class Shard:
    """One of `count` shares of a study, numbered from 1."""

    number: int = 1
    count: int = 1

    @classmethod
    def parse(cls, text: str | None) -> Self:
        if text is None:
            return cls()
        match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", str(text).strip())
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise InputError(f"--shard must be I/N with I from 1 to N, such as 2/8, not '{text}'")
        return cls(int(match[1]), int(match[2]))

    @property
    def is_whole(self) -> bool:
        return self.count == 1

    def of(self, process: AnyProcess, span: range) -> range:
        """This shard's replications of a cell, among those in `span`.

        A cell deals out its replications in turn. Each cell starts with another shard, so that the
        shares are even also when there are more shards than replications.
        """
        if self.is_whole:
            return span
        first = self.number - 1 - int(digest(process.identity), 16)
        return span[(first - span.start) % self.count :: self.count]


WHOLE = Shard()
