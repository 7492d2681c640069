"""Each published value beside ours, and whether they differ by more than chance."""

from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from varsim.errors import InputError
from varsim.study.config.presentation import Published, Rule
from varsim.study.config.published import PublishedValue
from varsim.study.config.where import selects
from varsim.study.report.summary import cell_averages
from varsim.study.statistics.means import margin
from varsim.study.store.results import Results


class Pairing(StrEnum):
    """How published values are paired with our cells. The values are what reports print."""

    LABELLED = "as labelled"
    MAPPED = "mapped"  # by the rules of the config's `mapping`


class _Ours(NamedTuple):
    """One of our averages."""

    value: float = np.nan
    se: float = np.nan
    replications: int = 0
    is_rate: bool = False  # every score is 0 or 1


def comparison(results: Results) -> pd.DataFrame:
    """A row for each published value and way of pairing it. `difference` is ours/published - 1.

    It is `beyond` Monte Carlo error if its 95% interval, widened by their rounding, misses zero.
    """
    section = published_section(results)
    rules_of: dict[Pairing, list[Rule]] = {Pairing.LABELLED: []}
    if section.mapping:
        rules_of[Pairing.MAPPED] = section.mapping.rules
    # A metric's label already holds its settings.
    names = [name for name in place_names(results) if name not in results.metric_axes]
    our_averages = _our_averages(results, names)

    rows = []
    paired = []
    for pairing, rules in rules_of.items():
        for published in results.manifest.published_values:
            place = _mapped(published.place, rules, results)
            ours = our_averages.get(tuple(place[name] for name in names), _Ours())
            numbers = {"ours": ours.value, "mcse": ours.se, "published": published.value}
            rows.append({"pairing": pairing.value, **published.place, **numbers})
            paired.append((ours.replications, *_errors(ours, published, section)))
    frame = pd.DataFrame(rows)
    replications, our_se, their_se = np.array(paired).T
    gap = frame["ours"] - frame["published"]
    rounding = 0.0 if section.decimals is None else 0.5 * 10.0**-section.decimals
    both_are_zero = (frame["published"] == 0) & (gap.abs() <= rounding)
    allowed = rounding + margin(np.hypot(our_se, np.nan_to_num(their_se)), replications)
    frame["difference"] = (gap / frame["published"].abs()).mask(both_are_zero, 0.0)
    if np.isfinite(their_se).any():
        frame["published_se"] = their_se
    are_equal = np.isclose(frame["ours"], frame["published"], atol=0)
    return frame.assign(beyond=(gap.abs() > allowed) & ~are_equal)


def _errors(ours: _Ours, published: PublishedValue, section: Published) -> tuple[float, float]:
    """Our standard error and theirs. If they print none, it is ours at their replications.

    A rate of 20 in 20 shows no spread. So a rate's is at least that of the published rate.
    """
    if ours.replications < 2:
        return np.nan, np.nan if published.se is None else published.se
    variance = ours.se**2 * ours.replications  # of one score
    if ours.is_rate:
        variance = max(variance, published.value * (1 - published.value))
    their_se = published.se
    if their_se is None:
        their_se = np.sqrt(variance / (section.replications or np.nan))
    return np.sqrt(variance / ours.replications), their_se


def published_section(results: Results) -> Published:
    if results.manifest.published is None:
        raise InputError(
            f"the study in {results.folder} names no published values. Add `published:` to its "
            "config and run it again, which recomputes nothing."
        )
    return results.manifest.published


def place_names(results: Results) -> list[str]:
    """The columns that say what a published value is of."""
    return list(results.manifest.published_values[0].place)


def _our_averages(results: Results, names: list[str]) -> dict[tuple[Any, ...], _Ours]:
    """By the levels of `names`."""
    found = {}
    for cell in results.cells:
        averages = cell_averages(results, cell)
        for (row, column), se in np.ndenumerate(averages.se):
            labels = {"estimator": results.estimators[row], "metric": results.metrics[column]}
            place = cell.settings | labels
            scores = cell.values[row, column]
            is_mean = results.manifest.metrics[column].summary == "mean"
            is_rate = is_mean and bool(np.isin(scores[np.isfinite(scores)], [0, 1]).all())
            size = int(averages.size[row, column])
            ours = _Ours(float(averages.value[row, column]), se, size, is_rate)
            found[tuple(place.get(name) for name in names)] = ours
    return found


def _mapped(place: dict[str, Any], rules: list[Rule], results: Results) -> dict[str, Any]:
    """Where the first rule that applies sends a published value.

    A rule may name a metric's family. As in any `where`, a whole label goes first, unless the rule
    names an axis of the metrics.
    """
    label = place.get("metric")
    family = results.metric(label).family if label in results.metrics else None
    for rule in rules:
        names_axis = any(axis in rule.where for axis in results.metric_axes)
        by_family = names_axis or family not in results.metrics
        as_family = place | {"metric": family} if by_family else place
        if selects(rule.where, place) or selects(rule.where, as_family):
            return place | rule.use
    return place
