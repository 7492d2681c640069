"""Scores that differ each time can still be seen to have moved, if by far more than that."""

from collections import defaultdict
from itertools import compress

import numpy as np

from varsim.study.runner import probes
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.probes import ScoreKey, Scores
from varsim.study.runner.replicate import Task
from varsim.study.store.parts import same_score

# A stored score has moved if it lies this many times further from the fresh ones than those
# typically spread. With so many repeats, noise that has no extreme tails never comes near that.
FAR = 10
REPEATS = 8
FEWEST_SCORES = 2  # One alone may have been a rare outcome, such as another penalty being chosen.
PER_CELL = 4  # replications. If all of them are far off, the cell has moved, whatever the others do


def beyond_jitter(
    stored: Scores, now: Scores, tasks: list[Task], dispatcher: Dispatcher, erratic: set[str]
) -> list[ScoreKey]:
    """Those of the `stored` scores that have moved. The `tasks` have computed them `now`.

    The first repeat usually clears them all. Later ones are in new workers, since a plug-in may
    draw once in each.
    """
    repeats = [now]
    moved = list(stored)
    for number in range(1, REPEATS + 1):
        compute = probes.compute if number == 1 else probes.compute_in_new_workers
        again = [probes.after_another(task, number) for task in tasks]
        repeats.append(compute(again, dispatcher))
        moved = _moved(stored, repeats, erratic)
        if not moved:
            break
    return moved


def _moved(stored: Scores, repeats: list[Scores], erratic: set[str]) -> list[ScoreKey]:
    """Most of an estimator's scores by one metric must be far off, or else all those of one cell.

    The latter does not count for an erratic metric: a timing moves with the machine's load.
    """
    overall = defaultdict(list)
    by_cell = defaultdict(list)
    for key in stored:
        if all(np.isfinite(scores.get(key, np.nan)) for scores in [stored, *repeats]):
            overall[key.estimator, key.metric, key.component].append(key)
            by_cell[key.key, key.component].append(key)
    moved: list[ScoreKey] = []
    for keys in overall.values():
        far = _far_off(keys, stored, repeats)
        if len(far) >= FEWEST_SCORES and len(far) > len(keys) / 2:
            moved += far
    for keys in by_cell.values():
        far = _far_off(keys, stored, repeats)
        if len(far) == len(keys) >= PER_CELL and keys[0].metric not in erratic:
            moved += far
    return moved


def _far_off(keys: list[ScoreKey], stored: Scores, repeats: list[Scores]) -> list[ScoreKey]:
    old = np.array([stored[key] for key in keys])
    fresh = np.array([[scores[key] for key in keys] for scores in repeats])
    jitter = np.median(np.ptp(fresh, axis=0))  # One sample may have a fit that jumps.
    is_far = (np.abs(fresh - old).min(axis=0) > FAR * jitter) & ~same_score(fresh[0], old)
    return list(compress(keys, is_far))
