"""Keeps a node's process small, and its pauses short."""

import gc
import importlib
import sys

BLAS = "scipy.linalg"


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


def freeze_heap() -> None:
    """Hide all that the warm-up has made from the collector, whose full pass would delay a step."""
    gc.collect()
    gc.freeze()
