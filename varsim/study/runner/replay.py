"""Running one replication in this process, where its errors can show their tracebacks."""

import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from varsim.errors import NotApplicableError
from varsim.estimators import Estimate, Sample
from varsim.numerics import Array
from varsim.study.config.cells import Cell
from varsim.study.config.plan import Plan
from varsim.study.runner.replicate import CAUGHT, draw_sample, recorded_warnings, score
from varsim.study.runner.selection import PickedReplication
from varsim.study.runner.time_limit import time_limit
from varsim.wording import printable


def simulated_csv(plan: Plan, cell: Cell, replication: int) -> str:
    """The sample that a run draws, as CSV."""
    with threadpool_limits(1):
        _, data = cell.process.draw(plan.config.seed, replication)
    return _sample_csv(data)


@dataclass(frozen=True)
class Replay:
    """Scores go to standard output, and tracebacks and warnings to standard error."""

    selection: PickedReplication
    say: Callable[[str], None]
    save: Callable[[str, str], None] | None = None  # is given each file's name and content

    def run(self) -> bool:
        """Returns whether nothing failed."""
        plan, cell, replication, labels = self.selection
        with threadpool_limits(1):
            try:
                with _as_in_a_run(plan.config.timeout):
                    sample = draw_sample(cell.process, plan.config.seed, replication)
            except CAUGHT:
                traceback.print_exc()
                return False
            if self.save:
                self.save("sample.csv", _sample_csv(sample.data))
            with suppress(NotApplicableError):  # The true process need not be a VAR.
                truth = sample.true_model()
                self._save_matrices("truth", truth.coefs, truth.sigma)
            worked = [self._run_estimator(label, sample) for label in labels]
        return all(worked)

    def _run_estimator(self, label: str, sample: Sample) -> bool:
        """Fit and score. A fit that does not apply is reported as skipped for every metric."""
        plan = self.selection.plan
        estimate: Estimate | None = None
        worked = True
        for name, metric in plan.metrics.items():
            try:
                if estimate is None:
                    with _as_in_a_run(plan.config.timeout):
                        estimate = plan.estimators[label].fit(sample)
                    self._save_estimate(label, estimate)
                with _as_in_a_run(plan.config.timeout):
                    print(printable(f"{label}: {name} = {score(metric, estimate)!r}"), flush=True)
            except NotApplicableError as reason:
                self.say(f"{label}: {name} is skipped: {reason}")
            except CAUGHT:
                worked = False
                self.say(f"{label} failed:")
                traceback.print_exc()
                if estimate is None:
                    break
        return worked

    def _save_estimate(self, label: str, estimate: Estimate) -> None:
        if estimate.has_coefs:
            number = list(self.selection.plan.estimators).index(label) + 1
            self._save_matrices(f"estimator{number}", estimate.coefs, estimate.sigma)

    def _save_matrices(self, folder: str, coefs: Array, sigma: Array) -> None:
        if self.save:
            for lag, matrix in enumerate(coefs, 1):
                self.save(f"{folder}/A{lag}.csv", _matrix_csv(matrix))
            self.save(f"{folder}/sigma.csv", _matrix_csv(sigma))


def _matrix_csv(matrix: Array) -> str:
    """The matrix with all its digits, so that reading it back gives the same numbers."""
    lines = [",".join(map(repr, row)) for row in matrix.tolist()]
    return "\n".join(lines) + "\n"


def _sample_csv(data: Array) -> str:
    header = ",".join(f"y{series + 1}" for series in range(data.shape[1]))
    return f"{header}\n{_matrix_csv(data)}"


@contextmanager
def _as_in_a_run(timeout: float | None) -> Iterator[None]:
    """Run one step under the time limit, whose error then shows where it was. Print warnings."""
    limit = time_limit(timeout) if timeout else nullcontext()
    with recorded_warnings() as caught:
        try:
            with limit:
                yield
        finally:
            _print_warnings(caught)


def _print_warnings(caught: list[warnings.WarningMessage]) -> None:
    """Print each distinct warning once, as Python would."""
    texts = [
        warnings.formatwarning(warning.message, warning.category, warning.filename, warning.lineno)
        for warning in caught
    ]
    for line in "".join(dict.fromkeys(texts)).splitlines():
        print(printable(line), file=sys.stderr)
