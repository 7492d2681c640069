"""Noticing when numba compiles in this process, be it our kernels or a plug-in's functions."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

from varsim.numerics.compiled import jit

# numba holds this lock for all that it compiles or loads. "numba:compile" would miss @vectorize.
EVENT = "numba:compiler_lock"


class CompilerWatch(event.Listener):
    """`tell` is given `is_compiling` whenever that may have changed."""

    def __init__(self, tell: Callable[[bool], None] = lambda is_compiling: None) -> None:
        self.kernel_seconds = 0.0  # spent on our own kernels
        self._tell = tell
        self._depth = 0  # One compilation starts others.

    @property
    def is_compiling(self) -> bool:
        return self._depth > 0

    @contextmanager
    def installed(self) -> Iterator[None]:
        previous = jit.while_compiling
        jit.while_compiling = self._compiling_kernel
        try:
            with event.install_listener(EVENT, self):
                yield
        finally:
            jit.while_compiling = previous

    def on_start(self, _: object = None) -> None:
        self._depth += 1
        self._tell(self.is_compiling)

    def on_end(self, _: object = None) -> None:
        self._depth -= 1
        self._tell(self.is_compiling)

    @contextmanager
    def _compiling_kernel(self) -> Iterator[None]:
        """Unlike numba's event, this includes the wait while another process compiles it."""
        is_outermost = not self.is_compiling
        start = time.monotonic()
        self.on_start()
        try:
            yield
        finally:
            self.on_end()
            if is_outermost:
                self.kernel_seconds += time.monotonic() - start
