"""A passed function sees the modules that it imports as the notebook has them."""

import importlib
import logging
import pickle
import sys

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


imported = {}


def imported_once(bundle, names):
    """Spares the tests a new process for a file that an earlier one has imported."""
    files = pickle.dumps((bundle.files, names))
    if files not in imported:
        imported[files] = fresh_contents(bundle, names)
    return imported[files]


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(loaded, "fresh_contents", imported_once)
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


def test_the_users_logger_gains_no_handler(file):
    module = importlib.import_module("notebook_settings")
    source = "def f(): import notebook_settings; return notebook_settings.coefs()"
    process = {"n": 20, "coefficients": study(source)["estimators"]}  # It is tried here.
    key(study() | {"process": process})
    assert module.log.handlers == [module.handler]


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
