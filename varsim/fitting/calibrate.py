"""A study config whose process is a model fitted to a user's series."""

import json
import re
from typing import Any

import numpy as np
import yaml

from varsim.blocks.document import MAX_BYTES, MAX_VALUES, read_document
from varsim.bundled import bundled_configs
from varsim.errors import InputError
from varsim.estimators.terms import Clock, Deterministic
from varsim.fitting.fitted import Fit
from varsim.model.innovations import covariance_fault
from varsim.model.means import Mean, mean_from_inputs
from varsim.wording import some

RIVALS = [
    *("row-lasso TSA BIC", "row-lasso SA BIC", "vec-lasso SA ERIC", "row-dantzig TSA BIC"),
    *("spike-slab", "ridge", "ols", "ar", "auto", "minnesota", "factor"),
]
USUAL_TERMS = Deterministic()._asdict()
MATRIX_SHARE = 0.98  # of the values that a config may hold; the rest is room for its other keys
MAX_NAME = 80  # characters, since the study's name becomes that of its folder


def _caveat(fit: Fit) -> str:
    return (
        f"The process was fitted by {fit.estimator}, so the study favours that estimator and "
        "those like it. Calibrate with another --estimator to see how much."
    )


def _not_carried(fit: Fit) -> str:
    if fit._exog is None:
        return ""
    return (
        f" A process cannot have exogenous series, so {some(fit._exog.exog.frame.columns)} "
        "cannot be carried over: only the average effect is in the mean, and the variation is lost."
    )


def _with_terms(labels: list[str], fit: Fit) -> list[Any]:
    """The estimators, with the fit's trend and seasons if it has any."""
    terms = fit._estimate.sample.deterministic
    changed = {key: value for key, value in terms._asdict().items() if value != USUAL_TERMS[key]}
    return [{"method": labels, **changed}] if changed else labels


def _deterministic_part(fit: Fit) -> dict[str, Any]:
    """The fit's terms drive its equations, whereas a process adds its mean to the series."""
    sample = fit._estimate.sample
    terms = sample.deterministic
    coefs, exog_coefs = np.split(fit.term_coefs.to_numpy(), [terms.size])
    from_exog = sample.terms[fit.lags :, terms.size :].mean(axis=0) @ exog_coefs
    trend = coefs[1] if terms.trend == "ct" else np.zeros(len(fit.series))
    # The process starts in its first season, so its seasons are listed from the data's first row.
    first_period = sample.times.periods[0] - (sample.times.rows[0] - 1)
    one_cycle = Clock(np.zeros(terms.seasons), first_period + np.arange(terms.seasons))
    mean = mean_from_inputs(fit.coefs, Mean(from_exog, trend, terms.at(one_cycle) @ coefs))
    part = {"mean": mean.level.tolist()}
    if terms.trend == "ct":
        part["trend"] = mean.trend.tolist()
    if terms.seasons > 1:
        part["seasons"] = mean.seasons.tolist()
    return part


def calibrated_config(fit: Fit, source: str, intervals: bool = False) -> dict[str, Any]:
    """The matrices are written out, so that the config needs no other file."""
    _require_simulable(fit)
    name = re.sub(r"[^\w.+-]+", "-", source).strip(".+-")[:MAX_NAME] or "data"
    config = {
        "name": f"{name}-calibrated",
        "note": _caveat(fit) + _not_carried(fit),
        "seed": 1,
        "replications": 100,
        "estimators": _with_terms(RIVALS, fit),
        "metrics": ["forecast", "autocov", "spectral", "coef"],
        "tables": {"rows": ["estimator"], "columns": ["metric"], "cells": "relative"},
        "process": {
            "n": len(fit.data),
            "coefficients": {"kind": "explicit", "matrices": fit.coefs.tolist()},
            "covariance": {"kind": "explicit", "matrix": fit.sigma.tolist()},
            "deterministic": _deterministic_part(fit),
        },
    }
    return config | _about_intervals(fit, name) if intervals else config


def _require_simulable(fit: Fit) -> None:
    if not fit.stable:
        raise InputError(
            "an unstable model cannot be simulated. Use --transform on series that trend."
        )
    exact = fit.data.columns[fit.sigma.diagonal() == 0]
    if len(exact):
        raise InputError(f"{some(exact)}: no innovations to simulate. Pick others with --columns.")
    fault = covariance_fault(fit.sigma)
    if fault:
        raise InputError(f"{fault.problem}. Leave out redundant series with --columns.")


def _about_intervals(fit: Fit, name: str) -> dict[str, Any]:
    """The metrics of the bundled coverage study."""
    return {
        "name": f"{name}-intervals",
        "note": (
            f"The truth is the fit by {fit.estimator}, with Gaussian innovations. If the data are "
            "denser or have heavier tails, intervals may cover less than here." + _not_carried(fit)
        ),
        "estimators": _with_terms([fit.estimator], fit),
        "metrics": read_document(bundled_configs()["coverage"]).data["metrics"],
        "tables": {"rows": ["metric"], "columns": ["estimator"], "digits": 3},
    }


def config_text(config: dict[str, Any], fit: Fit) -> str:
    """A calibrated config as YAML, with a line for each row of a matrix."""
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)  # the fast one, if it was compiled
    text = yaml.dump(config, None, dumper, default_flow_style=None, sort_keys=False, width=2**30)
    text = re.sub(r"(?<=[ \[])-?0\.0(?=[,\]])", "0", text)  # a matrix's zeros are written 0
    values = fit.coefs.size + fit.sigma.size + fit.term_coefs.size
    if len(text) > MAX_BYTES or values > MATRIX_SHARE * MAX_VALUES:
        raise InputError("the model is too large for a config. Use fewer --columns or --lags.")
    return f"# Series, in order: {json.dumps(fit.series)}\n{text}"
