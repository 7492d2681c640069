"""The JSON Schema accepts real configs and catches mistakes."""

import jsonschema
import pytest

from tests.commands import ROOT, study
from varsim.blocks.document import read_document
from varsim.study.config.plan import make_plan
from varsim.study.config.schema import json_schema


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.stem
)
def test_bundled_configs_load_and_fit_the_schema(path):
    assert make_plan(path).cells
    jsonschema.validate(read_document(path).data, json_schema())


def test_the_schema_catches_mistakes():
    schema = json_schema()
    for wrong in (study(sed=1), study({"rho": 1.5}), study({"roh": 0.5})):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(wrong, schema)
