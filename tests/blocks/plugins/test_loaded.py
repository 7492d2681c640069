"""A passed function sees the modules that it imports as the notebook has them."""

import importlib
import logging
import os
import pickle
import sys
from collections import defaultdict

import matplotlib
import numpy as np
import pytest

from tests.blocks.plugins.samples import estimating, key, level_of
from varsim.blocks.plugins import loaded
from varsim.blocks.plugins.contents import fresh_contents
from varsim.errors import InputError, VarsimWarning

SETTINGS = """
import logging, sqlite3, threading, types
import numpy as np

LEVEL = 0.1
EXTRA = {}
WEIGHTS = np.ones(3)
GUARDED = types.SimpleNamespace(lock=threading.Lock(), shift=0)
RING = types.SimpleNamespace(shift=0)
RING.next = RING
lock = threading.RLock()
database = sqlite3.connect(":memory:")
handler = logging.StreamHandler()
log = logging.getLogger(__name__)
log.addHandler(handler)

class Tuning:
    shift = 0

def coefs():
    with lock, GUARDED.lock:
        shift = Tuning.shift + GUARDED.shift + RING.shift
    return np.diag(WEIGHTS) * (LEVEL + sum(EXTRA.values()) + shift)
"""
LAZY = """
def f(data, lags):
    import notebook_settings
    return notebook_settings.coefs()
"""


imported = defaultdict(list)


def imported_twice(bundle, names):
    """Spares the tests new processes for a file that earlier ones have imported."""
    contents = imported[pickle.dumps((bundle.files, names))]
    contents.append(contents.pop(0) if len(contents) == 2 else fresh_contents(bundle, names))
    return contents[-1]


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(loaded, "fresh_contents", imported_twice)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    path = tmp_path / "notebook_settings.py"
    path.write_text(SETTINGS)
    yield path
    sys.modules.pop("notebook_settings", None)
    logging.getLogger("notebook_settings").handlers.clear()


def study(source=LAZY, **options):
    names = {"__name__": "__main__"}
    exec(source, names)
    return estimating(names["f"], **options)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ("m.LEVEL = 0.5", "LEVEL"),
        ("m.EXTRA['more'] = 0.4", "EXTRA"),
        ("m.WEIGHTS *= 5", "WEIGHTS"),
        ("m.Tuning.shift = 0.4", "Tuning"),
        ("m.GUARDED.shift = 0.4", "GUARDED"),
        ("m.RING.next.shift = 0.4", "RING"),
        ("m.coefs = lambda: [[0.5, 0, 0], [0, 0, 0], [0, 0, 0]]", "coefs"),
    ],
)
def test_a_change_in_memory_gives_a_new_key_and_its_own_score(file, change, name):
    before = key(study())
    exec(change, {"m": importlib.import_module("notebook_settings"), "__name__": "__main__"})
    with pytest.warns(VarsimWarning, match=rf"notebook_settings\.{name} has another value here"):
        assert key(study()) != before
        assert level_of(study()) == pytest.approx(0.5)


@pytest.mark.filterwarnings("error")
def test_a_module_that_is_only_loaded_keeps_its_key_and_follows_its_file(file):
    before = key(study())
    module = importlib.import_module("notebook_settings")
    assert key(study()) == before
    file.write_text(SETTINGS.replace("0.1", "0.3"))
    assert key(study()) != before
    assert level_of(study()) == pytest.approx(0.3)
    assert sys.modules["notebook_settings"] is module
    assert module.LEVEL == 0.1


def test_changes_in_both_places_are_refused_until_the_module_is_reloaded(file):
    module = importlib.import_module("notebook_settings")
    key(study())
    module.LEVEL = 0.5
    file.write_text(SETTINGS.replace("0.1", "0.3"))
    with pytest.raises(InputError, match="Reload notebook_settings"):
        key(study())
    importlib.reload(module)
    assert level_of(study()) == pytest.approx(0.3)


def test_a_variable_that_a_plugin_sets_in_a_module_reaches_its_functions(file):
    file.write_text("LEVEL = 0.1\ndef coefs(): return [[LEVEL, 0, 0], [0, 0, 0], [0, 0, 0]]")
    source = """
import notebook_settings

def f(data, lags, level):
    notebook_settings.LEVEL = level
    return notebook_settings.coefs()
"""
    assert level_of(study(source, level=0.7)) == pytest.approx(0.7)
    assert sys.modules["notebook_settings"].LEVEL == 0.1


def test_an_option_that_imports_the_plugins_file_gets_the_same_module(file):
    file.write_text("LEVEL = 0.1\ndef f(data, lags, ask): global LEVEL; LEVEL = 0.7; return ask()")
    source = "def f(): import notebook_settings as m; return [[m.LEVEL, 0, 0], [0] * 3, [0] * 3]"
    config = estimating(f"{file}:f", ask=study(source)["estimators"]["function"])
    assert level_of(config) == pytest.approx(0.7)


def test_the_users_logger_gains_no_handler(file):
    module = importlib.import_module("notebook_settings")
    source = "def f(): import notebook_settings; return notebook_settings.coefs()"
    process = {"n": 20, "coefficients": study(source)["estimators"]}  # It is tried here.
    key(study() | {"process": process})
    assert module.log.handlers == [module.handler]


def test_a_files_settings_hold_for_itself_alone_and_a_librarys_for_good(tmp_path, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    library = tmp_path / "site-packages" / "logged_library.py"
    library.parent.mkdir()
    library.write_text("import logging; logging.getLogger(__name__).setLevel(7)")
    monkeypatch.syspath_prepend(library.parent)
    (tmp_path / "loud.py").write_text(
        "import logging, logged_library\n"
        f"logging.basicConfig(filename={str(tmp_path / 'log')!r}, level=5)\n"
        "logging.getLogger('loud').addHandler(logging.NullHandler())\n"
        "logging.getLogger('loud').disabled = True\n"
        "import os, matplotlib, numpy as np\n"
        "os.environ['LOUD'] = 'yes'; matplotlib.rcParams['font.size'] = 31\n"
        "np.seterr(all='raise'); np.set_printoptions(precision=1)\n"
        "def f(): assert os.environ['LOUD']; logging.debug('called'); return [[0.5]]"
    )

    def settings():
        of_numpy = np.geterr(), np.get_printoptions()
        return logging.root.level, os.getenv("LOUD"), matplotlib.rcParams["font.size"], of_numpy

    before = settings()
    key(study() | {"process": {"n": 20, "coefficients": {"function": f"{tmp_path}/loud.py:f"}}})
    assert "called" in (tmp_path / "log").read_text()
    assert logging.root.handlers == [] and settings() == before
    assert logging.getLogger("loud").handlers == [] and not logging.getLogger("loud").disabled
    assert logging.getLogger("logged_library").level == 7


def test_files_share_their_environment_until_the_user_changes_it(tmp_path, monkeypatch):
    (tmp_path / "sets.py").write_text(
        "import os; os.environ['ROOT'] = '0.5'\ndef f(): return [[0]]"
    )
    (tmp_path / "reads.py").write_text(
        "import os\ndef f(seen): open(seen, 'w').write(os.environ['ROOT']); return [[0]]"
    )

    def load(file, **options):
        coefficients = {"function": f"{tmp_path}/{file}:f", **options}
        key(study() | {"process": {"n": 20, "coefficients": coefficients}})

    load("sets.py")
    load("reads.py", seen=str(tmp_path / "first"))
    assert (tmp_path / "first").read_text() == "0.5" and "ROOT" not in os.environ
    monkeypatch.setenv("ROOT", "0.7")
    load("reads.py", seen=str(tmp_path / "second"))
    assert (tmp_path / "second").read_text() == "0.7"


@pytest.mark.filterwarnings("ignore:notebook_settings.OLD")
def test_names_that_a_reload_leaves_over_do_no_harm(file):
    file.write_text(SETTINGS + "OLD = sqlite3.connect(':memory:')\ndef OLDER(): return 1")
    module = importlib.import_module("notebook_settings")
    file.write_text(SETTINGS)
    importlib.reload(module)
    assert level_of(study()) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("old", "has_bytecode"), [(("0.1", "0.7"), True), (("(LEVEL", "(7 * LEVEL"), False)]
)
def test_a_file_that_was_edited_before_the_first_run_is_used(file, monkeypatch, old, has_bytecode):
    monkeypatch.setattr(sys, "dont_write_bytecode", not has_bytecode)
    file.write_text(SETTINGS.replace(*old))
    importlib.import_module("notebook_settings")
    file.write_text(SETTINGS)
    with pytest.warns(VarsimWarning, match="edited since it was imported"):
        assert level_of(study()) == pytest.approx(0.1)


@pytest.mark.filterwarnings("error")
def test_values_that_differ_in_every_import_are_no_changes(file):
    erratic = "import ctypes\nfrom numpy.random import normal\nown = np.random.default_rng()\n"
    file.write_text(SETTINGS + erratic + "library = ctypes.CDLL(None)")
    before = key(study())
    module = importlib.import_module("notebook_settings")
    for _ in range(2):
        module.normal(), module.own.random()
        assert key(study()) == before
    module.own = module.np.random.default_rng(1)
    with pytest.warns(VarsimWarning, match=r"own has another value"):
        assert key(study()) != before


@pytest.mark.parametrize("passed", [False, True])
def test_an_option_keeps_its_value_when_its_file_is_edited(file, passed):
    fit = "def fit(data, lags, tuning): return np.eye(3) * tuning.shift\n"
    source = SETTINGS + fit + "LOW = Tuning()\nLOW.shift = 0.2"
    file.write_text(source)
    low = importlib.import_module("notebook_settings").LOW
    lazy = LAZY.replace("lags)", "lags, tuning)").replace("coefs()", "fit(data, lags, tuning)")
    config = study(lazy, tuning=low) if passed else estimating(f"{file}:fit", tuning=low)
    assert level_of(config) == pytest.approx(0.2)
    file.write_text(source.replace("0.2", "0.6"))
    assert level_of(config) == pytest.approx(0.2)
