"""What a run makes sure of before it computes, and what it records of that in the manifest."""

from dataclasses import dataclass

from varsim.errors import RunError
from varsim.study.runner.audit import audit
from varsim.study.runner.dispatch import Dispatcher
from varsim.study.runner.order import vet_fits
from varsim.study.runner.recompute import labels_of
from varsim.study.runner.vetting import vet_processes
from varsim.study.runner.witnesses import shared_witnesses, stored_witnesses
from varsim.study.store.contents import Contents
from varsim.study.store.folder import Store, Writer
from varsim.study.store.manifest import Doubt, Manifest, timestamp
from varsim.study.store.shards import Shard
from varsim.wording import some


def record_check(contents: Contents, moved: set[str], writer: Writer) -> None:
    """The folder keeps its study as last run, and reports on that say what was found."""
    previous = contents.previous
    if previous is None:
        return
    plan = contents.plan
    unchecked = previous.doubted(Doubt.OUTDATED).difference(plan.processes, *plan.work_keys)
    checked = previous.with_outdated(moved | unchecked).but(last_check=timestamp())
    writer.save_manifest(checked, previous)


@dataclass(frozen=True)
class Checks:
    contents: Contents
    manifest: Manifest  # the run's, which these complete
    dispatcher: Dispatcher

    def of_processes(self) -> None:
        """Raises an InputError if a plug-in's samples would give wrong scores."""
        plan = self.contents.plan
        for cell, doubt in vet_processes(plan, self.dispatcher).items():
            self._doubt({cell}, doubt)
        repeated = self.manifest.doubted(Doubt.REPEATED)
        if repeated:
            names = some(labels_of(plan, repeated))
            self.dispatcher.say(f"{names} gives the same sample every time. Reports will say so.")

    def of_fits(self) -> None:
        """Raises an InputError if an estimator's or a metric's draws depend on the workers."""
        self._doubt(vet_fits(self.contents.plan, self.dispatcher), Doubt.ERRATIC)

    def of_stored_scores(
        self, store: Store, writer: Writer, extending: bool, allow_drift: bool
    ) -> list[str]:
        """Raises a RunError if scores have moved. If that is allowed, returns their labels."""
        found = audit(self.contents, store, self.dispatcher, extending)
        if found.moved and not allow_drift:
            record_check(self.contents, found.moved, writer)
            raise RunError(found.explanation)
        self._doubt(found.erratic, Doubt.ERRATIC)
        self._renew_witnesses(found.moved)
        return self._mix(found.moved) if found.moved else []

    def _doubt(self, keys: set[str], doubt: Doubt) -> None:
        self.manifest.doubts = self.manifest.doubts | dict.fromkeys(sorted(keys), doubt.value)

    def _renew_witnesses(self, moved: set[str]) -> None:
        manifest = self.manifest
        stored = stored_witnesses(self.contents)
        manifest.witnesses = [witness for witness in stored if moved.isdisjoint(witness[:3])]
        if manifest.shard or manifest.views:  # Its scores will be compared with another folder's.
            shard = Shard(*manifest.shard or ())
            witnesses, erratic = shared_witnesses(self.contents.plan, shard, self.dispatcher)
            manifest.add_witnesses(witnesses)
            self._doubt(erratic, Doubt.ERRATIC)
        erratic = manifest.doubted(Doubt.ERRATIC)
        manifest.witnesses = [kept for kept in manifest.witnesses if erratic.isdisjoint(kept[:3])]

    def _mix(self, moved: set[str]) -> list[str]:
        labels = labels_of(self.contents.plan, moved)
        self.dispatcher.say(f"Mixing old and new scores of {some(labels)}. Reports will say so.")
        stored = [key for key, bits in self.contents.index.done.items() if bits]
        mixed = {key for key in stored if not moved.isdisjoint(key)}
        self.manifest.mixed = sorted(self.manifest.mixed_scores | mixed)
        return labels
