"""A study config whose process is a model fitted to a user's series."""

import re
from typing import Any

from varsim.blocks.document import read_document
from varsim.bundled import bundled_configs
from varsim.errors import InputError
from varsim.fitting.fitted import Fit
from varsim.model.innovations import covariance_fault
from varsim.wording import some

ESTIMATORS = [
    *("row-lasso TSA BIC", "row-lasso SA BIC", "vec-lasso SA ERIC", "row-dantzig TSA BIC"),
    *("spike-slab", "ridge", "ols", "ar", "auto", "minnesota", "factor"),
]


def caveat(fit: Fit) -> str:
    return (
        f"The process was fitted by {fit.estimator}, so the study favours that estimator and "
        "those like it. Calibrate with another --estimator to see how much."
    )


def calibrated_config(fit: Fit, source: str, intervals: bool = False) -> dict[str, Any]:
    """The matrices are written out, so that the config needs no other file."""
    if not fit.stable:
        raise InputError(
            "an unstable model cannot be simulated. Use --transform on series that trend."
        )
    if exact := [
        name
        for name, variance in zip(fit.series, fit.sigma.diagonal(), strict=True)
        if not variance
    ]:
        raise InputError(f"{some(exact)}: no innovations to simulate. Pick others with --columns.")
    if fault := covariance_fault(fit.sigma):
        raise InputError(f"{fault.problem}. Leave out redundant series with --columns.")
    name = re.sub(r"[^\w.+-]+", "-", source).strip(".+-")[:80] or "data"
    config = {
        "name": f"{name}-calibrated",
        "note": caveat(fit),
        "seed": 1,
        "replications": 100,
        "estimators": ESTIMATORS,
        "metrics": ["forecast", "autocov", "spectral", "coef"],
        "tables": {"rows": ["estimator"], "columns": ["metric"], "cells": "relative"},
        "process": {
            "n": len(fit.data),
            "coefficients": {"kind": "explicit", "matrices": fit.coefs.tolist()},
            "covariance": {"kind": "explicit", "matrix": fit.sigma.tolist()},
        },
    }
    return config | _about_intervals(fit, name) if intervals else config


def _about_intervals(fit: Fit, name: str) -> dict[str, Any]:
    """The metrics of the bundled coverage study."""
    return {
        "name": f"{name}-intervals",
        "note": (
            f"The truth is the fit by {fit.estimator}, with Gaussian innovations. If the data are "
            "denser or have heavier tails, intervals may cover less than here."
        ),
        "estimators": [fit.estimator],
        "metrics": read_document(bundled_configs()["coverage"]).data["metrics"],
        "tables": {"rows": ["metric"], "columns": ["estimator"], "digits": 3},
    }
