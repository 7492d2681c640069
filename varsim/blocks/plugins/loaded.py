"""A bundle's modules that this process, as a rule a notebook, has loaded already.

A worker imports them from their files, and would miss what the notebook has set in them since. So
each is compared with a fresh import, and the variables that differ travel with a passed function.
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from varsim.blocks.block import digest
from varsim.blocks.plugins.bundle import MADE_UP, Bundle
from varsim.blocks.plugins.contents import Content, TolerantDigest, content_of, fresh_contents
from varsim.blocks.plugins.edits import was_edited
from varsim.blocks.plugins.identity import members, source_digest
from varsim.blocks.plugins.packing import packed
from varsim.blocks.plugins.references import Place, References
from varsim.errors import InputError, VarsimWarning

Modules = dict[str, ModuleType]  # by their names in the bundle


class _Origin(NamedTuple):
    """What a module held when it was imported, as far as varsim can tell."""

    spec: Any  # which a reload replaces
    source: str | None  # a digest of its file; None if that was edited before varsim met it
    content: Content
    # Values that differ in every import, such as an unseeded generator or a handle of compiled
    # code. They have changed only if others have taken their places.
    erratic: dict[str, Any]


_origins: dict[ModuleType, _Origin] = {}


def modules_of(bundle: Bundle) -> Modules:
    """A plug-in's own file has a made-up name, so its module is known by the file alone."""
    modules = {}
    for name, file in bundle.modules.items():
        path = bundle.root / file
        candidates = (
            [*sys.modules.values()] if name.startswith(MADE_UP) else [sys.modules.get(name)]
        )
        for module in candidates:
            if isinstance(module, ModuleType) and (path.is_dir() or _comes_from(module, path)):
                modules[name] = module
    return modules


def _comes_from(module: ModuleType, path: Path) -> bool:
    file = object.__getattribute__(module, "__dict__").get("__file__")  # This wakes no lazy module.
    return isinstance(file, str) and file.endswith(path.name) and Path(file).resolve() == path


def with_changes(bundle: Bundle, user: str) -> tuple[Bundle, Modules]:
    """The bundle that the passed function called `user` needs, and its loaded modules."""
    modules = _known_modules(bundle)
    references = References(modules, _changes(modules))
    changed = [place for place in references.left_out if not _is_debris(place, references)]
    if changed:
        _refuse_edits(bundle, modules, changed[0], user)
        _warn(
            f"{_difference(modules, changed[0])}. {user} gets the value here. If you have edited "
            "the file, or want its value, reload the module or restart Python."
        )
    else:
        _warn_of_early_edits(modules, user)
    changes: dict[str, tuple[dict[str, Any], list[str]]] = {name: ({}, []) for name in modules}
    for name, member in changed:
        assigned, deleted = changes[name]
        if member in vars(modules[name]):
            assigned[member] = vars(modules[name])[member]
        else:
            deleted.append(member)
    hasher = TolerantDigest()
    of_changes = hasher.of_or_none(changes)
    subject = f"{_difference(modules, changed[0])}, and what has changed" if changed else user
    pickled = packed(subject, changes, hasher.modules, references)
    if changed:
        bundle = replace(bundle, digest=digest(bundle.digest, of_changes or pickled.hex()))
    return replace(bundle, loaded=pickled), modules


def references_to_files(bundle: Bundle) -> References:
    """For the options of a function in a file. What has changed here is copied, except classes."""
    modules = _known_modules(bundle)
    left_out = outdated(bundle)
    for name, member in _changes(modules):
        is_class = isinstance(vars(modules[name]).get(member), type)
        if not (is_class and _is_in_file(modules[name], member)):
            left_out.append((name, member))
    return References(modules, left_out)


def outdated(bundle: Bundle) -> list[Place]:
    """Objects of modules whose files have been edited. The same name there may hold another value.

    Classes and functions are code, which is taken from the file.
    """
    places = []
    for name, module in _known_modules(bundle).items():
        if _origins[module].source != source_digest(_file(bundle, name)):
            objects = [key for key, value in members(module).items() if _has_settings(value)]
            places += [(name, member) for member in objects]
    return places


def _has_settings(value: Any) -> bool:
    return not (isinstance(value, ModuleType | type | FunctionType) or type(value) is object)


def warn_of_unseen_changes(bundle: Bundle, user: str) -> None:
    """A function in a file gets its modules from their files, whatever has been set here."""
    modules = _known_modules(bundle)
    changed = [
        (name, member) for name, member in _changes(modules) if _is_in_file(modules[name], member)
    ]
    if changed:
        _warn(f"{_difference(modules, changed[0])}. {user} is in a file, and gets the file's.")
    else:
        _warn_of_early_edits(modules, user)


def _known_modules(bundle: Bundle) -> Modules:
    """The loaded modules with their origins noted. One that no worker could import has none."""
    modules = modules_of(bundle)
    new = [name for name in modules if not _is_known(modules[name])]
    fresh = fresh_contents(bundle, new) if new else {}
    here = {name: content_of(modules[name]) for name in fresh}
    differing = {name: _differing(fresh[name], here[name]) for name in fresh}
    edited = [
        name
        for name in fresh
        if differing[name] and was_edited(modules[name], _file(bundle, name), differing[name])
    ]
    again = fresh_contents(bundle, new) if any(differing.values()) else fresh
    for name in fresh:
        source = None if name in edited else source_digest(_file(bundle, name))
        # An edit can show in any module that imports the file, and hides what was set here.
        content = here[name] if edited else fresh[name]
        varying = _differing(fresh[name], again.get(name, fresh[name]))
        erratic = {key: value for key, value in vars(modules[name]).items() if key in varying}
        _origins[modules[name]] = _Origin(modules[name].__spec__, source, content, erratic)
    return {name: module for name, module in modules.items() if _is_known(module)}


def _differing(content: Content, other: Content) -> list[str]:
    return [member for member in content if other.get(member) != content[member]]


def _is_known(module: ModuleType) -> bool:
    return module in _origins and _origins[module].spec is module.__spec__


def _file(bundle: Bundle, name: str) -> bytes:
    return bundle.files.get(bundle.modules[name], b"")


def _is_in_file(module: ModuleType, member: str) -> bool:
    return member in _origins[module].content


def _changes(modules: Modules) -> list[Place]:
    changed = set()
    for name, module in modules.items():
        origin = _origins[module]
        differences = content_of(module).items() ^ origin.content.items()
        in_place = {key for key, value in origin.erratic.items() if vars(module).get(key) is value}
        changed |= {(name, member) for member, _ in differences if member not in in_place}
    return sorted(changed)


def _is_debris(place: Place, references: References) -> bool:
    """Whether a variable is not in the file and cannot be sent, as one that a reload has left."""
    name, member = place
    module = references.modules[name]
    if _is_in_file(module, member):
        return False
    try:
        packed(member, vars(module)[member], {module}, references)
    except InputError:
        return True
    return False


def _refuse_edits(bundle: Bundle, modules: Modules, changed: Place, user: str) -> None:
    for name, module in modules.items():
        if _origins[module].source != source_digest(_file(bundle, name)):
            raise InputError(
                f"{'.'.join(changed)} has changed since it was imported, and so has the file of "
                f"{name}. Reload {name}, so that it is clear what {user} should use."
            )


def _warn_of_early_edits(modules: Modules, user: str) -> None:
    for module in modules.values():
        if _origins[module].source is None:
            _warn(
                f"The file of {module.__name__} has been edited since it was imported. {user} gets "
                "the file, without anything that was set here. Reload the module."
            )


def _difference(modules: Modules, place: Place) -> str:
    name, member = place
    return f"{modules[name].__name__}.{member} has another value here than in its file"


def _warn(text: str) -> None:
    warnings.warn(text, VarsimWarning, stacklevel=1)
