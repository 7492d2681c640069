"""Nothing that varsim has offered goes away: names, arguments, flags, config keys, defaults.

`fixtures/public.json` lists them all. After offering more, run `python -m tests.test_public`,
which adds to the list and never removes from it.
"""

import inspect
import json
from collections import ChainMap, defaultdict
from enum import EnumType
from functools import cached_property, partial
from pathlib import Path
from typing import get_args, get_type_hints

import numpy as np
import pytest
import typer

import varsim
import varsim.errors
from varsim.bundled import bundled_configs
from varsim.cli import app
from varsim.data.options import ReadOptions
from varsim.fitting.backtest import run_backtest
from varsim.fitting.fitted import GrangerTest
from varsim.study.config.schema import json_schema
from varsim.study.config.sections import SECTIONS
from varsim.study.metrics.fitted import Fitted

LIST = Path(__file__).parent / "fixtures/public.json"


def arguments(function, positional=True):
    """Each argument's name, its place if it has one, and its default."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD or parameter.name.startswith("_"):
            continue
        if parameter.default is parameter.empty:
            yield parameter.name
        else:
            yield from (parameter.name, f"{parameter.name}={parameter.default!r}")
        if positional and parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{parameter.name} at {place}"


def members(kind):
    fields = getattr(kind, "__dataclass_fields__", [])
    yield kind.__name__, [name for name in fields if not name.startswith("_")]
    mixins = [base for base in kind.__bases__ if base.__name__.startswith("_")]
    for name, member in ChainMap(*map(vars, [kind, *mixins])).items():
        if isinstance(member, property | cached_property) or inspect.isfunction(member):
            yield kind.__name__, [name]
        if inspect.isfunction(member) and not name.startswith("_"):
            yield f"{kind.__name__}.{name}()", arguments(member)


def in_python():
    yield "varsim", varsim.__all__
    for name in varsim.__all__:
        value = getattr(varsim, name)
        if inspect.isclass(value):
            yield from members(value)
        else:
            yield f"{name}()", arguments(value)
    yield "what granger() returns", GrangerTest._fields
    yield from members(Fitted)  # the estimate that a plug-in metric gets
    yield "VAR()", arguments(varsim.VAR)
    yield "backtest()", arguments(run_backtest)
    yield "keywords for reading data", arguments(ReadOptions, positional=False)
    for name, value in vars(varsim.errors).items():
        if inspect.isclass(value) and issubclass(value, Exception):
            yield "varsim.errors", [f"{name} is {base.__name__}" for base in value.__mro__[1:-2]]


def enum_values(annotation):
    if isinstance(annotation, EnumType):
        return [member.value for member in annotation]
    return [value for inner in get_args(annotation) for value in enum_values(inner)]


def on_the_command_line():
    group = typer.main.get_command(app)
    yield "commands", group.commands
    for name, command in {"": group, **group.commands}.items():
        types = get_type_hints(command.callback)
        for parameter in command.params:
            flag = parameter.opts[0]
            words = [*parameter.opts, *parameter.secondary_opts]
            words += [f"{flag} {choice}" for choice in enum_values(types[parameter.name])]
            if parameter.default not in (None, False):
                words.append(f"{flag}={parameter.default}")
            yield f"command: varsim {name}".strip(), words


def alternatives(schema):
    """A schema, and all that it allows instead: other types, and a list's items."""
    yield schema
    for inner in [*schema.get("anyOf", []), schema.get("items")]:
        if isinstance(inner, dict):
            yield from alternatives(inner)


def keys(block):
    for key, schema in block["properties"].items():
        yield key
        if schema.get("default") is not None:
            yield f"{key}={json.dumps(schema['default'])}"
        for alternative in alternatives(schema):
            choices = [alternative["const"]] if "const" in alternative else []
            yield from (f"{key}: {choice}" for choice in alternative.get("enum", choices))


def kind_of(block):
    """Such as `row-lasso`. The key that selects a kind has its name as its example."""
    for schema in block["properties"].values():
        for alternative in alternatives(schema):
            if "pattern" in alternative and "examples" in alternative:
                return alternative["examples"][0]
    return "function" if "function" in block["properties"] else ""


def in_configs():
    yield "bundled configs", bundled_configs()
    for name, section in SECTIONS.items():
        if section.plugin:
            yield f"config: {name} function", section.plugin.borrowed
    schema = json_schema()
    for section, definition in {"": schema, **schema["$defs"]}.items():
        for block in alternatives(definition):
            if "properties" in block:
                yield " ".join(f"config: {section} {kind_of(block)}".split()), keys(block)


def offered():
    found = defaultdict(set)
    for owner, names in [*in_python(), *on_the_command_line(), *in_configs()]:
        found[owner].update(name for name in names if not name.startswith("_"))
    return found


def listed():
    content = json.loads(LIST.read_text(encoding="utf-8"))
    return defaultdict(set, {owner: set(names) for owner, names in content.items()})


def only_in(first, second):
    differences = {owner: sorted(names - second[owner]) for owner, names in first.items()}
    return {owner: names for owner, names in differences.items() if names}


def test_all_that_was_offered_still_is():
    assert only_in(listed(), offered()) == {}


@pytest.mark.parametrize("function", [varsim.fit, partial(varsim.backtest, origins=5)])
def test_keywords_reach_the_reader(function):
    with pytest.raises(varsim.InputError, match="`decimal` must be"):
        function(np.eye(20), decimal=";")


def test_all_that_is_offered_is_listed():
    assert only_in(offered(), listed()) == {}, "run python -m tests.test_public"


if __name__ == "__main__":
    everything = listed()
    for owner, names in offered().items():
        everything[owner] |= names
    lines = [
        f"{json.dumps(owner)}: {json.dumps(sorted(names))}"
        for owner, names in sorted(everything.items())
        if names
    ]
    LIST.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
