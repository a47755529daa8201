"""What a user sees of compiling, and how to do without it."""

import contextlib
import gc
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from pvengine.base.progress import reporting

_is_allowed: ContextVar[bool] = ContextVar("is_allowed", default=True)
_report: ContextVar[Callable[[], None] | None] = ContextVar("report", default=None)
_latest: list[tuple[str, int, int]] = []


def compiling_progress() -> tuple[str, int, int]:
    """Return the latest report of any thread that is compiling, for the others that wait for it."""
    return next(iter(_latest.copy()), ("", 0, 0))


class NotCompiled(BaseException):
    """A kernel is needed that is not in the cache. No solver may take this for its own failure."""


@contextlib.contextmanager
def from_cache_only() -> Iterator[None]:
    """Raise `NotCompiled` in place of compiling a kernel, or of waiting for one."""
    token = _is_allowed.set(False)
    try:
        yield
    finally:
        _is_allowed.reset(token)


@contextlib.contextmanager
def compiling(module: str, count: Callable[[], tuple[int, int]]) -> Iterator[Callable[[], None]]:
    """Stand around the compiling of a kernel, and yield a function that reports how far it has come.

    `count` returns the kernels that are ready, and all that are needed. A kernel that is compiled
    for another reports as part of that one.
    """
    if not _is_allowed.get():
        raise NotCompiled(module)
    if outer := _report.get():
        yield outer
        outer()
        return
    folders = [name for name in module.split(".")[:-1] if name != "kernels"] or [module]
    label = f"Compiling the {folders[-1].replace('_', '-')} kernels, on first use only"
    with contextlib.ExitStack() as stack:
        tell = stack.enter_context(reporting(label))
        # Searching the compiler's objects for garbage adds a seventh to its time.
        if gc.isenabled():
            gc.disable()
            stack.callback(gc.enable)

        def report() -> None:
            _latest[:] = [(label, *(counted := count()))]
            tell(*counted)

        stack.callback(_latest.clear)
        stack.callback(_report.reset, _report.set(report))
        report()
        yield report
        tell(0, 0)
