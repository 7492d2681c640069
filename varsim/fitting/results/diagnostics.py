"""--diagnostics: tests for autocorrelated residuals."""

from functools import cached_property

import pandas as pd

from varsim.fitting.results.base import MAX_ROWS, Result
from varsim.inference.diagnostics import diagnose, is_clearly_autocorrelated
from varsim.inference.doubts import advice_on_order
from varsim.render.elements import Element
from varsim.wording import counted


class ResidualTests(Result[bool]):
    name = "diagnostics"

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.fit.diagnostics()

    @property
    def title(self) -> str:
        lags = counted(diagnose(self.fit._estimate).lags_tested, "lag")
        return f"Autocorrelation of the residuals at {lags}, clearest first"

    def tables(self) -> list[Element]:
        overall = self.frame.tail(1)
        by_series = self.about_shown(self.frame.head(-1), "series")
        rows = pd.concat([overall, by_series.nsmallest(MAX_ROWS, "p")])
        note = (
            "A small p says that the model lacks something, usually a longer lag. Each row gives "
            "the lag where that is clearest, and the autocorrelation there. The overall test also "
            "looks between series. The tests allow for changing volatility."
        )
        if is_clearly_autocorrelated(self.fit._estimate):
            note += f" {advice_on_order(self.fit._estimate)}"
        return [self.excerpt(rows, len(self.frame), note)]
