"""A study config whose process is a model fitted to a user's series."""

import json
import re

from varsim.compiled import Array
from varsim.data.gaps import some
from varsim.data.result import Fit
from varsim.errors import InputError
from varsim.processes.matrices import covariance_fault
from varsim.study.document import MAX_BYTES, MAX_VALUES

ESTIMATORS = [
    *("row-lasso TSA BIC", "row-lasso SA BIC", "vec-lasso SA ERIC", "row-dantzig TSA BIC"),
    *("spike-slab", "ridge", "ols", "ar"),
]


def caveat(fit: Fit) -> str:
    return (
        f"The process was fitted by {fit.estimator}, so the study favours that estimator and "
        "those like it. Calibrate with another --estimator to see how much."
    )


def _rows(matrix: Array, indent: str) -> list[str]:
    return [
        f"{indent}- [{', '.join(repr(x) if x else '0' for x in row)}]" for row in matrix.tolist()
    ]


def calibrated_config(fit: Fit, source: str) -> str:
    """YAML with the matrices written out, so that it needs no other file."""
    if not fit.stable:
        raise InputError("an unstable model cannot be simulated. Difference the trending series.")
    if exact := [
        name
        for name, variance in zip(fit.series, fit.sigma.diagonal(), strict=True)
        if not variance
    ]:
        raise InputError(f"{some(exact)}: no innovations to simulate. Pick others with --columns.")
    if fault := covariance_fault(fit.sigma):
        raise InputError(f"{fault.partition('. ')[0]}. Leave out redundant series with --columns.")
    name = re.sub(r"[^\w.+-]+", "-", source).strip(".+-")[:80] or "data"
    lines = [
        f"name: {name}-calibrated",
        f"note: {json.dumps(caveat(fit))}",
        "seed: 1",
        "replications: 100",
        "",
        "estimators:",
        *(f"  - {label}" for label in ESTIMATORS),
        "",
        "metrics: [forecast, autocov, spectral, coef]",
        "tables: {rows: [estimator], columns: [metric], cells: relative}",
        "",
        f"# Series, in order: {json.dumps(fit.series)}",
        "process:",
        f"  n: {len(fit.data)}",
        "  coefficients:",
        "    kind: explicit",
        "    matrices:",
    ]
    for lag, matrix in enumerate(fit.coefs, 1):
        lines += [f"      - # lag {lag}", *_rows(matrix, " " * 8)]
    lines += ["  covariance:", "    kind: explicit", "    matrix:", *_rows(fit.sigma, " " * 6)]
    text = "\n".join(lines) + "\n"
    if len(text) > MAX_BYTES or fit.coefs.size + fit.sigma.size > 0.98 * MAX_VALUES:
        raise InputError("the model is too large for a config. Use fewer --columns or --lags.")
    return text
