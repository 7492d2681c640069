"""Whether a plug-in's results depend on what its worker has computed before.

If they do, they depend on the number of workers and on the shards. So a few replications are
computed in one order, and then in a new worker in the other order, after those of another cell.
"""

from dataclasses import replace

from varsim.blocks.plugins import Plugin
from varsim.errors import InputError
from varsim.study.config.plan import Plan, Work
from varsim.study.processes import AnyProcess
from varsim.study.runner import probes
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.probes import Scores
from varsim.study.runner.recompute import labels_of
from varsim.study.runner.replicate import Task
from varsim.wording import some

REPLICATIONS = 3  # More would show a rarer dependence, and delay every run.
# An unseeded fit with few outcomes may differ in one order and repeat in the other by chance. After
# this many more rounds, that stops fewer than about one run in a thousand.
CONFIRMATIONS = 2
USE_RNG = "Draw all its random numbers anew in each call, from a parameter `rng`."


def reordered(plan: Plan, task: Task) -> Task:
    """The replications backwards, after those of the most unlike cell with the same plug-ins."""
    own = task.process
    others = [other for other in plan.processes.values() if _names(other) == _names(own)]
    others = [other for other in others if other is not own]
    backward = replace(task, replications=task.replications[::-1])
    if not others:
        return backward
    unlike = min(others, key=lambda other: (_count_alike(other, own), other.cost))
    return replace(backward, earlier=replace(task, process=unlike))


def _names(process: AnyProcess) -> list[str]:
    return [plugin.function for plugin in probes.plugins_of(process)]


def _count_alike(first: AnyProcess, second: AnyProcess) -> int:
    """Of the things that a cache may go by."""
    options = [[plugin.key for plugin in probes.plugins_of(own)] for own in (first, second)]
    return (first.n == second.n) + (first.shape == second.shape) + (options[0] == options[1])


def vet_fits(plan: Plan, dispatcher: Dispatcher) -> set[str]:
    """Try the estimators and metrics that draw from generators other than `rng`.

    Raises an InputError if one keeps draws that depend on the order. Returns the keys of those
    whose results vary in another way, as after a warm start or from an unseeded generator.
    """
    cell = min(plan.processes, key=lambda cell: plan.processes[cell].cost)
    work, drawing = _drawing_work(plan, cell, dispatcher)
    if not work:
        return set()
    task = probes.with_fingerprints(Task.of(plan, cell, range(REPLICATIONS), work))
    other_order = reordered(plan, task)
    forward = probes.compute_in_new_workers([task], dispatcher)
    backward = probes.compute_in_new_workers([other_order], dispatcher)
    varying = probes.blamed(probes.differing(forward, backward), [task])

    # What a cache holds stays as it is, so a second pass repeats the first. A warm start moves on.
    second_pass = replace(task, replications=task.replications[::-1], earlier=task)
    keeping = varying & drawing
    for again, expected in [(second_pass, forward), (other_order, backward)] * CONFIRMATIONS:
        if keeping:
            keeping -= _unsteady(expected, probes.compute_in_new_workers([again], dispatcher))
    if keeping:
        raise InputError(
            f"{some(labels_of(plan, keeping))} keeps numbers that it has drawn at random, "
            f"so its scores would depend on the workers and the shards. {USE_RNG}"
        )
    return varying


def _drawing_work(plan: Plan, cell: str, dispatcher: Dispatcher) -> tuple[list[Work], set[str]]:
    """The work in which plug-ins draw from other generators, and those plug-ins' keys."""
    work = [piece for piece in plan.work if piece.metric.reproducible and _may_draw(piece)]
    if not work:
        return [], set()
    finished = dispatcher.outcomes(iter([Task.of(plan, cell, range(1), work)]))
    drawing = {key for _, outcome in finished for key in outcome.drawing}
    return [piece for piece in work if not drawing.isdisjoint(piece.keys)], drawing


def _may_draw(piece: Work) -> bool:
    blocks = piece.estimator, piece.metric
    return any(isinstance(block, Plugin) and block.may_have_generators() for block in blocks)


def _unsteady(first: Scores, second: Scores) -> set[str]:
    """Even the last digit counts: a warm start may move a fit by no more."""
    changed = [key for key in first if repr(first[key]) != repr(second.get(key))]
    return {member for key in changed for member in key.key}
