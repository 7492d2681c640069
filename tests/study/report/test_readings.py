"""Verdicts on published values and under other readings."""

import numpy as np
import pytest

import varsim
from tests.commands import cli, study, write
from tests.study.report.made_up import results_with
from varsim.errors import InputError
from varsim.study.config.plan import make_plan
from varsim.study.config.readings import readings_plan
from varsim.study.report.claims import claims_report
from varsim.study.report.verdicts import Verdict, judge

T, PLAIN = "row-lasso TSA BIC", "row-lasso SA BIC"
CLAIM = {"text": "T is cheap.", "of": {"estimator": T}, "to": {"estimator": PLAIN}, "at_most": 1.03}
VARY = [
    {"option": "threshold_exponent", "values": [1, 1000]},
    {"option": "eric_nu", "values": [0.5, 1]},
    {"option": "start_radius", "values": [0.01, 0.5], "where": {"d": 3}},
]


def test_claims_are_judged_on_the_published_values_too(tmp_path):
    (tmp_path / "p.csv").write_text(
        f"d,estimator,value\n3,{T},1.04\n3,{PLAIN},1\n6,{T},2\n6,{PLAIN},2"
    )
    config = study(
        estimators=[T, PLAIN], metrics="coef", published={"file": str(tmp_path / "p.csv")}
    )
    results = results_with(config | {"claims": [CLAIM, CLAIM | {"share": 0.5}]}, lambda *_: 1)
    each, half = (judge(results, claim, published=True) for claim in results.manifest.claims)
    assert (each.verdict, half.verdict) == (Verdict.FAILS, Verdict.HOLDS)
    assert half.ratios == pytest.approx([1.04, 1])
    assert "may misstate" in claims_report(results)[1].text


def test_readings_share_estimators_and_samples():
    plan = readings_plan(make_plan(study(estimators=[T, PLAIN], readings={"vary": VARY})))
    assert len(plan.readings) == 9 and len(plan.estimators) == 4 and len(plan.processes) == 3
    usual, other = (cell.process.draw(1, 0)[1] for cell in plan.cells if cell.values["d"] == 3)
    np.testing.assert_array_equal(usual, other)


def test_a_verdict_names_the_reading_that_decides_it(tmp_path):
    config = study(
        {"rho": 0.8, "d": 10, "s": 4},
        estimators=[T, PLAIN],
        metrics="autocov",
        claims=CLAIM | {"at_most": 1.05},
        replications=60,
    )
    file = write(tmp_path, config | {"readings": {"vary": VARY[:2], "replications": 60}})
    cli(tmp_path, "run", file, "--jobs", 1)
    assert "one reading only" in cli(tmp_path, "compare").stdout
    cli(tmp_path, "run", file, "--readings", "--jobs", 1)
    text = " ".join(cli(tmp_path, "compare").stdout.split())
    assert "DEPENDS ON THE READING" in text
    assert "threshold_exponent decides most: it holds under 0 of 2 with 1, 2 of 2 with 1000" in text
    assert len(varsim.load(tmp_path / "results/demo")) == 2


@pytest.mark.parametrize(
    ("option", "message"),
    [("treshold_level", "threshold_level"), ("threshold_level", "not allowed")],
)
def test_a_wrong_reading_is_refused(option, message):
    with pytest.raises(InputError, match=message):
        make_plan(study(readings={"vary": {"option": option, "values": ["middle"]}}))
