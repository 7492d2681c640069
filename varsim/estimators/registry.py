"""Every method by name, and the labels that choose among them."""

import re
from collections.abc import Mapping
from typing import Any, get_args

from varsim.blocks.axes import Section
from varsim.errors import InputError, suggest
from varsim.estimators.ar import Autoregression
from varsim.estimators.auto import Auto
from varsim.estimators.base import Estimator
from varsim.estimators.criteria import Criterion
from varsim.estimators.factor import FactorAugmented, Minnesota
from varsim.estimators.hlag import Hierarchical
from varsim.estimators.ols import LeastSquares
from varsim.estimators.oracle import Oracle
from varsim.estimators.penalised import MODIFICATIONS, Penalised
from varsim.estimators.plugin import PluginEstimator
from varsim.estimators.ridge import Ridge
from varsim.estimators.row_dantzig import RowDantzig
from varsim.estimators.row_lasso import RowLasso
from varsim.estimators.spike_slab import SpikeSlab
from varsim.estimators.vec_lasso import VecLasso
from varsim.estimators.yw_dantzig import YuleWalkerDantzig

_METHODS: list[type[Estimator]] = [
    RowLasso,
    VecLasso,
    RowDantzig,
    YuleWalkerDantzig,
    SpikeSlab,
    Auto,
    Minnesota,
    FactorAugmented,
    Hierarchical,
    LeastSquares,
    Ridge,
    Oracle,
    Autoregression,
]
ESTIMATORS = {method.method: method for method in _METHODS}


def parse_label(label: str) -> dict[str, Any]:
    """The block that a label such as `row-lasso TSA BIC` stands for."""
    method, *words = re.sub("[‐-―−]", "-", label).split() or [""]
    method = method.lower().replace("_", "-")
    if method not in ESTIMATORS:
        raise InputError(f"unknown estimator '{method}'. {suggest(method, ESTIMATORS)}")
    if words and not issubclass(ESTIMATORS[method], Penalised):
        raise InputError(f"'{method}' takes no modifications or criterion. Write it alone.")
    block: dict[str, Any] = {"method": method}
    criteria = [name.upper() for name in get_args(Criterion)]
    for word in map(str.upper, words):
        if word in criteria:
            settings: list[tuple[str, Any]] = [("criterion", word.lower())]
        elif set(word) <= set(MODIFICATIONS):
            settings = [(MODIFICATIONS[letter], True) for letter in word]
        else:
            hint = suggest(word, [*criteria, "S", "A", "T", "SA", "TA", "TS", "TSA"])
            raise InputError(f"'{word}' in '{label}' is no modification or criterion. {hint}")
        for key, value in settings:
            if key in block:
                raise InputError(f"'{label}' sets {key} twice. Remove one.")
            block[key] = value
    return block


def estimator_from(label: str) -> Estimator:
    block = parse_label(label)
    return ESTIMATORS[block.pop("method")](**block)


def stored_estimator(options: Mapping[str, Any]) -> Estimator | None:
    """The built-in estimator that a manifest describes, to ask for its properties. No code is run.

    None for a plug-in, and for a method that only a later varsim has.
    """
    if "function" in options or options.get("method") not in ESTIMATORS:
        return None
    return ESTIMATORS[options["method"]].model_construct(**options)


ESTIMATOR_SECTION = Section("method", ESTIMATORS, PluginEstimator, 1000, parse_label)
