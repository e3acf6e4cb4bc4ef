"""Keeps a node's process small, and its pauses short."""

import ctypes
import gc
import importlib
import mmap
import re
import sys
from pathlib import Path

BLAS = "scipy.linalg"
# A read-only mapping of LLVM in /proc/self/smaps, of which no page differs from the file's.
_COMPILER_PAGES = re.compile(
    r"^(\w+)-(\w+) r-.p .*/lib(?:llvmlite|LLVM)[^/\n]*\n(?:[A-Z].*\n)*?Anonymous: +0 kB",
    re.MULTILINE,
)


def skip_blas_probe() -> None:
    """Load Numba's array functions without letting them load SciPy's linear algebra, some 20 MB.

    They only look whether it is there, for a convolution. A kernel that needs it still loads it.
    """
    if BLAS not in sys.modules:
        sys.modules[BLAS] = None  # type: ignore[assignment]
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[BLAS]


def settle() -> None:
    """Tidy up after the warm-up, which takes a tenth of a second."""
    gc.collect()
    gc.freeze()  # a full pass of the collector over all that would delay a step
    _release_compiler()


def _release_compiler() -> None:
    """Give back the memory that only loading or compiling the kernels needed. Linux alone can.

    That is the heap's free space, and LLVM's code, which would be read from its file again if run.
    """
    smaps, libc = Path("/proc/self/smaps"), ctypes.CDLL(None)
    if not (smaps.exists() and hasattr(libc, "malloc_trim")):
        return
    libc.malloc_trim(0)
    for first, last in _COMPILER_PAGES.findall(smaps.read_text("utf-8", "replace")):
        start, size = int(first, 16), int(last, 16) - int(first, 16)
        libc.madvise(ctypes.c_void_p(start), ctypes.c_size_t(size), mmap.MADV_DONTNEED)
