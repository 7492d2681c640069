"""A fit as a short report, tidy rows or JSON."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd
import yaml

from varsim.blocks.document import MAX_BYTES, MAX_VALUES
from varsim.data.dates.spacing import date_text
from varsim.data.notes import NoteKind
from varsim.errors import InputError
from varsim.fitting.fitted import Fit
from varsim.fitting.results.findings import Finding
from varsim.fitting.results.forecast import Outlook
from varsim.render.elements import Element, Heading, Paragraph, plain_table

LINKS = 10


def summary(fit: Fit, outlook: Outlook | None) -> list[Element]:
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
    if shares := sorted(fit.weights.items(), key=lambda item: -item[1]):
        mix = ", ".join(f"{share:.0%} {name}" for name, share in shares)
        report.append(Paragraph(f"By their errors on held-out rows, auto chose these fits: {mix}."))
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
        names, note = ["link", "lag", "coefficient", "standardized"], ""
        if len(between):
            answers, note = _beyond_noise(fit, shown)
            rows = [row + answer for row, answer in zip(rows, answers, strict=True)]
            names += ["above noise"] * len(answers[0])
        report.append(plain_table(title, names, rows, notes=(note,) * bool(note)))
    report += [Paragraph(note) for note in fit.notes if note.kind is NoteKind.OUTLIERS_KEPT]
    return report + (outlook.tables() if outlook else [])


def _beyond_noise(fit: Fit, links: pd.DataFrame) -> tuple[list[list[str]], str]:
    """For each link, whether its pair is in the Granger network; and a note on that."""
    try:
        if not fit.stable:
            raise InputError("the model is unstable")
        q = fit.network().set_index(["cause", "effect"])["q"]
    except InputError as error:
        return [[]] * len(links), f"The links are untested: {error}"
    pairs = zip(links["regressor"], links["equation"], strict=True)
    note = "Above noise: the pair's Granger test passes at a false discovery rate of 5%."
    return [["yes" if q[pair] <= 0.05 else "no"] for pair in pairs], note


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


def as_json(fit: Fit, outlook: Outlook | None, findings: list[Finding]) -> str:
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
    content |= {"weights": fit.weights} if fit.weights else {}
    content |= {finding.name: records(finding.rows) for finding in findings}
    if outlook:
        rows = records(outlook.rows())
        content["forecast"] = {"level": outlook.level, "note": outlook.caveat, "values": rows}
    return json.dumps(content) + "\n"


def records(frame: pd.DataFrame) -> list[dict[str, object]]:
    """Rows for JSON, which has no NaN or infinity."""
    frame = frame.replace([np.inf, -np.inf], np.nan)
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def config_text(config: dict[str, Any], fit: Fit) -> str:
    """A calibrated config as YAML, with a line for each row of a matrix."""
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text = yaml.dump(config, None, dumper, default_flow_style=None, sort_keys=False, width=2**30)
    text = re.sub(r"(?<=[ \[])-?0\.0(?=[,\]])", "0", text)
    if len(text) > MAX_BYTES or fit.coefs.size + fit.sigma.size > 0.98 * MAX_VALUES:
        raise InputError("the model is too large for a config. Use fewer --columns or --lags.")
    return f"# Series, in order: {json.dumps(fit.series)}\n{text}"
