"""Every estimator by name, and the labels that choose among them."""

import re
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any, get_args

from varsim.blocks.axes import Section
from varsim.errors import InputError, suggest
from varsim.estimators.base import Estimator
from varsim.estimators.criteria import Criterion
from varsim.estimators.penalised import MODIFICATIONS, Penalised
from varsim.estimators.plugin import (
    PluginEstimator,
    asks_for_inference,
    claims_least_squares,
    claims_truth,
)

# Each estimator, as its file in this package and its class. Messages list them in this order.
_BUILT_IN = [
    "row_lasso:RowLasso",
    "vec_lasso:VecLasso",
    "row_dantzig:RowDantzig",
    "yw_dantzig:YuleWalkerDantzig",
    "spike_slab:SpikeSlab",
    "auto:Auto",
    "minnesota:Minnesota",
    "factor:FactorAugmented",
    "hlag:Hierarchical",
    "ols:LeastSquares",
    "ridge:Ridge",
    "oracle:Oracle",
    "ar:Autoregression",
]
_CLASSES: list[type[Estimator]] = [resolve_name(f"{__package__}.{name}") for name in _BUILT_IN]
ESTIMATORS = {kind.method: kind for kind in _CLASSES}
DEFAULT_ESTIMATOR = "row-lasso TSA BIC"  # for a user's own series
MAX_ESTIMATORS = 1000  # in one config
_CRITERIA = [name.upper() for name in get_args(Criterion)]
_DASHES = re.compile("[‐-―−]")  # what word processors make of a hyphen


def parse_label(label: str) -> dict[str, Any]:
    """The options that a label such as `row-lasso TSA BIC` stands for, with its `method`."""
    method, *words = _DASHES.sub("-", label).split() or [""]
    method = method.lower().replace("_", "-")
    if method not in ESTIMATORS:
        raise InputError(f"unknown estimator '{method}'. {suggest(method, ESTIMATORS)}")
    if words and not issubclass(ESTIMATORS[method], Penalised):
        raise InputError(f"'{method}' takes no modifications or criterion. Write it alone.")
    options: dict[str, Any] = {"method": method}
    for word in words:
        for key, value in _settings(word.upper(), label):
            if key in options:
                raise InputError(f"'{label}' sets {key} twice. Remove one.")
            options[key] = value
    return options


def _settings(word: str, label: str) -> list[tuple[str, Any]]:
    """What one word of a label sets."""
    if word in _CRITERIA:
        return [("criterion", word.lower())]
    if set(word) <= set(MODIFICATIONS):
        return [(MODIFICATIONS[letter], True) for letter in word]
    hint = suggest(word, [*_CRITERIA, "S", "A", "T", "SA", "TA", "TS", "TSA"])
    raise InputError(f"'{word}' in '{label}' is no modification or criterion. {hint}")


def estimator_from(label: str) -> Estimator:
    options = parse_label(label)
    return ESTIMATORS[options.pop("method")](**options)


def stored_needs_truth(options: Mapping[str, Any]) -> bool:
    """`needs_truth` of the estimator that a manifest describes. None of a user's code is run."""
    if "function" in options:
        return claims_truth(options)
    if options.get("method") not in ESTIMATORS:  # only a later varsim has it
        return False
    return ESTIMATORS[options["method"]].model_construct(**options).needs_truth


def stored_inference(options: Mapping[str, Any]) -> str | None:
    """Which of varsim's methods of inference such an estimator is scored on, if any."""
    if "function" in options:
        if not asks_for_inference(options):
            return None
        is_least_squares = claims_least_squares(options)
    elif options.get("method") in ESTIMATORS:
        is_least_squares = ESTIMATORS[options["method"]].model_construct(**options).is_least_squares
    else:
        return None
    return "classical" if is_least_squares else "de-sparsified"


ESTIMATOR_SECTION = Section("method", ESTIMATORS, PluginEstimator, MAX_ESTIMATORS, parse_label)
