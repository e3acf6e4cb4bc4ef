"""A second process that compiles the steering's kernels, while the first compiles the sensing's.

They meet in Numba's cache on disk, which about halves a first start.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from numba.core import event


class _OnCompiling(event.Listener):  # type: ignore[misc]
    """Starts the process when the first kernel turns out not to be in the cache."""

    def __init__(self, module: str) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self._command, self._tried = [sys.executable, "-m", module], (os.cpu_count() or 1) < 2

    def on_start(self, _: event.Event) -> None:
        if not self._tried:
            self._tried, nowhere = True, subprocess.DEVNULL
            found = {"PYTHONPATH": os.pathsep.join(sys.path)}
            with suppress(OSError):  # the first process can do it all
                self.process = subprocess.Popen(
                    self._command, 0, None, nowhere, nowhere, nowhere, env=os.environ | found
                )

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def second_compiler(module: str) -> Iterator[None]:
    """Run a module beside this block, but only if the block has anything to compile."""
    listener = _OnCompiling(module)
    try:
        with event.install_listener("numba:compile", listener), seldom_collecting():
            yield
    finally:
        if listener.process:
            listener.process.kill()
            listener.process.wait()


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Spare the compiler, whose objects mostly stay, the time that is lost in sweeping them."""
    thresholds = gc.get_threshold()
    gc.set_threshold(50_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
