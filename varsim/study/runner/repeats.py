"""A process that seeds itself from the clock passes for an unseeded one, until samples repeat."""

from collections import Counter, defaultdict, deque

from varsim.errors import InputError
from varsim.study.config.plan import Plan
from varsim.study.runner.order import USE_RNG
from varsim.study.runner.recompute import labels_of
from varsim.study.runner.replicate import Outcome, Task
from varsim.wording import some

# Samples that are picked from many, such as windows of real data, repeat by chance too. But only a
# clock makes them repeat one of the latest few so often.
LATEST = 8
FEWEST_REPEATS = 5
LARGEST_SHARE = 1 / 4


class SeenSamples:
    """The samples that a run has drawn from unseeded processes, by cell."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._latest: dict[str, deque[bytes]] = defaultdict(lambda: deque(maxlen=LATEST))
        self._drawn: Counter[str] = Counter()
        self._repeats: Counter[str] = Counter()

    def add(self, task: Task, outcome: Outcome) -> None:
        """Raises an InputError if too many repeat."""
        cell = task.cell
        for checksum in outcome.checksums:
            self._drawn[cell] += 1
            self._repeats[cell] += checksum in self._latest[cell]
            self._latest[cell].append(checksum)
        repeats, drawn = self._repeats[cell], self._drawn[cell]
        if repeats >= max(FEWEST_REPEATS, LARGEST_SHARE * drawn):
            raise InputError(
                f"at {self._plan.name_of_cell_key(cell)}, {some(labels_of(self._plan, [cell]))} "
                f"repeated a sample in {repeats} of {drawn} replications. Is the clock its seed? "
                f"{USE_RNG}"
            )
