"""The two ways in which a function is compiled by Numba.

A division by zero gives infinity or NaN in both, as in NumPy. Numba is slow to recognise a named
tuple, so the kernels that run at every step take its plain `Fields`.
"""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
Fields = tuple[float, ...]

OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_IMPORT = re.compile(rf"^from ({__package__}[\w.]*) import (\w+)", re.MULTILINE)
_COMPILED = re.compile(r"^@(kernel|subroutine|njit)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk.

    Numba files that under the function's name, and notices a change only in its own file. So the
    name is marked with the files that it calls into, lest an upgrade leave old code driving.
    """
    function.__qualname__ += f"_{_imported(function.__module__):08x}"
    return cast(Function, njit(cache=True, **OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Compile a function into the kernels that call it, which is far quicker than making it one.

    Called from Python, it runs as plain Python.
    """
    return register_jitable(**OPTIONS)(function)


@cache
def _imported(module: str) -> int:
    """Return a checksum of the compiled code that a module imports, directly or not."""
    checksum = 0
    for parent, name in _IMPORT.findall(_source(module)):
        other = parent if _source(parent) else f"{parent}.{name}"
        if _COMPILED.search(_source(other)):
            checksum = zlib.crc32(f"{_source(other)}{_imported(other)}".encode(), checksum)
    return checksum


@cache
def _source(module: str) -> str:
    file = Path(__file__).parent.joinpath(*module.split(".")[1:]).with_suffix(".py")
    return file.read_text(encoding="utf-8") if file.is_file() else ""
