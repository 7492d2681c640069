"""Stored scores are checked before a study is extended."""

from tests.commands import cli, write
from tests.study.runner.troubles import upgraded


def test_an_unannounced_change_stops_an_extension_until_it_is_allowed(tmp_path):
    environment = upgraded(tmp_path, "estimators/ridge.py", "1e-7, 100", "1e-7, 90")
    config, out = (
        write(tmp_path, estimators=["ols", "ridge"], metrics="coef"),
        tmp_path / "results/demo",
    )
    cli(tmp_path, "run", config)
    before = {path: path.read_bytes() for path in out.rglob("*.*")}
    more = "run", config, "--replications", 8
    said = cli(tmp_path, *more, env=environment, status=3).stderr
    assert "of ridge came out differently" in said and "--out" in said
    assert {path: path.read_bytes() for path in out.rglob("*.*")} == before
    assert "Computed 8" in cli(tmp_path, *more, "--allow-drift", env=environment).stderr
    assert "The scores of ridge mix old and new" in cli(tmp_path, "report").stdout


def test_scores_that_never_repeat_do_not_block_an_extension(tmp_path):
    source = (
        "import numpy as np\ndef f(data, lags): return np.eye(3) * np.random.default_rng().random()"
    )
    (tmp_path / "m.py").write_text(source)
    config = write(
        tmp_path, coefficients={"d": 3}, estimators={"function": "m.py:f"}, metrics=["coef", "time"]
    )
    cli(tmp_path, "run", config)
    assert "f differ each time" in cli(tmp_path, "run", config, "--replications", 7).stderr
