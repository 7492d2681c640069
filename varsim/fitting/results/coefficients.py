"""The fit itself, which `varsim fit` always shows: a summary, the coefficients, a heat map."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from varsim.data.dates.spacing import date_text
from varsim.data.notes import NoteKind
from varsim.errors import InputError
from varsim.estimators.terms import INTERCEPT, Deterministic
from varsim.fitting.results.base import MAX_ROWS, Result, records
from varsim.fitting.terms import term_name
from varsim.render.elements import Element, Heading, Paragraph, Table, plain_table
from varsim.wording import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_LINKS = 10  # in the summary
MAX_TERMS = 15  # likewise, if not all of them fit
FALSE_DISCOVERY_RATE = 0.05  # for calling a link "above noise"
EXPLOSIVE_GROWTH = 10  # over the sample. An estimated unit root seldom gives as much
MAX_NAMES = 130  # along an axis of the heat map, which is enough for FRED-MD
# The colours end at this quantile of the non-zeros' sizes, so that a few do not wash out the rest,
# but not below LEAST_LIMIT, so that noise stays pale.
LIMIT_QUANTILE, LEAST_LIMIT = 0.98, 0.1


class Coefficients(Result[None]):
    name = "coefficients"
    leads = True

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Every coefficient, after those of the intercept and any other unpenalised terms."""
        fit = self.fit
        names = np.array(fit.series, object)
        lag, equation, regressor = np.indices(fit.coefs.shape).reshape(3, -1)
        of_terms = fit._term_rows({"coefficient": fit.term_coefs.to_numpy()})
        of_lags = pd.DataFrame(
            {
                "lag": lag + 1,
                "equation": names[equation],
                "regressor": names[regressor],
                "coefficient": fit.coefs.ravel(),
                "standardized": fit.standardized_coefs.ravel(),
            }
        )
        return pd.concat([of_terms, of_lags], ignore_index=True)

    def json(self) -> dict[str, Any]:
        fit = self.fit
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
        if fit.weights:
            content["weights"] = fit.weights
        if self._has_terms:
            content["terms"] = records(self._terms[0])
        return content

    @property
    def _has_terms(self) -> bool:
        return len(self.fit.term_coefs) > 1

    @cached_property
    def _terms(self) -> tuple[pd.DataFrame, str]:
        """The terms' coefficients with their errors; or without, and then with the reason."""
        fit = self.fit
        rows = fit._term_rows({"coefficient": fit.term_coefs.to_numpy()})
        try:
            tests = fit._term_inference(self.settings.level, self.settings.robust)
        except InputError as error:
            return rows, f"They have no standard errors: {error}"
        return rows.join(tests.loc[:, "estimate":]), ""

    def _clearest(self, terms: pd.DataFrame) -> pd.DataFrame:
        """Without the intercepts, and with seasons last, since they would crowd out the rest."""
        usual = Deterministic(seasons=self.fit._estimate.sample.deterministic.seasons).names
        ranked = terms.assign(is_usual=terms["regressor"].isin(usual))
        ranked = ranked[ranked["regressor"] != INTERCEPT]
        return ranked.sort_values(["is_usual", "p"]).head(MAX_TERMS)

    def _terms_table(self) -> Table:
        rows, note = self._terms
        total = len(rows)
        rows = self.about_shown(rows, "equation")
        is_cut = len(rows) > MAX_ROWS and "p" in rows
        title = "The clearest unpenalised terms" if is_cut else "Unpenalised terms"
        rows = self._clearest(rows) if is_cut else rows.head(MAX_ROWS)
        names = map(term_name, rows["regressor"], rows["lag"])
        columns = {
            "term": [
                f"{name} -> {series}" for name, series in zip(names, rows["equation"], strict=True)
            ],
            "coefficient": rows["coefficient"].map("{:.4g}".format),
        }
        if "p" in rows:
            if not self.fit._estimate.estimator.is_least_squares:
                columns["estimate"] = rows["estimate"].map("{:.4g}".format)
                note = (
                    "The error and p belong to the estimate, which is free of the fit's shrinkage."
                )
            columns["se"] = rows["se"].map("{:.2g}".format)
            columns["p"] = rows["p"].map("{:.2g}".format)
        notes = [note] if note else []
        if len(rows) < total:
            notes.append(f"These are {len(rows)} of {total:,}; --format json has them all.")
        lines = pd.DataFrame(columns).to_numpy().tolist()
        return plain_table(title, list(columns), lines, notes=tuple(notes))

    def tables(self) -> list[Element]:
        fit = self.fit
        links = fit.links()
        elements: list[Element] = [Heading(f"VAR({fit.lags}) by {fit.estimator}")]
        elements.append(self._overview(len(links)))
        if fit.weights:
            elements.append(self._mix())
        is_own = links["equation"] == links["regressor"]
        between, note = self._tested(links[~is_own])
        if len(between):
            elements.append(_links_table("Strongest links between series", between, note))
        if len(links) and is_own.all():
            elements.append(_links_table("Own lags (no other links)", links))
        if self._has_terms:
            elements.append(self._terms_table())
        elements += [Paragraph(note) for note in fit._notes if note.kind is NoteKind.OUTLIERS_KEPT]
        return elements

    def _overview(self, non_zeros: int) -> Paragraph:
        fit = self.fit
        index = fit.data.index
        return Paragraph(
            f"{len(fit.series):,} series and {len(index):,} rows, {date_text(index[0])} to "
            f"{date_text(index[-1])}. {non_zeros:,} of {fit.coefs.size:,} coefficients are "
            f"non-zero. The spectral radius is {fit.spectral_radius:.3f}, so the model is "
            f"{'stable' if fit.stable else 'unstable'}."
        )

    def _mix(self) -> Paragraph:
        largest_first = sorted(self.fit.weights.items(), key=lambda item: -item[1])
        mix = ", ".join(f"{share:.0%} {name}" for name, share in largest_first)
        chooser = self.fit.estimator
        return Paragraph(f"By their errors on held-out rows, {chooser} chose these fits: {mix}.")

    def _tested(self, links: pd.DataFrame) -> tuple[pd.DataFrame, str]:
        """The links of the Granger network and then the fit's others, with a note on the test."""
        if self.fit.spectral_radius > EXPLOSIVE_GROWTH ** (1 / len(self.fit.data)):
            return links, "The links are untested: the model is explosive, so tests would mislead"
        try:
            tests = self.fit.network()
        except InputError as error:
            return links, f"The links are untested: {error}"
        passed = tests.loc[tests["q"] <= FALSE_DISCOVERY_RATE, ["cause", "effect"]]
        passed = passed.set_axis(["regressor", "equation"], axis=1).assign(verdict="yes")
        links = links.merge(passed, "outer").fillna({"verdict": "no"})
        links["strength"] = links["standardized"].abs()
        note = (
            "Above noise: the pair's Granger test passes at a false discovery rate of "
            f"{FALSE_DISCOVERY_RATE:.0%}. That is so for {len(passed):,} of {len(tests):,} pairs; "
            "--network lists them."
        )
        links = links.sort_values(["verdict", "strength"], ascending=False)
        if links["lag"].head(MAX_LINKS).isna().any():
            note += " A link without a coefficient is not in this fit."
        return links, note

    @property
    def title(self) -> str:
        return self.fit.estimator

    def draw(self, figure: "Figure") -> None:
        """A heat map for each lag."""
        coefs = self.fit.standardized_coefs
        lags, d, _ = coefs.shape
        across = math.ceil(math.sqrt(lags))
        down = math.ceil(lags / across)
        inches = min(3.2 + 0.08 * d, 13, 40 / across)  # the side of one map
        figure.set_size_inches(inches * across + 1, inches * down)
        limit = 1.0
        if coefs.any():
            limit = max(np.quantile(np.abs(coefs[coefs != 0]), LIMIT_QUANTILE), LEAST_LIMIT)
        ticks = range(0, d, math.ceil(d / MAX_NAMES))
        names = [printable(self.fit.series[j])[:30] for j in ticks]
        for lag, matrix in enumerate(coefs, 1):
            panel = figure.add_subplot(down, across, lag)
            image = panel.imshow(
                matrix, cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="none"
            )
            # Clearly negative entries get a dash, so that their sign survives greyscale.
            equation, regressor = np.nonzero(matrix < -0.1 * limit)
            dash_area = (30 * inches / d) ** 2
            panel.scatter(regressor, equation, dash_area, "k", marker="_", linewidths=0.6)
            panel.set_xticks(ticks, names, rotation=90)
            panel.set_yticks(ticks, names)
            panel.tick_params(labelsize=min(9, 48 * inches / len(ticks)), length=0)
            panel.set(title=f"lag {lag}", xlabel="regressor", ylabel="equation")
        label = "standardized coefficient (negative ones have a dash)"
        figure.colorbar(image, ax=figure.axes, shrink=0.6, extend="both", label=label)


def _links_table(title: str, links: pd.DataFrame, note: str = "") -> Table:
    """The first links, with any verdicts on them."""
    shown = links.head(MAX_LINKS)
    columns = {
        "link": shown["regressor"] + " -> " + shown["equation"],
        "lag": shown["lag"].map("{:.0f}".format, "ignore"),
        "coefficient": shown["coefficient"].map("{:.4g}".format, "ignore"),
        "standardized": shown["standardized"].map("{:.3f}".format, "ignore"),
    }
    if "verdict" in shown:
        columns["above noise"] = shown["verdict"]
    rows = pd.DataFrame(columns, dtype=object).fillna("").to_numpy().tolist()
    notes = [note] if note else []
    if len(shown) < len(links):
        notes.append(f"These are {len(shown)} of {len(links):,}; --format csv has them all.")
    return plain_table(title, list(columns), rows, notes=tuple(notes))
