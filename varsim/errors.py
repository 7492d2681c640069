"""The errors and warnings that varsim raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A config, file or argument that cannot be used. The message names cause and place."""


class RunError(RuntimeError):
    """A run that had to stop. What it had finished is stored."""


class SolverError(ArithmeticError):
    """A solver could not prove its answer optimal."""


class NotApplicableError(InputError):
    """An estimator or metric is undefined for this problem. A study skips it."""


class VarsimWarning(UserWarning):
    """Base of all varsim's warnings."""


class DataWarning(VarsimWarning):
    """Something was done to a user's data, or is worth knowing about them."""


class StabilityWarning(VarsimWarning):
    """A fitted model is unstable or close to a unit root."""


class GridWarning(VarsimWarning):
    """A fit selected the smallest penalty on offer."""


class StoreWarning(VarsimWarning):
    """Part of a results folder could not be read."""


def suggest(word: object, choices: Iterable[object]) -> str:
    """A sentence that points from a wrong word to the right one, or lists the choices."""
    names = {str(choice).lower(): str(choice) for choice in choices}
    close = get_close_matches(str(word).lower(), names, n=1)
    if close:
        return f"Did you mean '{names[close[0]]}'?"
    listed = list(names.values())
    return f"Choose from: {', '.join(listed[:30])}{', ...' if len(listed) > 30 else ''}."
