"""Each call gets copies of its options, since the function may edit them.

But it may also ask `option is USUAL` of an object that its own code names. Such an object stays
itself, and has copies of its attributes for the time of the call.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import numpy as np

from varsim.blocks.plugins.identity import GLOBAL_GENERATORS, is_library
from varsim.blocks.plugins.reach import reachable


def known_to(code: list[Any], objects: dict[str, Any]) -> list[Any]:
    """What the options have in common with these functions and modules, and can stay itself."""
    copies: dict[int, Any] = {}  # by the original's id
    deepcopy(objects, copies)
    candidates = {id(value) for value in copies[id(copies)] if _can_stay(value)}
    return [value for value in reachable(code) if id(value) in candidates] if candidates else []


def _can_stay(value: Any) -> bool:
    """A bare `object()`, or one of a user's class whose attributes are all its state."""
    if type(value) is object:
        return True
    is_container = isinstance(value, dict | list | set | np.ndarray)
    return hasattr(value, "__dict__") and not is_container and not is_library(type(value))


@contextmanager
def fresh(
    options: dict[str, Any], staying: list[Any]
) -> Iterator[tuple[dict[str, Any], dict[int, Any]]]:
    """The options for one call, and all that was copied for them by the original's id."""
    copies = {id(value): value for value in [*staying, *GLOBAL_GENERATORS]}
    attributes = [getattr(value, "__dict__", {}) for value in staying]
    originals = [own.copy() for own in attributes]
    try:
        for own, original in zip(attributes, originals, strict=True):
            own.update(deepcopy(original, copies))
        yield deepcopy(options, copies), copies
    finally:
        for own, original in zip(attributes, originals, strict=True):
            own.clear()
            own.update(original)
