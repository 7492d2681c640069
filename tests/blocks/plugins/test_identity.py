"""The digests of source code and of live functions."""

import sys
from functools import partial

import numpy as np
import pytest

import varsim
from tests.blocks.plugins.samples import ZERO, key
from tests.commands import study
from varsim.blocks.plugins.identity import ObjectDigest, source_digest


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


# Made by the release 8b86dd6, whose modules had other names. Stored studies have keys with these.
RELEASED = {
    "VAR": "b502cc2ec276b49d",
    "Fit": "fed97ea93464d3b1",
    "InputError": "51273dd088a1968e",
    "backtest": "7e1e1e93a6154d60",
    "figures": "0410819c710b1c3d",
    "fit": "08f19fd3c79d81ff",
    "load": "722b1c4887201a24",
    "run": "4d71cdac853b119e",
    "sparsity": "0803c1b1aed9b1ab",
    "tables": "2b13d56de7819a72",
}


def test_public_names_keep_their_digests_wherever_their_code_lives():
    found = {name: ObjectDigest().of(getattr(varsim, name)) for name in varsim.__all__}
    assert found == RELEASED
    assert ObjectDigest().of(varsim.Fit.forecast) == "4f7e212198b3318d"


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="bytecode differs between versions")
def test_a_notebook_function_that_calls_varsim_keeps_its_digest():
    names = {"__name__": "__main__"}
    exec("from varsim import fit\ndef f(data, lags): return fit(data, lags=lags).coefs", names)
    assert ObjectDigest().of(names["f"]) == "ce3bd7218970898d"


def test_another_librarys_function_of_the_same_name_has_its_own_digest():
    assert ObjectDigest().of(np.load) != RELEASED["load"]


def test_a_functions_attributes_count():
    function = notebook(0.5)
    digests = set()
    for level in (1, 2):
        function.level = level
        digests.add(ObjectDigest().of(function))
    assert len(digests) == 2
