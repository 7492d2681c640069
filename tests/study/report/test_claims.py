"""Verdicts on a study's scores, on published values and under other readings."""

import pytest

import varsim
from tests.commands import cli, study, write
from tests.study.in_process import run, without_workers
from tests.study.report.made_up import PLAIN, VARY, T, made_up, results_with
from varsim.study.config.plan import make_plan
from varsim.study.config.readings import readings_plan
from varsim.study.report.claims import claims_report
from varsim.study.report.verdicts import Verdict, judge, judge_by_change
from varsim.study.runner.run import run_study
from varsim.study.store.results import load_results
from varsim.study.store.shards import WHOLE, Shard


@pytest.mark.parametrize(
    ("claim", "verdict", "count"),
    [
        (
            {"of": {"estimator": "ar"}, "to": {"estimator": "row-lasso SA"}, "at_most": 0.6},
            Verdict.HOLDS,
            2,
        ),
        (
            {"of": {"estimator": "ar"}, "to": {"estimator": "row-lasso SA"}, "at_most": 0.501},
            Verdict.UNCLEAR,
            2,
        ),
        ({"of": {"d": 6}, "to": {"d": 3}, "at_most": 1.5}, Verdict.FAILS, 2),
        (
            {"of": {"d": 6}, "to": {"d": 3}, "at_least": 1.5, "where": {"estimator": "ar"}},
            Verdict.HOLDS,
            1,
        ),
        ({"of": {"metric": "coef"}, "to": "best", "at_most": 1.1, "share": 0.5}, Verdict.HOLDS, 4),
        ({"of": {"metric": "coef"}, "to": "best", "at_most": 1.1, "share": 0.6}, Verdict.FAILS, 4),
    ],
)
def test_verdicts(claim, verdict, count):
    results = made_up(claims={"text": "So.", **claim})
    judgement = judge(results, results.manifest.claims[0])
    assert (judgement.verdict, len(judgement.ratios)) == (verdict, count)


CLAIM = {"text": "T is cheap.", "of": {"estimator": T}, "to": {"estimator": PLAIN}, "at_most": 1.03}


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


def lags_study(n=60):
    process = {"n": n, "coefficients": {"kind": "explicit", "matrices": [[0.5, 0.2], [0, 0.3]]}}
    return study(
        process=process,
        replications=100,
        estimators=[{"label": "a", "method": "ols"}, {"label": "b", "method": "ols", "lags": 2}],
        metrics="coef",
        claims={"text": "So.", "of": {"estimator": "a"}, "to": {"estimator": "b"}, "at_most": 1},
        readings={"vary": {"option": "lags", "values": [3, 4], "where": {"estimator": "a"}}},
    )


def verdict_after_readings(folder, config, replications, shard=WHOLE):
    with without_workers():
        plan = readings_plan(make_plan(config), replications)
        run_study(plan, folder / "readings", shard=shard)
    return " ".join(element.text for element in claims_report(load_results(folder))[1:])


def test_only_finished_readings_of_this_study_count(tmp_path):
    run(lags_study(), tmp_path)
    assert "readings are unfinished" in verdict_after_readings(
        tmp_path, lags_study(), 100, Shard(1, 2)
    )
    assert verdict_after_readings(tmp_path, lags_study(), 100).startswith("DEPENDS")
    assert "of another version" in verdict_after_readings(tmp_path, lags_study(70), 20)


def test_readings_too_small_to_tell_do_not_take_the_studys_verdict(tmp_path):
    run(lags_study(), tmp_path)
    assert verdict_after_readings(tmp_path, lags_study(), 2).startswith("UNCLEAR")


@pytest.mark.parametrize(
    ("factor", "verdict"), [(1.001, Verdict.HOLDS), (1.04, Verdict.FAILS), (1.02, Verdict.UNCLEAR)]
)
def test_a_small_study_borrows_the_precision_of_the_full_one(factor, verdict):
    config = study(
        {"d": 3}, estimators=[T, PLAIN], metrics="coef", claims=CLAIM | {"at_most": 1.02}
    )
    full, control, variant = (results_with(config, lambda *_: 1, n) for n in (5000, 10, 10))
    variant.cells[0].values[0] *= factor
    (claim,) = full.manifest.claims
    assert judge(variant, claim).verdict is Verdict.UNCLEAR
    assert judge_by_change([variant], control, full, claim)[0].verdict is verdict
