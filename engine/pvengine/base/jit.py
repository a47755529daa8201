"""The one way in which kernels are compiled."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from pvengine.base.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    # Division follows IEEE rules, as in NumPy; fused multiply-adds are the only liberty taken.
    options |= {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    compiled = numba.njit(**options)(function)
    # A read-only install with no writable home has nowhere to cache.
    with contextlib.suppress(RuntimeError):
        if is_jitted(compiled):  # NUMBA_DISABLE_JIT leaves plain functions, for a debugger.
            compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile `function` with numba: cached on disk and free of the interpreter lock.

    It may call the kernels, and read the constants, of any file; see `kernel_cache`.
    """
    return _compile(function)


def inline_kernel(function: Function) -> Function:
    """Compile a small kernel into its callers, so that their loops can be vectorised."""
    return _compile(function, forceinline=True)
