"""A finished task as rows for the store."""

import numpy as np
import pyarrow as pa

from varsim.numerics import Array
from varsim.study.runner.replicate import Outcome, ProblemKind, Task
from varsim.study.store.parts import SCHEMA, STORED_STATUSES, Status


def rows_of(task: Task, outcome: Outcome) -> pa.Table:
    """A row for each score. A metric of several numbers has a row for each of them."""
    shape = outcome.values.shape
    status = np.full(shape, Status.OK, np.int32)
    message = np.full(shape, None, object)
    warning = np.full(shape, None, object)
    for place, problem in outcome.problems.items():
        status[place] = Status.SKIPPED if problem.kind is ProblemKind.SKIPPED else Status.FAILED
        message[place] = problem.message
    for place, texts in outcome.warnings.items():
        warning[place] = "\n".join(texts)

    places, value, component = _numbers(outcome)
    replication, column = places

    def text_by_column(texts: list[str]) -> pa.Array:
        return pa.array(texts).dictionary_encode().take(column)

    status_codes = np.searchsorted(STORED_STATUSES, status[places]).astype(np.int32)
    status_texts = [stored.text for stored in STORED_STATUSES]
    columns = {
        "cell": text_by_column([task.cell] * len(task.work)),
        "replication": np.array(task.replications, np.int32)[replication],
        "estimator": text_by_column([piece.estimator_key for piece in task.work]),
        "metric": text_by_column([piece.metric_key for piece in task.work]),
        "value": pa.array(value, mask=status[places] != Status.OK),
        "unstable": outcome.unstable[places],
        "status": pa.DictionaryArray.from_arrays(status_codes, status_texts),
        "message": pa.array(message[places], pa.string()),
        "warning": pa.array(warning[places], pa.string()),
        "component": pa.array(component, pa.string()),
    }
    return pa.table(columns, schema=SCHEMA)


def _numbers(outcome: Outcome) -> tuple[tuple[Array, Array], Array, Array]:
    """For each row of the table: its place in the outcome, its value, and its component's name."""
    width = outcome.values.shape[1]
    counts = np.ones(outcome.values.shape, int)
    for place, numbers in outcome.several.items():
        counts[place] = len(numbers)
    score = np.repeat(np.arange(counts.size), counts.ravel())  # as row * width + column

    value = outcome.values.ravel()[score]
    component = np.full(len(score), None, object)
    for (row, column), numbers in outcome.several.items():
        start = np.searchsorted(score, row * width + column)
        own = slice(start, start + len(numbers))
        value[own] = list(numbers.values())
        component[own] = list(numbers)
    return (score // width, score % width), value, component
