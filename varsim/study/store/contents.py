"""What a folder already holds of a study."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from varsim.blocks.block import digest
from varsim.study.config.plan import Plan
from varsim.study.store.folder import Store, warn_of_damage
from varsim.study.store.index import ScoreIndex
from varsim.study.store.manifest import Manifest
from varsim.study.store.migration import format1_keys


@dataclass(frozen=True)
class Contents:
    plan: Plan  # with this folder's aliases
    previous: Manifest | None
    index: ScoreIndex

    def corrected(self) -> Iterator[tuple[str, list[str]]]:
        """The label of each block that the last run had at an older revision.

        It comes with the reasons for the corrections that have been made since.
        """
        if self.previous is None:
            return
        known = {*self.previous.estimator_keys, *self.previous.metric_keys, *self.previous.blocks}
        for label, key, reasons in self._older_revisions():
            if key in known:
                yield label, reasons

    def _older_revisions(self) -> Iterator[tuple[str, str, list[str]]]:
        """For each: the block's label, its key in a manifest, and the later corrections."""
        plan = self.plan
        for label, block in [*plan.estimators.items(), *plan.metrics.items()]:
            for revision in range(1, block.revision):
                key = block.key_at(revision)
                yield label, plan.aliases.get(key, key), block.corrections[revision - 1 :]
        for cell in plan.cells:
            for section, block in cell.process.blocks.items():
                for revision in range(1, block.revision):
                    key = digest(section, block.key_at(revision))
                    yield cell.values[section], key, block.corrections[revision - 1 :]


def read_contents(
    plan: Plan, store: Store, on_damage: Callable[[Path], None] = warn_of_damage
) -> Contents:
    previous = store.previous_manifest()
    index = ScoreIndex.of(store.parts(on_damage))
    scores_under: Counter[str] = Counter()
    for keys, bits in index.done.items():
        for key in keys:
            scores_under[key] += bits.bit_count()

    # Of the names that a key may have in this folder, use the one with the most scores.
    aliases = dict(previous.aliases) if previous else {}
    for key, old_key in format1_keys(plan, store.folder):
        if scores_under[old_key] > scores_under[aliases.get(key, key)]:
            aliases[key] = old_key
    return Contents(replace(plan, aliases=aliases), previous, index)
