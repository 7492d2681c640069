"""A finished task as rows for the store."""

import numpy as np
import pyarrow as pa

from varsim.runner.replicate import Outcome, Task
from varsim.store.parts import SCHEMA

STATUSES = ["ok", "failed", "skipped"]


def rows_of(task: Task, outcome: Outcome) -> pa.Table:
    count, width = outcome.values.shape
    status = np.zeros((count, width), np.int32)
    message = np.full((count, width), None, object)
    for place, (name, text) in outcome.problems.items():
        status[place], message[place] = STATUSES.index(name), text

    def each_row(keys: list[str]) -> pa.Array:
        return pa.array(keys).dictionary_encode().take(np.tile(np.arange(width), count))

    columns = [
        each_row([task.cell] * width),
        np.repeat(np.array(task.replications, np.int32), width),
        each_row([work.estimator_key for work in task.work]),
        each_row([work.metric_key for work in task.work]),
        pa.array(outcome.values.ravel(), mask=status.ravel() > 0),
        outcome.unstable.ravel(),
        pa.DictionaryArray.from_arrays(status.ravel(), STATUSES),
        pa.array(message.ravel(), pa.string()),
    ]
    return pa.table(columns, schema=SCHEMA)
