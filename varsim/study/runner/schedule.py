"""The order of work: rounds across cells."""

from collections.abc import Iterator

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
