"""What the blocks of a process have in common."""

from varsim.blocks.block import Block, OptionError, Text


class ProcessBlock(Block):
    name: Text | None = None

    def check(self, d: int) -> None:
        """Raise an OptionError if the block does not suit d series."""


def same_size(size: int, d: int, key: str) -> None:
    if size != d:
        problem = f"this is for {size} series, but the coefficients are for {d}. Make them match."
        raise OptionError(problem, key)
