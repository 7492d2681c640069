"""From a config to a plan, or to an error that names the place and the remedy."""

import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.commands import cli, study, write
from varsim.errors import InputError
from varsim.study.config.plan import make_plan

GOOD = """\
name: demo
replications: 1e2
process:
  n: 50
  coefficients:
    kind: random-sparse
    d: 2
    s: 1
    rho: [0.5,
          0.8]
  covariance: {kind: diagonal, variances: [1e-6, 010]}
estimators:
  - row-lasso TSA BIC
metrics: coef
"""
SPARSE = GOOD[GOOD.index("    kind: random") : GOOD.index("  covariance")]
DIAGONAL = "kind: diagonal, variances: [1e-6, 010]"
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))


def explicit(matrices):
    return f"    kind: explicit\n    matrices: {matrices}\n"


def plan_of(folder, text):
    return make_plan(folder / write(folder, text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "replications",
            "replicatons",
            r":2: replicatons: unknown key. Did you mean 'replications'",
        ),
        ("rho", "roh", r":9: process.coefficients.roh: unknown key. Did you mean 'rho'"),
        ("kind: random", "knd: random", r":6: .*knd: unknown key. Did you mean 'kind'"),
        ("random-sparse", "randomsparse", r":6: .*kind: .*Did you mean 'random-sparse'"),
        (
            "0.8]",
            "1]",
            r":10: process.coefficients.rho\[1\]: 1 is not allowed. Make it less than 1",
        ),
        ("row-lasso", "row-laso", r":13: estimators\[0\]: .*Did you mean 'row-lasso'"),
        (
            "row-lasso TSA BIC",
            "{method: row-lasso, criterion: erik}",
            r":13: .*criterion: .*'eric'",
        ),
        ("row-lasso TSA BIC", "row-lasso\n  - Row-Lasso BIC", r":14: .*comes twice"),
        ("metrics: coef", "metrics: coeff", r":14: metrics.*Did you mean 'coef'"),
        ("n: 50", "n: 5", r":4: process.n: n = 5 is too small for 1 lag.*at least 9"),
        ("d: 2", "d: true", r":7: .*d: true is not"),
        ("d: 2", "d: []", r":7: .*empty"),
        ("d: 2", "d: [2, 2]", r"comes twice"),
        ("s: 1\n", "s: 3\n", r":8: .*s: 3 is more than d = 2"),
        ("    s: 1\n", "", r":5: process.coefficients.s: this key is required"),
        (SPARSE, explicit("[[[1.1, 0], [0, 0]]]"), r":7: .*matrices: .*unstable.*1\.1\. Shrink"),
        (SPARSE, explicit("[[[0.1, 0], [0]]]"), r":7: .*matrices\[0\]\[1\]: .*row 2 has 1\. Make"),
        (SPARSE, explicit("[absent.csv]"), r":7: .*cannot read .*absent.csv"),
        (
            DIAGONAL,
            "kind: explicit, matrix: [[1, 2], [2, 1]]",
            r":11: .*not positive definite.*Shrink",
        ),
        (DIAGONAL, "kind: explicit, matrix: [[1, 0.2], [0.1, 1]]", r":11: .*not symmetric"),
        ("010]", "1, 1]", r":11: .*variances: this is for 3 series"),
        ("name: demo", "name: ../up", r":1: name: this names a file"),
        ("name: demo", "name: a\nname: b", r":2: name: duplicate key, first on line 1"),
        ("  n: 50", "\tn: 50", r":4: not valid YAML.*not tabs"),
        ("name: demo", "name: !!python/name:os.system x", r":1: tags"),
        ("name: demo", "tables: {rows: [rh]}", r":1: tables.rows: .*Did you mean 'rho'"),
        ("name: demo", "tables: {colums: [rho]}", r":1: tables.colums: .*Did you mean 'columns'"),
        ("name: demo", "tables: {where: {metric: cof}}", r":1: .*Did you mean 'coef'"),
        ("name: demo\n", BOMB, "aliases expanded, over 1,000,000"),
        ("demo", "[" * 40 + "]" * 40, "nested deeper than the limit"),
        ("demo", "[" * 50_000, "nest"),
        ("name: demo", "#" * 5_000_001, "larger than the limit of 5 MB"),
        ("d: 2", "d: 1000000", "GB a replication; the limit"),
        ("d: 2", f"d: {10**99}", "GB a replication; the limit"),
        ("d: 2", f"d: {list(range(1, 9000))}", "the limit is 10,000"),
        (GOOD, "", "expected keys such as"),
    ],
    ids=lambda text: text[:20],
)
def test_wrong_configs_are_refused_with_place_and_remedy(tmp_path, old, new, message):
    assert old in GOOD
    with pytest.raises(InputError, match=f"study.yaml.*{message}"):
        plan_of(tmp_path, GOOD.replace(old, new, 1))


def test_the_command_refuses_before_any_work(tmp_path):
    done = cli(tmp_path, "run", write(tmp_path, GOOD.replace("rho", "roh")), status=2)
    assert done.stderr.startswith("error: study.yaml:9: ") and not done.stdout
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_configs_as_people_save_them(tmp_path, encoding):
    (tmp_path / "saved.yaml").write_bytes(
        f"{GOOD}title: Größe\n".replace("\n", "\r\n").encode(encoding)
    )
    plan = make_plan(tmp_path / "saved.yaml")
    assert plan.cells[0].process.covariance.variances == [1e-6, 10]
    assert (plan.config.replications, plan.config.title, list(plan.metrics)) == (
        100,
        "Größe",
        ["coef"],
    )


@pytest.mark.parametrize(
    "text",
    [
        "0.5,-0.25\n0,0.1",
        "\ufeff0,5;-0,25\r\n\r\n0;0,1\r\n",
        '"","a","b"\n"a",0.5,-0.25\n"b",0,0.1',
        ",0,1\n0,0.5,-0.25\n1,0,0.1",
        "0,1\n0.5,-0.25\n0,0.1",
        "My matrix\nV1\tV2\n5e-1\t−0.25\n0\t.1\t\n",
        "# from numpy\n  0.5   -0.25\n  0.0    0.1",
    ],
)
def test_matrix_files_as_people_save_them(tmp_path, text):
    (tmp_path / "A.csv").write_text(text)
    plan = plan_of(tmp_path, GOOD.replace(SPARSE, explicit("A.csv")))
    assert plan.cells[0].process.coefficients.matrices == [[[0.5, -0.25], [0, 0.1]]]


def test_axes_cross_and_options_name_their_variants():
    config = study(
        estimators=[
            {"method": "row-lasso S ERIC", "eric_nu": [0.5, 1]},
            {"label": "r", "method": "ridge", "penalty": [1, 2]},
        ]
    )
    config["process"] |= {
        "n": [30, 40],
        "innovations": ["gaussian", {"kind": "student-t", "df": [3, 4]}],
    }
    plan = make_plan(config | {"metrics": {"name": "coef", "norm": [1, "Infinity"]}})
    assert plan.axes == ["n", "d", "innovations", "df"] and len(plan.cells) == 12
    assert list(plan.estimators) == [
        "row-lasso S ERIC",
        "row-lasso S ERIC (eric_nu=1)",
        "r (penalty=1)",
        "r (penalty=2)",
    ]
    assert list(plan.metrics) == ["coef (norm=1)", "coef"]


def test_samples_depend_on_content_not_on_spelling_or_position():
    other = study({"d": [9, 6.0], "name": "renamed", "entries": "normal"})
    first, second = (
        make_plan(config).cells[1].process.draw(5, 3)[1] for config in (study(), other)
    )
    assert np.array_equal(first, second)


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from([match.span() for match in re.finditer(r"[\w.-]+", GOOD)]),
    st.sampled_from(
        [
            "",
            "~",
            "-1",
            "0",
            "[]",
            "{}",
            "[[1]]",
            "{a: 1}",
            "*x",
            ".nan",
            "1e999",
            "x",
            "no",
            "'",
            "[~]",
        ]
    ),
)
def test_a_damaged_config_is_accepted_or_explained(tmp_path, span, word):
    try:
        assert plan_of(tmp_path, GOOD[: span[0]] + word + GOOD[span[1] :]).cells
    except InputError as error:
        assert re.search(r"study\.yaml:\d+: ", str(error))


def test_a_config_from_python_may_hold_arrays_and_ranges():
    coefficients = {"kind": "explicit", "matrices": np.array([0.5 * np.eye(2)])}
    plan = make_plan(study(process={"n": range(20, 22), "coefficients": coefficients}))
    assert [cell.process.draw(0, 0)[1].shape for cell in plan.cells] == [(20, 2), (21, 2)]


@pytest.mark.parametrize(("values", "cells"), [([0.2, 0.5], 1), ([[0.2], [0.5]], 2)])
def test_a_list_of_lists_is_an_axis_where_the_value_is_a_list(values, cells):
    process = {"n": 30, "coefficients": {"kind": "regular", "d": 2, "size": 1, "values": values}}
    assert len(make_plan(study(process=process)).cells) == cells
