"""Settings of the whole process that a plug-in's file may change, as with `np.seterr`.

In the user's process, those changes hold only while that plug-in's code runs. Changes to the
environment hold while any plug-in's code runs, since one file may set a variable for another.
"""

import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np

from varsim.blocks.plugins import isolation
from varsim.blocks.plugins.identity import is_library

Values = dict[Any, Any]  # None stands for a setting that is absent, or at its default
NEW_LOGGER = logging.NOTSET, False, True  # its level, and whether it is disabled and propagates


class Kind(NamedTuple):
    read: Callable[[], Values]
    write: Callable[[Values], Any]  # some of them


class OwnSettings:
    """What some code has changed."""

    def __init__(self) -> None:
        self._changes: dict[Kind, Values] = {kind: {} for kind in KINDS}

    @contextmanager
    def active(self) -> Iterator[None]:
        with ExitStack() as stack:
            if not isolation.in_worker:
                for kind, changes in self._changes.items():
                    stack.enter_context(_changed(kind, changes))
                stack.enter_context(_shared_environment())
            yield


_variables: Values = {}  # as the plug-ins have set them
_users_variables: Values = {}  # as they were when a plug-in last ran


@contextmanager
def _shared_environment() -> Iterator[None]:
    """A variable that the user has changed since a plug-in set it keeps the user's value."""
    for name in list(_variables):
        if os.environ.get(name) not in (_users_variables.get(name), _variables[name]):
            del _variables[name]
    try:
        with _changed(ENVIRONMENT, _variables):
            yield
    finally:
        _users_variables.update({name: os.environ.get(name) for name in _variables})


@contextmanager
def _changed(kind: Kind, changes: Values) -> Iterator[None]:
    """Make the changes, add any new ones to them, and undo them all.

    A library that is imported here keeps its logger as it sets it up, which it does only once.
    """
    usual = kind.read()
    modules_before = set(sys.modules)
    if changes:
        kind.write(changes)
    try:
        yield
    finally:
        now = kind.read()
        for key in {*usual, *now}:
            if usual.get(key) != now.get(key) and not _is_new_librarys(key, modules_before):
                changes[key] = now.get(key)
        if changes:
            kind.write({key: usual.get(key) for key in changes})


def _is_new_librarys(key: Any, modules_before: set[str]) -> bool:
    """Whether a setting is the logger of a library that has just been imported."""
    if not isinstance(key, logging.Logger):
        return False
    package = key.name.partition(".")[0]
    module = sys.modules.get(package)
    return package not in modules_before and module is not None and is_library(module)


def _read_loggers() -> Values:
    known = [logging.root, *logging.root.manager.loggerDict.values()]
    loggers = [logger for logger in known if isinstance(logger, logging.Logger)]
    states = {one: (one.level, one.disabled, one.propagate, *one.handlers) for one in loggers}
    return {logger: state for logger, state in states.items() if state != NEW_LOGGER}


def _write_loggers(values: Values) -> None:
    for logger, state in values.items():
        level, logger.disabled, logger.propagate, *logger.handlers = state or NEW_LOGGER
        logger.setLevel(level)


def _write_environment(values: Values) -> None:
    for name, text in values.items():
        if text is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = text


def _write_print_options(values: Values) -> None:
    np.set_printoptions(**{**np.get_printoptions(), **values})  # It would reset the formatter.


def _read_plot_style() -> Values:
    """Where it differs from the style that matplotlib starts with. The backend is no style."""
    matplotlib: Any = sys.modules.get("matplotlib")
    if not hasattr(matplotlib, "rcParamsOrig"):
        return {}
    at_start = dict.copy(matplotlib.rcParamsOrig)  # The class's own methods would load a backend.
    now = dict.copy(matplotlib.rcParams)
    changed = [key for key in now if key != "backend" and now[key] is not at_start.get(key)]
    return {key: (now[key],) for key in changed}


def _write_plot_style(values: Values) -> None:
    matplotlib = sys.modules["matplotlib"]
    for key, value in values.items():
        matplotlib.rcParams[key] = value[0] if value else matplotlib.rcParamsOrig[key]


ENVIRONMENT = Kind(os.environ.copy, _write_environment)
KINDS = (
    Kind(_read_loggers, _write_loggers),
    Kind(lambda: {"level": logging.root.manager.disable}, lambda values: logging.disable(**values)),
    Kind(lambda: {"path": os.getcwd()}, lambda values: os.chdir(**values)),  # noqa: PTH109
    Kind(lambda: dict(np.geterr()), lambda values: np.seterr(**values)),
    Kind(lambda: dict(np.get_printoptions()), _write_print_options),
    Kind(_read_plot_style, _write_plot_style),
)
