"""The two ways in which a function is compiled by Numba.

A division by zero gives infinity or NaN in both, as in NumPy. Numba's cache does not notice a
change in another file, so after changing a subroutine, touch the files whose kernels call it.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    return cast(Function, njit(cache=True, **OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Compile a function into the kernels that call it, which is far quicker than making it one.

    Called from Python, it runs as plain Python.
    """
    return register_jitable(**OPTIONS)(function)
