"""What a reader must know before any of a study's numbers."""

from varsim.render.elements import Element, Paragraph
from varsim.study.store.manifest import Doubt, StoredEstimator, StoredMetric, is_superseded
from varsim.study.store.results import Results
from varsim.wording import counted, some


def cautions(results: Results) -> list[str]:
    kinds = _outdated, _unfinished, _corrected, _mean_unchecked, _mixed, _repeated, _erratic
    texts = [caution(results) for caution in kinds]
    return [text for text in texts if text]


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


def _corrected(results: Results) -> str:
    manifest = results.manifest
    names = [one.label for one in manifest.estimators if is_superseded("estimators", one.options)]
    names += [one.label for one in manifest.metrics if is_superseded("metrics", one.options)]
    blocks = {item for cell in manifest.cells for item in cell.process.items()}
    if any(is_superseded(section, manifest.blocks.get(str(key), {})) for section, key in blocks):
        names.append("the process")
    if not names:
        return ""
    return (
        f"The scores of {some(names)} come from before a correction in varsim. "
        "`varsim run` computes them again."
    )


def _mean_unchecked(results: Results) -> str:
    """A run now refuses such a study if the mean clearly is not 0."""
    manifest = results.manifest
    has_whole_process = any("generator" in cell.process for cell in manifest.cells)
    has_forecasts = any(metric.options.get("name") == "forecast" for metric in manifest.metrics)
    if manifest.last_run or not (has_whole_process and has_forecasts):
        return ""
    return (
        "An earlier varsim scored these forecasts as if the process's mean were 0. "
        "`varsim run` checks that."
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


def _doubted(results: Results, doubt: Doubt) -> list[str]:
    """The names of the estimators and metrics, and of the process."""
    manifest = results.manifest
    keys = manifest.doubted(doubt)
    blocks: list[StoredEstimator | StoredMetric] = [*manifest.estimators, *manifest.metrics]
    names = [block.label for block in blocks if block.key in keys]
    if not keys.isdisjoint(manifest.cell_keys):
        names.append("the process")
    return names


def _outdated(results: Results) -> str:
    names = _doubted(results, Doubt.OUTDATED)
    if not names:
        return ""
    return (
        f"The scores of {some(names)} are out of date: they came out differently when a run "
        "checked them. `varsim run` says what to do."
    )


def _erratic(results: Results) -> str:
    names = _doubted(results, Doubt.ERRATIC)
    if not names:
        return ""
    return (
        f"The scores of {some(names)} differ each time that they are computed. They cannot be "
        "reproduced exactly, and a run notices only a large change in them."
    )


def _repeated(results: Results) -> str:
    count = len(results.manifest.doubted(Doubt.REPEATED).intersection(results.manifest.cell_keys))
    if not count:
        return ""
    return (
        f"In {counted(count, 'cell')}, every replication has the same sample. The standard errors "
        "there say nothing of other samples."
    )
