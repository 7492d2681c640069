"""A fit or a backtest as a short report, tidy rows or JSON."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd
import yaml

from varsim.analysis.result import Fit
from varsim.config.document import MAX_BYTES, MAX_VALUES
from varsim.errors import InputError
from varsim.reading.dates import date_text
from varsim.report.elements import Element, Entry, Heading, Paragraph, Table, percent, plain_table
from varsim.wording import counted

LINKS = 10
INTERVALS = "The intervals are Gaussian and ignore estimation error, so they are too narrow."


def summary(fit: Fit, steps: int | None, level: float) -> list[Element]:
    index, links = fit.data.index, fit.links()
    report: list[Element] = [
        Heading(f"VAR({fit.lags}) by {fit.estimator}"),
        Paragraph(
            f"{len(fit.series):,} series and {len(index):,} rows, {date_text(index[0])} to "
            f"{date_text(index[-1])}. {len(links):,} of {fit.coefs.size:,} coefficients are "
            f"non-zero. The spectral radius is {fit.spectral_radius:.3f}, so the model is "
            f"{'stable' if fit.stable else 'unstable'}."
        ),
    ]
    between = links[links["equation"] != links["regressor"]]
    if len(shown := (between if len(between) else links).head(LINKS)):
        rows = [
            [
                f"{link.regressor} -> {link.equation}",
                str(link.lag),
                f"{link.coefficient:.4g}",
                f"{link.standardized:.3f}",
            ]
            for link in shown.itertuples()
        ]
        title = "Strongest links between series" if len(between) else "Own lags (no other links)"
        report.append(plain_table(title, ["link", "lag", "coefficient", "standardized"], rows))
    if steps:
        rows = [
            [
                row.series,
                row.date or f"+{row.step}",
                *(f"{x:.5g}" for x in (row.forecast, row.lower, row.upper)),
            ]
            for row in forecast_rows(fit, steps, level).itertuples()
        ]
        names = ["series", "for", "forecast", "lower", "upper"]
        report.append(
            plain_table(f"Forecasts with {100 * level:g}% intervals", names, rows, 2, (INTERVALS,))
        )
    return report


def coefficient_rows(fit: Fit) -> pd.DataFrame:
    """Every coefficient, after each equation's intercept at lag 0."""
    d, names = len(fit.series), np.array(fit.series, object)
    lag, equation, regressor = np.indices(fit.coefs.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "lag": [0] * d + (lag + 1).tolist(),
            "equation": [*names, *names[equation]],
            "regressor": ["(intercept)"] * d + [*names[regressor]],
            "coefficient": np.concatenate([fit.intercept, fit.coefs.ravel()]),
            "standardized": np.concatenate([np.full(d, np.nan), fit.standardized_coefs.ravel()]),
        }
    )


def forecast_rows(fit: Fit, steps: int, level: float) -> pd.DataFrame:
    parts, d = fit.forecast_interval(steps, level), len(fit.series)
    dated = isinstance(parts[0].index, pd.DatetimeIndex)
    rows = {
        "series": np.repeat(np.array(fit.series, object), steps),
        "step": np.tile(np.arange(1, steps + 1), d),
        "date": [date_text(date) if dated else "" for date in parts[0].index] * d,
    }
    names = ("forecast", "lower", "upper")
    return pd.DataFrame(
        rows | {n: p.to_numpy().T.ravel() for n, p in zip(names, parts, strict=True)}
    )


def as_json(fit: Fit, steps: int | None, level: float) -> str:
    content = {
        "estimator": fit.estimator,
        "series": fit.series,
        "rows": len(fit.data),
        "dates": None if fit.dates is None else list(map(date_text, fit.dates)),
        "lags": fit.lags,
        "coefficients": fit.coefs.tolist(),
        "intercept": fit.intercept.tolist(),
        "sigma": fit.sigma.tolist(),
        "spectral_radius": fit.spectral_radius,
        "stable": fit.stable,
    }
    if steps:
        rows = records(forecast_rows(fit, steps, level))
        content["forecast"] = {"level": level, "note": INTERVALS, "values": rows}
    return json.dumps(content) + "\n"


def records(frame: pd.DataFrame) -> list[dict[str, object]]:
    """Rows for JSON, which has no NaN or infinity."""
    frame = frame.replace([np.inf, -np.inf], np.nan)
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def backtest_report(table: pd.DataFrame) -> list[Element]:
    entries, notes, first, best = [], [], table.iloc[0], float(table["relative"].min())
    for row in table.itertuples():
        se = f"{row.se:.3f}" if row.se > 0 else ""
        mean = Entry(f"{row.relative:.3f}", se, bold=row.relative == best)
        line = [mean, Entry(f"{row.median:.3f}"), Entry(percent(row.better))]
        entries.append([Entry("-")] * 3 if row.problem else line)
        notes += [f"{row.estimator}: {row.problem}"] * bool(row.problem)
    key = (
        "Each series' mean squared error over that of its own autoregression (ar): their mean "
        "± its standard error, their median, and the share of series forecast better. The standard "
        "error takes origins as independent. The best is in bold."
    )
    title = "Backtest: {}, {}, {} ahead".format(
        *map(counted, first[["origins", "lags", "horizon"]], ["origin", "lag", "step"])
    )
    stubs, heads = [(label,) for label in table["estimator"]], [("mean",), ("median",), ("better",)]
    return [Table(title, ["estimator"], stubs, heads, entries, [key, *notes])]


def config_text(config: dict[str, Any], fit: Fit) -> str:
    """A calibrated config as YAML, with a line for each row of a matrix."""
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text = yaml.dump(config, None, dumper, default_flow_style=None, sort_keys=False, width=2**30)
    text = re.sub(r"(?<=[ \[])-?0\.0(?=[,\]])", "0", text)
    if len(text) > MAX_BYTES or fit.coefs.size + fit.sigma.size > 0.98 * MAX_VALUES:
        raise InputError("the model is too large for a config. Use fewer --columns or --lags.")
    return f"# Series, in order: {json.dumps(fit.series)}\n{text}"
