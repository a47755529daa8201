"""The one way in which kernels are compiled."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.options import DefaultOptions

Function = TypeVar("Function", bound=Callable[..., Any])
_IS_INTERPRETED = bool(numba.config.DISABLE_JIT)
# This option is not documented. Without it, kernels that pass many arrays about are a fifth slower.
_UNCOUNTED = {"_nrt": False} if hasattr(DefaultOptions, "_nrt") else {}


def _compile(function: Function, **options: Any) -> Function:
    if _IS_INTERPRETED:
        from pvengine.base.interpreted import interpreted

        return cast(Function, interpreted(function))
    # Division follows IEEE rules, as in NumPy; fused multiply-adds are the only liberty taken.
    options |= {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    compiled = numba.njit(**options, no_cfunc_wrapper=True)(function)
    # With nowhere to write, or a numba whose insides have changed, each process compiles afresh.
    with contextlib.suppress(RuntimeError, ImportError, AttributeError):
        from pvengine.base.kernel_cache import KernelCache

        KernelCache(compiled).attach()
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile `function` with numba: cached on disk and free of the interpreter lock.

    It may call the kernels, and read the constants, of any file; see `kernel_cache`.
    """
    return _compile(function)


def borrowing_kernel(function: Function) -> Function:
    """Compile a kernel that neither makes nor returns an array, and so need not count references."""
    return _compile(function, **_UNCOUNTED)


def inline_kernel(function: Function) -> Function:
    """Compile a small borrowing kernel into its callers, so that their loops can be vectorised."""
    return _compile(function, forceinline=True, **_UNCOUNTED)


def record_type(fields: list[Any]) -> np.dtype[Any]:
    """Return the type of a record whose fields kernels read as attributes."""
    # NumPy's own records have attributes, but are slower to index, which only Python would notice.
    return np.dtype((np.record, fields) if _IS_INTERPRETED else fields)


def float_record(*names: str) -> np.dtype[Any]:
    """Return the type of a record whose fields are all floats."""
    return record_type([(name, np.float64) for name in names])
