"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    # Division follows IEEE rules, as in NumPy; fused multiply-adds are the only liberty taken.
    options |= {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # A read-only install with no writable home has nowhere to cache.
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile `function` with numba: cached on disk and free of the interpreter lock.

    The cache is keyed on the function's own file, so kernels that call each other must share one.
    """
    return _compile(function)


def inline_kernel(function: Function) -> Function:
    """Compile a small kernel into its callers, so that their loops can be vectorised."""
    return _compile(function, forceinline=True)
