"""Verdicts on a config's claims: holds, fails, unclear, or depends on the reading.

A claim bounds a set of ratios of mean scores, and says what share of them must be in bounds. It
holds if that share has its whole 95% interval in bounds, fails if too few could be in bounds even
at the favourable end of their intervals, and is otherwise unclear.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from varsim.blocks.block import show
from varsim.numerics import Array
from varsim.render.elements import Element, Heading, Paragraph, percent
from varsim.study.report.readings import Reading, readings_of
from varsim.study.statistics import means as st
from varsim.study.statistics.rivals import best_of, contest
from varsim.study.store.results import Results

Claim = dict[str, Any]
Key = tuple[Any, ...]  # the values of the axes, then the estimator and the metric
Scores = dict[Key, Array]


@dataclass(frozen=True)
class Verdict:
    word: str
    ratios: Array
    inside: int  # ratios whose interval is within the bounds
    outside: int  # ratios whose interval misses them


def _own_scores(results: Results) -> Scores:
    return {
        (*map(cell.settings.get, results.axes), estimator, metric): cell.values[e, m]
        for cell in results.cells
        for e, estimator in enumerate(results.estimators)
        for m, metric in enumerate(results.metrics)
    }


def _published_scores(results: Results) -> Scores:
    """Each value as two equal replications, so that it has no error."""
    keys, names = _own_scores(results), [*results.axes, "estimator", "metric"]
    only = dict(zip(names, next(iter(keys)), strict=True))  # for columns that the file lacks
    found = {
        tuple((only | record)[name] for name in names): np.full(2, record["value"], float)
        for record in results.manifest["published_values"]
    }
    return {key: value for key, value in found.items() if key in keys}


def _pairs(results: Results, scores: Scores, claim: Claim) -> Iterator[tuple[Key, Key]]:
    """The numerator and the denominator of each ratio."""
    names, bests = [*results.axes, "estimator", "metric"], dict[Key, Key | None]()
    for key in scores:
        row = dict(zip(names, key, strict=True))
        if not all(row[name] in values for name, values in claim["where"].items()):
            continue
        if claim["to"] != "best":
            for of, to in zip(*(_each(claim[side]) for side in ("of", "to")), strict=True):
                other = tuple((row | to).values())
                if other in scores and all(row[name] == value for name, value in of.items()):
                    yield key, other
        elif all(row[name] in values for name, values in claim["of"].items()):
            if (place := (*key[:-2], key[-1])) not in bests:
                bests[place] = _best(results, scores, key)
            if best := bests[place]:
                yield key, best


def _best(results: Results, scores: Scores, key: Key) -> Key | None:
    rivals = [k for label in results.estimators if (k := (*key[:-2], label, key[-1])) in scores]
    values = np.array([scores[rival] for rival in rivals])
    _, means = contest(values, results.summary_of(key[-1]), np.ones(len(rivals), bool))
    best = best_of(means, results.direction(key[-1]))
    return None if best is None else rivals[best]


def _each(side: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(side, values, strict=True)) for values in zip(*side.values(), strict=True)]


def _ratios(results: Results, scores: Scores, claim: Claim) -> Iterator[st.Estimates]:
    """Within a cell, on the replications that both sides have."""
    for pair in _pairs(results, scores, claim):
        sides, paired = [scores[key] for key in pair], pair[0][:-2] == pair[1][:-2]
        sides = [side + 0 * sum(sides) for side in sides] if paired else sides
        top, bottom = (
            st.estimate(side, results.summary_of(key[-1]))
            for side, key in zip(sides, pair, strict=True)
        )
        yield st.ratio(top, bottom, paired)


def judge(results: Results, claim: Claim, published: bool = False) -> Verdict:
    scores = _published_scores(results) if published else _own_scores(results)
    estimates = list(_ratios(results, scores, claim))
    ratios = np.array([ratio.value for ratio in estimates])
    reach = np.array([st.margin(ratio.wide_se, ratio.size) for ratio in estimates]) - 1e-12
    low = -np.inf if claim["at_least"] is None else claim["at_least"]
    high = np.inf if claim["at_most"] is None else claim["at_most"]
    inside = int(np.sum((ratios - reach >= low) & (ratios + reach <= high)))
    outside = int(np.sum((ratios + reach < low) | (ratios - reach > high)))
    needed = claim["share"] * len(ratios) - 1e-9
    word = "holds" if inside and inside >= needed else "unclear"
    return Verdict("fails" if len(ratios) - outside < needed else word, ratios, inside, outside)


def over_readings(own: str, readings: list[Reading], claim: Claim) -> tuple[str, str]:
    """The verdict that allows for the readings, and a sentence on them.

    Their study is smaller. So a reading with the same verdict as the defaults have there takes the
    full study's.
    """
    verdicts = [judge(reading.results, claim) for reading in readings]
    if not verdicts[0].ratios.size:
        return own, "The readings' cells do not bear on it."
    words = [own if v.word == verdicts[0].word else v.word for v in verdicts[1:]]
    counts = ", ".join(f"{word} under {count}" for word, count in Counter(words).most_common())
    text, found = f"Of {len(words)} readings: {counts}.", {own, *words}
    if not {"holds", "fails"} <= found:
        return own if len(found) == 1 else "unclear", text
    each = list(zip((reading.values for reading in readings[1:]), words, strict=True))
    flips: Counter[str] = Counter()
    for (one, first), (other, second) in combinations(each, 2):
        if len(differ := [key for key in one if one[key] != other[key]]) == 1 and first != second:
            flips[differ[0]] += 2 if "unclear" not in (first, second) else 1
    option = max(each[0][0], key=flips.__getitem__)
    held = Counter(values[option] for values, word in each if word == "holds")
    levels = Counter(values[option] for values, _ in each)
    shares = ", ".join(f"{held[v]} of {count} with {show(v)}" for v, count in levels.items())
    return "depends on the reading", f"{text} {option} decides most: it holds under {shares}."


def _criterion(claim: Claim) -> str:
    keys = [key for key in ("at_least", "at_most") if claim[key] is not None]
    bounds = " and ".join(f"{key.replace('_', ' ')} {claim[key]:g}" for key in keys)
    return f"{100 * claim['share']:g}% of the ratios are {bounds}"


def _figure(verdict: Verdict, exact: bool = False) -> str:
    if not np.isfinite(verdict.ratios).any():
        return "no ratio could be computed."
    count, middle = len(verdict.ratios), f"{np.nanmedian(verdict.ratios):.3f}"
    inside, outside = percent(verdict.inside / count), percent(verdict.outside / count)
    shares = f"{inside} are" if exact else f"{inside} clearly are and {outside} clearly are not"
    return f"{verdict.word}. Of {count}, {shares}; the median is {middle}."


def claims_report(results: Results) -> list[Element]:
    report: list[Element] = []
    claims, readings = results.manifest.get("claims", []), readings_of(results)
    if claims and results.manifest.get("readings") and not readings:
        note = "These verdicts are for one reading only. `varsim run --readings` tries the others."
        report.append(Paragraph(note))
    for claim in claims:
        verdict, parts = judge(results, claim), [f"{claim['text']} Criterion: {_criterion(claim)}."]
        if results.manifest["published"]:
            theirs = judge(results, claim, published=True)
            parts.append(f"On the published values: {_figure(theirs, exact=True)}")
            parts += ["So the criterion may misstate the claim."] * (theirs.word == "fails")
        word, text = (
            over_readings(verdict.word, readings, claim) if readings else (verdict.word, "")
        )
        parts += [f"Here: {_figure(verdict)}", text]
        report.append(Paragraph(f"{word.upper()}: {' '.join(parts).strip()}"))
    return [Heading("Claims"), *report] if report else []
