"""numba's disk cache, keyed on all that a kernel is compiled from.

numba copies into a kernel the code of the kernels that it calls and the values of the constants that
it reads, but looks for changes only in the kernel's own file. An edit anywhere else would leave the
old code running without a word. Here the key also holds the files of those kernels, however
indirectly they are called, and the values of those constants, wherever they were worked out.

Processes that share a cold cache take turns at each kernel, so that it is compiled once. All that
the engine knows of numba's private parts is in this file.
"""

import contextlib
import hashlib
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import is_jitted

from pvengine.base.compiling import compiling

_POLL_S = 0.25
_LONGEST_WAIT_S = 120
"""A process that holds a kernel for longer has been stopped, and is not waited for."""
_DAMAGED = (EOFError, pickle.UnpicklingError)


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
        self._kernel, self._plain_compile = kernel, kernel.compile
        self._while_compiling = contextlib.ExitStack()
        self._is_stamped = False
        self._stem = Path(self._cache_file._index_path).with_suffix("")
        # numba has just stamped the file, which may be edited while this version of it still runs.
        self.source_key = self._cache_file._source_stamp, repr(kernel.targetoptions)

    def attach(self) -> None:
        """Become the kernel's cache."""
        self._kernel._cache, self._kernel.compile = self, self._compile

    def _compile(self, sig: Any) -> Any:
        # Locks are taken from caller to callee, after numba's own, so no two can wait for each other.
        with global_compiler_lock, contextlib.ExitStack() as self._while_compiling:
            return self._plain_compile(sig)

    def _stamp(self, afresh: bool = False) -> None:
        # Only now, when it is called, have all the globals of its module been defined.
        if afresh or not self._is_stamped:
            parts = [
                (_source_key(each), *map(_spelt, _used(each.py_func)))
                for each in reached_from(self._kernel)
            ]
            self._cache_file._source_stamp = hashlib.sha256(repr(parts).encode()).hexdigest()
            self._is_stamped = True

    def _index(self) -> dict[Any, str]:
        self._stamp()
        return self._cache_file._load_index()

    def _load(self, sig: Any, target_context: Any) -> Any:
        self._stamp(afresh=True)
        try:
            return super().load_overload(sig, target_context)
        except _DAMAGED:
            self.flush()
            return None

    def _counter(self) -> Callable[[], tuple[int, int]]:
        """Return what counts the kernels of this one that any process has compiled, and all of them."""
        needed = [each._cache for each in reached_from(self._kernel)]
        waiting = [cache for cache in needed if isinstance(cache, KernelCache)]

        def count() -> tuple[int, int]:
            with contextlib.suppress(OSError, *_DAMAGED):
                waiting[:] = [cache for cache in waiting if not cache._index()]
            return len(needed) - max(len(waiting), 1), len(needed)

        return count

    def _take_turn(self, report: Callable[[], None]) -> None:
        import filelock

        lock = filelock.FileLock(f"{self._stem}.lock")
        for _ in range(round(_LONGEST_WAIT_S / _POLL_S)):
            try:
                self._while_compiling.enter_context(lock.acquire(_POLL_S))
            except filelock.Timeout:
                report()
            except (OSError, NotImplementedError):  # Some file systems have no locks.
                return
            else:
                return

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (found := self._load(sig, target_context)) is not None:
            return found
        module = self._kernel.py_func.__module__
        self._take_turn(self._while_compiling.enter_context(compiling(module, self._counter())))
        return self._load(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        # numba writes the index first, and reuses the names of old files. Until the new file follows,
        # a reader must find none there, and not the old code.
        with contextlib.suppress(OSError):  # A full disk costs only the cache.
            current = self._index().values()
            for path in self._stem.parent.glob(f"{self._stem.name}.*.nbc"):
                if path.name not in current:
                    path.unlink(missing_ok=True)
            super().save_overload(sig, data)
