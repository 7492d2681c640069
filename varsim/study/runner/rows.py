"""A finished task as rows for the store."""

import numpy as np
import pyarrow as pa

from varsim.study.runner.replicate import Outcome, Task
from varsim.study.store.parts import SCHEMA

STATUSES = ["ok", "failed", "skipped"]


def rows_of(task: Task, outcome: Outcome) -> pa.Table:
    """A row for each score; for a metric of several numbers, one for each."""
    shape, width = outcome.values.shape, len(task.work)
    status, repeats = np.zeros(shape, np.int32), np.ones(shape, int)
    message, warning = np.full((2, *shape), None, object)
    for place, (name, text) in outcome.problems.items():
        status[place], message[place] = STATUSES.index(name), text
    for place, texts in outcome.warnings.items():
        warning[place] = "\n".join(texts)
    for place, numbers in outcome.several.items():
        repeats[place] = len(numbers)
    score = np.repeat(np.arange(status.size), repeats.ravel())
    value, component = outcome.values.ravel()[score], np.full(len(score), None, object)
    for (row, column), numbers in outcome.several.items():
        start = np.searchsorted(score, row * width + column)
        rows = slice(start, start + len(numbers))
        value[rows], component[rows] = list(numbers.values()), list(numbers)

    def each_row(keys: list[str]) -> pa.Array:
        return pa.array(keys).dictionary_encode().take(score % width)

    columns = [
        each_row([task.cell] * width),
        np.array(task.replications, np.int32)[score // width],
        each_row([work.estimator_key for work in task.work]),
        each_row([work.metric_key for work in task.work]),
        pa.array(value, mask=status.ravel()[score] > 0),
        outcome.unstable.ravel()[score],
        pa.DictionaryArray.from_arrays(status.ravel()[score], STATUSES),
        *(
            pa.array(texts, pa.string())
            for texts in (message.ravel()[score], warning.ravel()[score], component)
        ),
    ]
    return pa.table(columns, schema=SCHEMA)
