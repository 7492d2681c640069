"""A manifest reads back as it was written, and one that fails validation counts as damaged."""

import json
from pathlib import Path

import pytest

from tests.commands import ROOT, cli, study
from varsim.study.config.plan import make_plan
from varsim.study.config.readings import readings_plan
from varsim.study.store.folder import DamagedManifestError, Store
from varsim.study.store.manifest import Manifest, describe_study

FIXTURES = ROOT / "tests/fixtures"


def written(manifest):
    return json.dumps(manifest.as_json(), indent=1)


def read_back(manifest):
    return Manifest.from_json(json.loads(written(manifest)))


@pytest.mark.parametrize("folder", ["format2/results", "format2/results/readings"])
def test_a_released_manifest_is_written_back_byte_for_byte(folder):
    store = Store(FIXTURES / folder)
    assert written(store.manifest()) == (store.folder / "manifest.json").read_text()


def test_format_1_gains_only_aliases_and_each_runs_versions():
    store = Store(FIXTURES / "format1/results")
    expected = json.loads((store.folder / "manifest.json").read_text())
    del expected["numerics"]
    expected["format_version"] = 2
    for run in expected["runs"]:
        run["versions"] = expected["versions"]
    found = store.manifest().as_json()
    assert list(found.pop("aliases").values()) == [cell["key"] for cell in expected["cells"]]
    assert found == expected


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.stem
)
def test_the_manifests_of_the_bundled_configs_read_back(path):
    plans = [make_plan(path)]
    if plans[0].config.readings:
        plans.append(readings_plan(plans[0]))
    for plan in plans:
        manifest = describe_study(plan, Path())
        assert written(read_back(manifest)) == written(manifest)


def test_defaults_are_spelt_out_and_a_filter_may_hold_an_infinite_level():
    def noise(n, rng, df):
        return rng.standard_normal((n, 2))

    process = {"n": 30, "function": noise, "df": [3, float("inf")]}
    plan = make_plan(study(process=process, tables={"where": {"df": "Infinity"}}))
    (table,) = read_back(describe_study(plan, Path())).as_json()["tables"]
    assert table["where"] == {"df": [float("inf")]}
    assert table["errors"] is True


@pytest.mark.parametrize(
    "change",
    [
        {"seed": "one"},
        {"cells": [{"key": "a"}]},
        {"metrics": []},
        {"tables": [{"rows": {"d": 3}}]},
        {"claims": [{"text": "It has no bounds."}]},
        {"published_values": [{"d": 3}]},
        {"runs": None},
        {"format": "other"},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_field_of_the_wrong_type_is_damage(old, change):
    file = old / "results/manifest.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(DamagedManifestError, match="is damaged or is not varsim's"):
        Store(old / "results").manifest()


def test_a_run_writes_a_damaged_manifest_again_and_reuses_the_scores(old):
    file = old / "results/manifest.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"runs": None}))
    assert "is damaged" in cli(old, "report", "results", status=2).stderr
    assert "Computed 0" in cli(old, "run", "study.yaml", "--out", "results", status=1).stderr
    assert Store(old / "results").manifest().runs == []
