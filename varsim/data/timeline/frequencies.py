"""Tables that list years, quarters and months together, as statistical offices write them."""

from functools import cache

import numpy as np
import pandas as pd

from varsim.data import headings
from varsim.data.dates import parsing
from varsim.data.dates.numeric import MODERN_YEARS, are_within
from varsim.data.options import ReadOptions
from varsim.data.tables.table import Column, Table
from varsim.data.timeline.units import TOTAL_MONTH, find_part, numbers_in
from varsim.numerics import Array
from varsim.wording import flag


def keep_one_frequency(table: Table, candidates: list[Column], options: ReadOptions) -> None:
    """Keep the rows of the frequency that --frequency names, or else of that with most values."""
    for column in candidates:
        periods = _periods_in(column, candidates)
        frequencies = _frequency_of_each(periods)
        if len(set(frequencies)) > 1:
            break
    else:
        return
    if column.is_headed("period") and not column.not_numbers and not options.frequency:
        # Some firms divide the year into 13 periods of four weeks.
        table.notes.append(
            f"Kept all periods. If the 13th is a year's total, give {flag('frequency', 'monthly')}."
        )
        return
    chosen = _chosen(frequencies, table, options)
    if chosen == "annual":
        column.read_again([period[:4] for period in periods])
    elif periods == column.texts or not column.is_headed(headings.MONTH.names):
        column.read_again(periods)  # Months under their own name stay apart from a fiscal year.
    table.keep_rows(np.flatnonzero(np.array(frequencies) == chosen))


def _periods_in(column: Column, candidates: list[Column]) -> list[str]:
    """Each row's period as text. Months that go up to 13 are joined to their years."""
    if column.is_headed(f"{headings.MONTH.names}|period"):
        months = numbers_in(column, headings.MONTH)
        year = find_part(candidates, headings.YEAR)
        if year and _hold_totals(column, months, year.values):
            return [f"{y:.0f}M{m:02.0f}" for y, m in zip(year.values, months, strict=True)]
    if column.not_numbers:
        return column.texts
    if column.is_headed(headings.DOUBTFUL_TIME) or are_within(column.values / 100, *MODERN_YEARS):
        return [f"{value:.12g}" for value in column.values]
    return []


def _hold_totals(column: Column, months: pd.Series, years: Array) -> bool:
    """Counts may go up to 13 too. So under a doubtful heading, some year must have all thirteen."""
    is_named = column.is_headed(f"{headings.MONTH.words}|mo|mm|period")
    fewest_in_a_year = 2 if is_named else TOTAL_MONTH
    return months.max() == TOTAL_MONTH and months.groupby(years).nunique().max() >= fewest_in_a_year


def _frequency_of_each(periods: list[str]) -> list[str]:
    """The list is empty if some period shows no frequency. Fiscal 2012-13 is no total."""
    frequency_of = cache(parsing.frequency_of)  # a long table repeats its periods
    if not all(map(frequency_of, periods)) or parsing.fiscal_years(periods):
        return []
    return list(map(frequency_of, periods))


def _chosen(frequencies: list[str], table: Table, options: ReadOptions) -> str:
    values_in_row = np.isfinite([column.values for column in table.columns]).sum(axis=0)
    counts = pd.Series(values_in_row).groupby(np.array(frequencies), sort=False).sum()
    present = list(counts.index)
    chosen = options.frequency or str(counts.idxmax())
    others = " or ".join(flag("frequency", name) for name in present if name != chosen)
    if chosen not in present:
        raise table.error(f"found no {chosen} rows. Use {others}.")
    table.notes.append(f"The table mixes frequencies; kept the {chosen} rows. Or give {others}.")
    return chosen
