"""Each of tests/fixtures/format* was written once, at its format version. Never write it again."""

import varsim
from tests.commands import ROOT, study

FIXTURE = ROOT / "tests/fixtures/format1"

SMALL = {"estimators": ["ols", "ridge"], "metrics": "coef"}


def run(out, config=None, **options):
    varsim.run(config or study(**SMALL), out, jobs=1, **options)
    return out
