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


class SeriesError(NotApplicableError):
    """One series is the cause. Code that knows the series' names can put one in the message."""

    def __init__(self, position: int, problem: str) -> None:
        """`position` counts from 0. `problem` follows the series' name, as in `is constant`."""
        super().__init__(position, problem)
        self.position = position
        self.problem = problem

    def __str__(self) -> str:
        return f"series {self.position + 1} {self.problem}"


class VarsimWarning(UserWarning):
    """Base of all varsim's warnings."""


class DataWarning(VarsimWarning):
    """Something was done to a user's data, or is worth knowing about them."""


class StabilityWarning(VarsimWarning):
    """A fitted model is unstable or close to a unit root."""


class InferenceWarning(VarsimWarning):
    """Intervals, tests or bands are known not to hold for this fit."""


class ResidualWarning(VarsimWarning):
    """A fit's residuals are clearly autocorrelated, so it needs more lags."""


class GridWarning(VarsimWarning):
    """A fit selected the smallest penalty on offer."""


class StoreWarning(VarsimWarning):
    """Part of a results folder could not be read."""


MAX_CHOICES = 30  # that a message lists


def closest(word: object, choices: Iterable[object]) -> str | None:
    """The choice that a word is probably a misspelling of, whatever the letter case."""
    names = {str(choice).lower(): str(choice) for choice in choices}
    close = get_close_matches(str(word).lower(), names, n=1)
    return names[close[0]] if close else None


def suggest(word: object, choices: Iterable[object]) -> str:
    """A sentence that points from a wrong word to the right one, or lists the choices."""
    names = list({str(choice).lower(): str(choice) for choice in choices}.values())
    meant = closest(word, names)
    if meant is not None:
        return f"Did you mean '{meant}'?"
    more = ", ..." if len(names) > MAX_CHOICES else ""
    return f"Choose from: {', '.join(names[:MAX_CHOICES])}{more}."
