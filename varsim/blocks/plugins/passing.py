"""Code for a function that is passed itself, or that has objects among its options.

They all go into one pickle, which refers to the modules that the function will import. So it finds
its own classes and functions in its options and its globals.
"""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from types import ModuleType
from typing import Any

from varsim.blocks.block import OptionError, digest
from varsim.blocks.plugins import loaded
from varsim.blocks.plugins.bundle import Bundle
from varsim.blocks.plugins.code import Code
from varsim.blocks.plugins.isolation import EXCLUSIVE
from varsim.blocks.plugins.packing import described, packed, unsendable
from varsim.blocks.plugins.references import References
from varsim.errors import InputError


def with_objects(
    name: str, source: Code | Callable[..., Any], objects: dict[str, Any], for_workers: bool
) -> Code:
    """`source` is the code of a function in a file or a module, or else the function itself."""
    if isinstance(source, Code) and not objects:
        return source
    with EXCLUSIVE:
        options = {key: described(value) for key, value in objects.items()}
        parts = list(options.values())
        if isinstance(source, Code):
            code, function = source, None
        else:
            parts.append(described(source))
            code, function = Code(name, parts[-1].digest), source
        if options:
            digests = {key: option.digest for key, option in options.items()}
            code = replace(code, digest=digest(code.digest, digests))
        modules = {module for part in parts for module in part.modules}
        imports = _bundle_of({imported for part in parts for imported in part.imports}, modules)
        code, references = _with_imports(code, imports, for_workers)
        for key, value in objects.items():
            _check_option(key, value, modules, references)
        pickled = packed(name, (function, objects), modules, references)
        if code.bundle and references.were_used:
            loaded.warn_of_unseen_changes(code.bundle, name)
    return replace(code, pickled=pickled)


def _check_option(key: str, value: Any, modules: set[ModuleType], references: References) -> None:
    """It is pickled for the workers, and copied for each call."""
    try:
        packed("it", value, modules, references)
        deepcopy(value)
    except InputError as error:
        raise OptionError(str(error), key) from None
    except Exception as error:
        raise OptionError(str(unsendable("it", error)), key) from None


def _bundle_of(imports: set[str], used: set[ModuleType]) -> Bundle | None:
    """A package that is imported comes with those of its modules that are `used` in other ways."""
    bundle = Bundle.of_imports(imports)
    if bundle is None:
        return None
    names = {module.__name__ for module in used} - bundle.modules.keys()
    siblings = {name for name in names if name.partition(".")[0] in bundle.modules}
    return Bundle.of_imports(imports | siblings) if siblings else bundle


def _with_imports(code: Code, imports: Bundle | None, for_workers: bool) -> tuple[Code, References]:
    """Without workers, the objects simply import this process's own modules."""
    own = loaded.references_to_files(code.bundle) if code.bundle else References({})
    if imports is None:
        return code, own
    if code.bundle:
        code = replace(code, bundle=code.bundle.with_names_from(imports))
    others = loaded.modules_of(imports)
    left_out = [*own.left_out]
    if for_workers:
        left_out += loaded.outdated(imports)
        imports, others = loaded.with_changes(imports, code.name)
        code = replace(code, imports=imports, digest=digest(code.digest, imports.digest))
    elif code.bundle is None:
        code = replace(code, originals=tuple(others))
    further = {name: module for name, module in others.items() if name not in own.modules}
    return code, References({**own.modules, **further}, left_out)
