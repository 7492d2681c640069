"""What a folder already holds of a study."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from varsim.blocks.block import digest
from varsim.study.config.plan import Plan
from varsim.study.store.folder import Manifest, Store
from varsim.study.store.index import ScoreIndex
from varsim.study.store.migration import format1_keys


@dataclass(frozen=True)
class Contents:
    plan: Plan  # with this folder's aliases
    previous: Manifest | None
    index: ScoreIndex

    def corrected(self) -> Iterator[tuple[str, list[str]]]:
        """What the last run had at an older revision, with the reasons for each later one."""
        plan, previous = self.plan, self.previous or {}
        entries = [*previous.get("estimators", []), *previous.get("metrics", [])]
        known = {e["key"] for e in entries} | previous.get("blocks", {}).keys()
        blocks = [(label, b, "") for label, b in [*plan.estimators.items(), *plan.metrics.items()]]
        for cell in plan.cells:
            blocks += [(cell.values[part], b, part) for part, b in cell.process.blocks.items()]
        for label, block, part in blocks:
            for revision in range(1, block.revision):
                key = block.key_at(revision)
                if (digest(part, key) if part else plan.aliases.get(key, key)) in known:
                    yield label, block.corrections[revision - 1 :]


def read_contents(
    plan: Plan, store: Store, damaged: Callable[[Path], None] | None = None
) -> Contents:
    previous, index = store.previous_manifest(), ScoreIndex()
    for part in store.parts(damaged):
        index.add(part)
    stored = Counter[str]()
    for keys, bits in index.done.items():
        stored.update(dict.fromkeys(keys, bits.bit_count()))
    aliases = dict(previous["aliases"]) if previous else {}
    for key, old in format1_keys(plan, store.folder):
        if stored[old] > stored[aliases.get(key, key)]:
            aliases[key] = old
    return Contents(replace(plan, aliases=aliases), previous, index)
