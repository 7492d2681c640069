"""Whatever was edited, run, merged, killed or pruned, a study ends as a fresh run would."""

import re
import shutil
import tempfile
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

import varsim
from tests.commands import scores, write
from tests.study.in_process import killed_after, run
from varsim.errors import InputError, RunError
from varsim.study.store.folder import MANIFEST
from varsim.study.store.merge import merge
from varsim.study.store.prune import prune

PLUGINS = """
from pathlib import Path
import numpy as np
import helper

own = np.random.default_rng(1)

def mine(data, lags):
    coefs = own.uniform(0, 0.1, (data.shape[1],) * 2)
    coefs[0, 0] = helper.LEVEL + float(Path(__file__).with_name("hidden.txt").read_text())
    return coefs

def corner(estimate, truth, data):
    return estimate.coefs[0, 0, 0]
"""


class Project(NamedTuple):
    """All that a user edits. No key knows of `hidden`."""

    seed: int = 1
    replications: int = 4
    d: tuple = (2, 3)
    rivals: tuple = ("ols",)
    precision: float | None = None
    level: float = 0.1
    hidden: float = 0.01

    def write_to(self, folder):
        (folder / "m.py").write_text(PLUGINS)
        (folder / "helper.py").write_text(f"LEVEL = {self.level}")
        (folder / "hidden.txt").write_text(str(self.hidden))
        config = {
            "seed": self.seed,
            "replications": self.replications,
            "process": {"n": 30, "coefficients": {"kind": "banded", "d": [*self.d], "rho": 0.6}},
            "estimators": [{"function": "m.py:mine"}, *self.rivals],
            "metrics": ["coef", {"function": "m.py:corner"}],
        }
        if self.precision:
            config |= {"precision": self.precision, "min_replications": 2, "metrics": "coef"}
        return folder / write(folder, config)


EDITS = [
    *[{"hidden": value} for value in (0.01, 0.02, 0.03, 0.04)],
    *[{"level": value} for value in (0.1, 0.2)],
    *[{"seed": value} for value in (1, 2)],
    *[{"replications": value} for value in (2, 4, 7)],
    *[{"d": value} for value in ((2, 3), (3, 4))],
    *[{"rivals": value} for value in ((), ("ols", "ar"))],
    *[{"precision": value} for value in (None, 0.15)],
]
SHARDS = "1/2", "2/2"
folders = st.sampled_from([None, *SHARDS])
kills = st.none() | st.integers(0, 9)


@cache
def fresh_scores(project):
    with tempfile.TemporaryDirectory() as name:
        run(project.write_to(Path(name)), Path(name, "fresh"))
        return scores(Path(name, "fresh"))


def perhaps_killed(kill):
    return nullcontext() if kill is None else killed_after(kill)


class History(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.home = Path(tempfile.mkdtemp())
        self.project = Project()
        self.config = self.project.write_to(self.home)

    def out(self, shard=None):
        return self.home / (f"shard{shard[0]}" if shard else "whole")

    def stored(self, shards):
        return [self.out(shard) for shard in shards if (self.out(shard) / MANIFEST).exists()]

    @rule(change=st.sampled_from(EDITS))
    def edit(self, change):
        self.project = self.project._replace(**change)
        self.project.write_to(self.home)

    @rule(shard=folders, kill=kills, obeys=st.booleans())
    def run(self, shard, kill, obeys):
        """A run that stops must blame the plug-in, and its advice must work."""
        with perhaps_killed(kill):
            try:
                run(self.config, self.out(shard), shard=shard)
            except RunError as stop:
                advised = re.findall(r"--recompute (\w+)", str(stop))
                assert "mine" in advised and set(advised) <= {"mine", "corner"}
                if not obeys:
                    return
                run(self.config, self.out(shard), shard=shard, recompute=advised)
            if shard is None:
                assert scores(self.out()) == fresh_scores(self.project)

    @rule(shards=st.lists(st.sampled_from(SHARDS), min_size=1, unique=True), kill=kills)
    def merge(self, shards, kill):
        if self.stored(shards):
            with perhaps_killed(kill):
                try:
                    merge(self.out(), self.stored(shards), lambda text: None)
                except InputError as stop:
                    assert "do not belong together" in str(stop)

    @rule(shard=folders, kill=kills)
    def prune(self, shard, kill):
        for folder in self.stored([shard]):
            with perhaps_killed(kill):
                prune(folder, lambda counts: True)

    @invariant()
    def no_cell_mixes_two_versions_of_the_plug_in(self):
        for folder in self.stored([None]):
            with suppress(InputError):  # It has no scores yet.
                frame = varsim.load(folder, scores=True)
                corners = frame.query("estimator == 'mine' and metric == 'corner'")
                assert (corners.groupby("d")["value"].nunique() <= 1).all()

    def teardown(self):
        self.run(None, None, obeys=True)
        for shard in SHARDS:
            self.run(shard, None, obeys=True)
        assert merge(self.home / "joined", self.stored(SHARDS), lambda text: None)
        assert scores(self.home / "joined") == fresh_scores(self.project)
        shutil.rmtree(self.home)


TestHistories = History.TestCase
TestHistories.settings = settings(max_examples=5, stateful_step_count=25)
