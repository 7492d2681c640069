"""The report on a config's claims: on the study's scores, the published values and the readings."""

from collections import Counter
from itertools import combinations

import numpy as np

from varsim.blocks.block import show
from varsim.render.elements import Element, Heading, Paragraph, percent
from varsim.study.config.presentation import Claim
from varsim.study.report.readings import UnderReading, readings_of
from varsim.study.report.verdicts import Judgement, Verdict, judge, judge_by_change
from varsim.study.store.parts import same_score
from varsim.study.store.results import Results


def claims_report(results: Results) -> list[Element]:
    if not results.manifest.claims:
        return []
    readings, obstacle = readings_of(results)
    report: list[Element] = [Heading("Claims")]
    if results.manifest.readings and not readings:
        note = (
            f"These verdicts are for one reading only{obstacle}. "
            "`varsim run --readings` tries the others."
        )
        report.append(Paragraph(note))
    for claim in results.manifest.claims:
        report.append(Paragraph(_claim_text(results, readings, claim)))
    return report


def _claim_text(results: Results, readings: list[UnderReading], claim: Claim) -> str:
    sentences = [f"{claim.text} Criterion: {_criterion(claim)}."]
    if results.manifest.published:
        theirs = judge(results, claim, published=True)
        sentences.append(f"On the published values: {_evidence(theirs, exact=True)}")
        if theirs.verdict is Verdict.FAILS:
            sentences.append("So the criterion may misstate the claim.")
    ours = judge(results, claim)
    sentences.append(f"Here: {_evidence(ours)}")
    verdict = ours.verdict
    if readings:
        verdict, sentence = _over_readings(results, verdict, readings, claim)
        sentences.append(sentence)
    so_far = "" if results.is_finished else " SO FAR"
    return f"{verdict.value.upper()}{so_far}: {' '.join(sentences).strip()}"


def _criterion(claim: Claim) -> str:
    bounds = []
    if claim.at_least is not None:
        bounds.append(f"at least {claim.at_least:g}")
    if claim.at_most is not None:
        bounds.append(f"at most {claim.at_most:g}")
    return f"{100 * claim.share:g}% of the ratios are {' and '.join(bounds)}"


def _evidence(judgement: Judgement, exact: bool = False) -> str:
    """`exact` ratios have no Monte Carlo error, so each is either in bounds or not."""
    if not np.isfinite(judgement.ratios).any():
        return "no ratio could be computed."
    count = len(judgement.ratios)
    inside = percent(judgement.inside / count)
    outside = percent(judgement.outside / count)
    shares = f"{inside} are" if exact else f"{inside} clearly are and {outside} clearly are not"
    median = np.nanmedian(judgement.ratios)
    return f"{judgement.verdict.value}. Of {count}, {shares}; the median is {median:.3f}."


def _over_readings(
    results: Results, own: Verdict, readings: list[UnderReading], claim: Claim
) -> tuple[Verdict, str]:
    """The verdict that allows for the readings, and a sentence on them.

    Their study is smaller. So a reading that agrees there with the defaults takes the full study's
    verdict, which is `own`. Any other is judged by how it changes the full study's ratios.
    """
    defaults, *others = readings
    on_defaults = judge(defaults.results, claim)
    if on_defaults.ratios.size == 0:
        return own, "The readings' cells do not bear on it."
    agree = [_agree(judge(reading.results, claim), on_defaults) for reading in others]
    rest = [reading.results for reading, agrees in zip(others, agree, strict=True) if not agrees]
    of_rest = iter(judge_by_change(rest, defaults.results, results, claim))
    verdicts = [own if agrees else next(of_rest).verdict for agrees in agree]

    counts = [f"{verdict.value} under {n}" for verdict, n in Counter(verdicts).most_common()]
    sentence = f"Of {len(verdicts)} readings: {', '.join(counts)}."
    found = {own, *verdicts}
    if len(found) == 1:
        return own, sentence
    if Verdict.HOLDS in found and Verdict.FAILS in found:
        return Verdict.DEPENDS, f"{sentence} {_what_decides(others, verdicts)}"
    return Verdict.UNCLEAR, sentence


def _agree(first: Judgement, second: Judgement) -> bool:
    """Two unclear verdicts agree only if the ratios are the same."""
    if first.verdict is not Verdict.UNCLEAR:
        return first.verdict is second.verdict
    if first.ratios.shape != second.ratios.shape:
        return False
    return bool(same_score(first.ratios, second.ratios).all())


def _what_decides(readings: list[UnderReading], verdicts: list[Verdict]) -> str:
    option = _most_decisive_option(readings, verdicts)
    tried: Counter[object] = Counter()
    held: Counter[object] = Counter()
    for reading, verdict in zip(readings, verdicts, strict=True):
        tried[reading.values[option]] += 1
        if verdict is Verdict.HOLDS:
            held[reading.values[option]] += 1
    shares = [f"{held[value]} of {count} with {show(value)}" for value, count in tried.items()]
    return f"{option} decides most: it holds under {', '.join(shares)}."


def _most_decisive_option(readings: list[UnderReading], verdicts: list[Verdict]) -> str:
    """The option whose change alone most often changes the verdict. A reversal counts twice."""
    changes = dict.fromkeys(readings[0].values, 0)
    judged = zip(readings, verdicts, strict=True)
    for (first, first_verdict), (second, second_verdict) in combinations(judged, 2):
        differing = [option for option in changes if first.values[option] != second.values[option]]
        if len(differing) == 1 and first_verdict is not second_verdict:
            is_reversal = Verdict.UNCLEAR not in (first_verdict, second_verdict)
            changes[differing[0]] += 2 if is_reversal else 1
    return max(changes, key=lambda option: changes[option])
