"""The order of work: rounds across cells, and shards."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from varsim.blocks.block import digest
from varsim.errors import InputError
from varsim.study.processes import AnyProcess


def rounds(span: range) -> Iterator[range]:
    """Short at first, so that whole tables appear early; later a tenth of what is done."""
    start = span.start
    while start < span.stop:
        length = min(max(start, 1), max(32, start // 10), 2000)
        yield range(start, min(start + length, span.stop))
        start += length


@dataclass(frozen=True)
class Shard:
    """One of `count` shares. A cell deals out its replications, from a place of its own."""

    number: int = 1
    count: int = 1

    @classmethod
    def parse(cls, text: str | None) -> "Shard":
        match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", "1/1" if text is None else str(text).strip())
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise InputError(f"--shard must be I/N with I from 1 to N, such as 2/8, not '{text}'")
        return cls(int(match[1]), int(match[2]))

    def of(self, process: AnyProcess, span: range) -> range:
        first = self.number - 1 - int(digest(process.identity), 16) if self.count > 1 else 0
        return span[(first - span.start) % self.count :: self.count]


WHOLE = Shard()
