"""Kernels as plain Python, under `NUMBA_DISABLE_JIT=1`, for a debugger or a coverage tool.

Compiled arithmetic overflows, and divides by zero, quietly. So do NumPy's floats but not Python's,
so a kernel is given the former, and a `math` that returns them.
"""

import functools
import math
import types
from collections.abc import Callable
from typing import Any

import numpy as np

_UFUNCS = {"asinh": np.arcsinh, "pow": np.power} | {
    name: getattr(np, name)
    for name in ("copysign", "cos", "exp", "expm1", "hypot", "log", "log1p", "sin", "sqrt", "tanh")
}


def _quiet(name: str) -> Callable[..., np.float64]:
    strict, lenient = getattr(math, name), _UFUNCS[name]

    def call(*numbers: float) -> np.float64:
        try:
            return np.float64(strict(*numbers))
        except (OverflowError, ValueError):
            return lenient(*numbers)

    return call


_QUIET_MATH = types.SimpleNamespace(**vars(math) | {name: _quiet(name) for name in _UFUNCS})


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return `function` with the arithmetic that it would have if it were compiled."""
    if function.__globals__.get("math") is math:
        function.__globals__["math"] = _QUIET_MATH

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*[np.float64(it) if type(it) is float else it for it in arguments])

    return call
