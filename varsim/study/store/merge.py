"""Joining results folders. The outcome does not depend on their order."""

from collections.abc import Callable
from itertools import chain, product
from pathlib import Path

import pyarrow as pa

from varsim.errors import InputError
from varsim.study.store import parts
from varsim.study.store.folder import MANIFEST, READINGS, Store, ignore_damage
from varsim.study.store.index import ScoreIndex
from varsim.study.store.joining import Source, identity_of, joined_manifest
from varsim.study.store.manifest import FINGERPRINT, Doubt, Manifest, StoredCell, Witness
from varsim.study.store.precision import checkpoints, stop_precise_cells
from varsim.study.store.shards import Shard
from varsim.wording import counted, some

MOST_SHARDS = 10_000  # of more, the missing ones are not looked for
MOST_NAMED = 50  # of the missing shards


def merge(destination: Path, folders: list[Path], say: Callable[[str], None]) -> bool:
    """Join the studies, and then their readings. Returns whether no score is missing."""
    with_readings = [folder for folder in folders if (folder / READINGS / MANIFEST).is_file()]
    # A folder may have run only its readings.
    studies = [f for f in folders if f not in with_readings or (f / MANIFEST).exists()]
    is_complete = _merge_studies(destination, studies, say) if studies else True
    if not with_readings:
        return is_complete

    def say_of_readings(text: str) -> None:
        say(f"Of the readings: {text}")

    readings = [folder / READINGS for folder in with_readings]
    try:
        return _merge_studies(destination / READINGS, readings, say_of_readings) and is_complete
    except InputError as error:
        say_of_readings(f"{error} They were left out.")
        return False


def _merge_studies(destination: Path, folders: list[Path], say: Callable[[str], None]) -> bool:
    """The manifest goes first, so that a killed merge leaves an unfinished study."""
    store = Store(destination)
    previous = store.previous_manifest()
    aliases = previous.aliases if previous else {}
    distinct = {folder.resolve(): folder for folder in folders}
    distinct.pop(destination.resolve(), None)
    others = [Source(folder, aliases) for folder in sorted(distinct.values())]
    designs = list(others)
    if previous and not _is_superseded(Source(destination, aliases), others):
        designs.append(Source(destination, aliases))
    if not designs:
        raise InputError(f"{destination} holds no study")

    # The destination keeps all its scores, and so all that it knows of them.
    known = [source.manifest.keeping_current() for source in others]
    known += [previous] if previous else []
    witnesses = [witness for manifest in known for witness in manifest.witnesses]
    manifest = joined_manifest(designs, destination).but(
        aliases=aliases,
        witnesses=[],
        mixed=sorted(set().union(*(manifest.mixed_scores for manifest in known))),
        doubts=_joined_doubts(Source(destination, aliases) if previous else None, others),
        last_check=previous.last_check if previous else None,
    )
    erratic = manifest.doubted(Doubt.ERRATIC)
    witnesses = [witness for witness in witnesses if erratic.isdisjoint(witness[:3])]
    manifest.add_witnesses(witnesses)
    tables = [source.tables() for source in others]
    scores = chain(store.parts(), *tables, [_as_rows(witnesses)])
    _check_overlap(parts.joined_parts(scores), manifest)

    with store.writing() as writer:
        writer.save_manifest(manifest, previous)
        for own_tables in tables:
            for number, table in enumerate(own_tables, 1):
                writer.add_part(table, number)
        index = ScoreIndex.of(store.parts(ignore_damage))
        if manifest.precision:
            _stop_as_one_run_would(manifest, store, index)
            writer.save_manifest(manifest)
    if any(run.versions != manifest.runs[0].versions for run in manifest.runs):
        say("The folders were computed with different library versions; reports list them.")
    missing = _what_is_missing(manifest, index, others)
    if missing:
        say(missing)
    return not missing


def _is_superseded(destination: Source, others: list[Source]) -> bool:
    """Whether the destination holds nothing but an earlier state of the other folders."""
    theirs = {identity_of(run) for source in others for run in source.manifest.runs}
    has_own_runs = any(identity_of(run) not in theirs for run in destination.manifest.runs)
    return not has_own_runs and any(source.last_run >= destination.last_run for source in others)


def _joined_doubts(destination: Source | None, others: list[Source]) -> dict[str, str]:
    """Folders that hold all the destination's scores know best whether those are out of date.

    That is unless the destination itself was checked after all of them.
    """
    doubts = {}
    if destination:
        known = destination.manifest
        latest = max((source.last_checked for source in others), default="")
        if _is_superseded(destination, others) and latest > (known.last_check or ""):
            theirs = {key for source in others for key in source.manifest.all_keys}
            known = known.with_outdated(known.doubted(Doubt.OUTDATED) - theirs)
        doubts = dict(known.doubts)
    for source in others:
        for key, doubt in source.manifest.doubts.items():
            if doubts.get(key) != Doubt.OUTDATED:  # No other doubt may hide this one.
                doubts[key] = doubt
    return doubts


def _as_rows(witnesses: list[Witness]) -> pa.Table:
    rows = [witness._asdict() | {"replication": 0} for witness in witnesses]
    return pa.Table.from_pylist(rows, parts.SCHEMA)


def _check_overlap(table: pa.Table, manifest: Manifest) -> None:
    """Refuse folders that hold different values for the same score."""
    estimators = {estimator.key: estimator.label for estimator in manifest.estimators}
    metrics = {metric.key: metric.label for metric in manifest.metrics if metric.reproducible}
    metrics[FINGERPRINT] = "a checksum of the sample and the fit"
    cells = set(manifest.cell_keys)
    ranges = table.group_by(parts.SCORE).aggregate([("value", "min"), ("value", "max")])
    agree = parts.same_score(ranges["value_min"].to_numpy(), ranges["value_max"].to_numpy())
    for row in ranges.filter(~agree).to_pylist():
        if row["cell"] in cells and row["estimator"] in estimators and row["metric"] in metrics:
            raise InputError(
                f"the folders do not belong together: {metrics[row['metric']]} of "
                f"{estimators[row['estimator']]} at replication {row['replication']} is "
                f"{row['value_min']:.10g} in one and {row['value_max']:.10g} in another. "
                "Were they computed with the same libraries and data files? `varsim run` on "
                "each, the destination too, finds the scores that are out of date."
            )


def _count_missing(manifest: Manifest, index: ScoreIndex, cell: str, span: range) -> int:
    work = set(product(manifest.estimator_keys, manifest.metric_keys))
    return len(span) * len(work) - index.count_stored(cell, work, span)


def _stop_as_one_run_would(manifest: Manifest, store: Store, index: ScoreIndex) -> None:
    """Stop each cell where a single run to the precision would have, if its scores go that far."""
    cells = manifest.cell_keys
    for count in checkpoints(manifest):
        cells = [cell for cell in cells if not _count_missing(manifest, index, cell, range(count))]
        if not cells:
            return
        cells = stop_precise_cells(manifest, store.parts(ignore_damage), cells, count)


def _what_is_missing(manifest: Manifest, index: ScoreIndex, sources: list[Source]) -> str:
    cells = {cell.key: cell for cell in manifest.cells}

    def missing_from(shard: Shard, cell: StoredCell) -> int:
        span = shard.of(cell.process, range(cell.replications))
        return _count_missing(manifest, index, cell.key, span)

    unfinished = [cell for cell in cells.values() if missing_from(Shard(), cell)]
    if not unfinished:
        return ""
    total = sum(missing_from(Shard(), cell) for cell in unfinished)
    text = f"Still missing: {counted(total, 'score')}"
    counts = {source.manifest.shard[1] for source in sources if source.manifest.shard}
    if len(counts) == 1 and max(counts) <= MOST_SHARDS:
        shards = [Shard(number, max(counts)) for number in range(1, max(counts) + 1)]
        lacking = [s for s in shards if any(missing_from(s, cell) for cell in unfinished)]
        names = [f"{shard.number}/{shard.count}" for shard in lacking]
        text += f", of {counted(len(names), 'shard')}: {some(names, MOST_NAMED)}"
    return f"{text}. Merge more, or `varsim run` the rest."
