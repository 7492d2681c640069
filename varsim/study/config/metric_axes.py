"""A list in a metric's block makes an axis of that option, which reports can lay out.

`{name: forecast, horizon: [1, 4]}` stands for two metrics, each with a label of its own. They are
one *family*, whose short label is `forecast`, and their *settings* tell them apart.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from varsim.blocks.axes import Variant
from varsim.blocks.block import describe, spell_out


class Member(NamedTuple):
    """A metric's place in its family."""

    family: str
    settings: dict[str, Any]  # by axis
    untold: str = ""  # the options that the short label leaves out


@dataclass(frozen=True)
class MetricAxes:
    names: list[str] = field(default_factory=list)
    members: dict[str, Member] = field(default_factory=dict)  # by label. Empty without axes

    @property
    def levels(self) -> dict[str, list[Any]]:
        settings = [member.settings for member in self.members.values()]
        return {name: [own[name] for own in settings if name in own] for name in self.names}

    @property
    def families(self) -> list[str]:
        return list(dict.fromkeys(member.family for member in self.members.values()))

    def labels_in(self, family: str) -> list[str]:
        return [label for label, member in self.members.items() if member.family == family]


def find_metric_axes(variants: dict[str, Variant], taken: Collection[str]) -> MetricAxes:
    """From the metrics by label. An option whose name is `taken` gets `metrics.` in front."""
    varied = [option for variant in variants.values() for option in variant.varied]
    axis_of = {option: f"metrics.{option}" if option in taken else option for option in varied}
    if not axis_of:
        return MetricAxes()

    others = {label: _other_options(variant, axis_of) for label, variant in variants.items()}
    versions = defaultdict(list)
    for label, variant in variants.items():
        if not variant.block.label:
            versions[variant.kind].append(others[label])

    members: dict[str, Member] = {}
    for label, variant in variants.items():
        settings = _settings(variant, axis_of)
        member = Member(variant.block.label, settings)
        if not member.family:
            member = _unlabelled(variant.kind, settings, others[label], versions[variant.kind])
        if any(member[:2] == earlier[:2] for earlier in members.values()):
            member = Member(label, settings)
        members[label] = member
    return MetricAxes(list(axis_of.values()), members)


def _other_options(variant: Variant, axes: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in variant.block.options().items() if key not in axes}


def _settings(variant: Variant, axis_of: dict[str, str]) -> dict[str, Any]:
    """Its values on the axes, where the config gives one. A default may mean nothing to it."""
    given = variant.block.model_dump(exclude_unset=True)
    return {axis: variant.level(given[key]) for key, axis in axis_of.items() if key in given}


def _unlabelled(
    kind: str, settings: dict[str, Any], options: dict[str, Any], versions: list[dict[str, Any]]
) -> Member:
    """The short label has only the options in which the `versions` of this kind differ."""
    common = {
        key: value
        for key, value in options.items()
        if all(version.get(key) == value for version in versions)
    }
    telling = {key: value for key, value in options.items() if key not in common}
    return Member(describe(kind, telling), settings, spell_out(common))
