"""numba's disk cache, keyed on all that a kernel is compiled from.

numba copies into a kernel the code of the kernels that it calls and the values of the constants that
it reads, but looks for changes only in the kernel's own file. An edit anywhere else would leave the
old code running without a word. Here the key also holds the files of those kernels, however
indirectly they are called, and the values of those constants, wherever they were worked out.
"""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import is_jitted


def _names(code: CodeType) -> Iterator[str]:
    """Yield the globals and attributes that some code names, in its comprehensions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _used(function: Any) -> Iterator[Any]:
    """Yield the globals that a function reads, by name or through a module, as in `limits.LAYERS`."""
    names = sorted(set(_names(function.__code__)))
    scopes, package = [function.__globals__], function.__module__.partition(".")[0]
    for scope in scopes:
        for value in (scope[name] for name in names if name in scope):
            if not isinstance(value, ModuleType):
                yield value
            elif value.__name__.partition(".")[0] in (package, "pvengine") and all(
                vars(value) is not seen for seen in scopes
            ):
                scopes.append(vars(value))


def reached_from(kernel: Any) -> list[Any]:
    """Return a kernel and all that it calls, directly or not."""
    reached = [kernel]
    for caller in reached:
        reached += dict.fromkeys(
            value for value in _used(caller.py_func) if is_jitted(value) and value not in reached
        )
    return reached


def _spelt(value: Any) -> str:
    """Spell out what numba takes from a global, alike in every process."""
    if isinstance(value, np.ndarray):
        # Computed tables may differ between processors in the last digit, which must cost no compiling.
        numbers = (
            [f"{number:.12g}" for number in value.flat]
            if value.dtype.kind in "fc"
            else value.tolist()
        )
        return f"{value.dtype} {value.shape} {numbers}"
    if isinstance(value, tuple):
        return f"{_spelt(type(value))}({', '.join(map(_spelt, value))})"
    if callable(value):  # A kernel, a library's function, or a NamedTuple that the kernel builds.
        traits = ("__module__", "__name__", "_fields", "_field_defaults")
        return repr([getattr(value, trait, None) for trait in traits])
    return repr(value)


def _source_key(kernel: Any) -> object:
    """Return what stands for a kernel's own file and its compiler options."""
    if isinstance(kernel._cache, KernelCache):
        return kernel._cache.source_key
    return Path(kernel.py_func.__code__.co_filename).read_bytes()  # It had nowhere to cache.


class KernelCache(FunctionCache):
    """The cache of one kernel, which goes stale when anything that it is compiled from changes."""

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        self._kernel = kernel
        # numba has just stamped the file, which may be edited while this version of it still runs.
        self.source_key = self._cache_file._source_stamp, repr(kernel.targetoptions)

    def _update_stamp(self) -> None:
        # Only now, when it is called, have all the globals of its module been defined.
        parts = [
            (_source_key(each), *map(_spelt, _used(each.py_func)))
            for each in reached_from(self._kernel)
        ]
        self._cache_file._source_stamp = hashlib.sha256(repr(parts).encode()).hexdigest()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        self._update_stamp()
        return super().load_overload(sig, target_context)
