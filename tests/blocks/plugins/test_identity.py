"""The digests of source code and of live functions."""

from functools import partial

import numpy as np

import varsim
from tests.blocks.plugins.samples import ZERO, key
from tests.commands import study
from varsim.blocks.plugins.identity import source_digest


def test_the_digest_of_source_does_not_depend_on_python():
    assert source_digest("def f(x, *, y=1):\n  return f'{x!r:>{y}}' + \"'\"") == "6c46586ce67a61af"


def notebook(level, comment=""):
    names = {"__name__": "__main__"}
    source = f"import numpy as np\nL = np.array([{level}])\n{comment}\ndef g(): return L[0]\n"
    exec(source + "def f(data, lags, by=1): return by * g() * np.eye(3)", names)
    return names["f"]


def test_a_function_itself_runs_and_is_keyed_by_all_that_it_uses(tmp_path):
    def config(function):
        return study(process=ZERO, estimators=function, metrics="coef", replications=2)

    summary = varsim.run(
        config([notebook(0.5), {"function": notebook(0.5), "by": 2}]), tmp_path, jobs=1
    )
    assert dict(zip(summary["estimator"], summary["mean"], strict=True)) == {
        "f": 0.5,
        "f (by=2)": 1,
    }
    assert key(config(notebook(0.5, "# words"))) == key(config(notebook(0.5)))
    others = [notebook(0.5), notebook(0.4), partial(notebook(0.5), by=3), lambda data, lags: 0]
    assert len({key(config(function)) for function in others}) == 4
    assert varsim.fit(np.eye(20, 3), estimator=notebook(0.25)).coefs[0, 1, 1] == 0.25
