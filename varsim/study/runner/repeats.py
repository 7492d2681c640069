"""A process that seeds itself from the clock passes for an unseeded one, until a sample repeats."""

from varsim.errors import InputError
from varsim.study.config.plan import Plan
from varsim.study.runner.order import USE_RNG
from varsim.study.runner.recompute import labels_of
from varsim.study.runner.replicate import Outcome, Task
from varsim.wording import some


class SeenSamples:
    """The checksums of the samples that a run has drawn from unseeded processes."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._replications: dict[tuple[str, bytes], int] = {}  # by cell and checksum

    def add(self, task: Task, outcome: Outcome) -> None:
        """Raises an InputError if two replications of a cell have one sample."""
        for replication, checksum in outcome.checksums.items():
            first = self._replications.setdefault((task.cell, checksum), replication)
            if first != replication:
                raise InputError(
                    f"at {self._plan.name_of_cell_key(task.cell)}, "
                    f"{some(labels_of(self._plan, [task.cell]))} gave replications {first} and "
                    f"{replication} the same sample. Is the clock its seed? {USE_RNG}"
                )
