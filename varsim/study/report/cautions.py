"""What a reader must know before any of a study's numbers."""

from varsim.render.elements import Element, Paragraph
from varsim.study.store.results import Results
from varsim.wording import some


def cautions(results: Results) -> list[str]:
    return [text for text in (_unfinished(results), _mixed(results)) if text]


def caution_paragraphs(results: Results) -> list[Element]:
    return [Paragraph(text) for text in cautions(results)]


def _unfinished(results: Results) -> str:
    if results.is_finished:
        return ""
    up_to = "up to " if results.manifest.precision else ""
    extent = f"{sum(results.complete):,} of {up_to}{sum(results.planned):,} replications"
    if results.manifest.shard is None:
        return f"The study is unfinished: it has {extent}. `varsim run` goes on with it."
    number, count = results.manifest.shard
    return (
        f"The study is unfinished: this is shard {number}/{count} of it, with {extent}. "
        "`varsim merge` joins the shards."
    )


def _mixed(results: Results) -> str:
    manifest = results.manifest
    current = manifest.all_keys
    keys = {key[1] for key in manifest.mixed_scores if current.issuperset(key)}
    labels = [estimator.label for estimator in manifest.estimators if estimator.key in keys]
    if not labels:
        return ""
    return (
        f"The scores of {some(labels)} mix old and new: the study went on with --allow-drift "
        "after stored scores had come out differently."
    )
