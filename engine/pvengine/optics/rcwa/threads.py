"""Solving wavelengths side by side, on all cores.

Each has one thread of the linear-algebra library. On matrices this small its own threads spend their
time waiting for each other, and on a busy machine make a solve ten times slower.
"""

import collections
import contextlib
import functools
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from pvengine.base.cores import usable_cores

Answer = TypeVar("Answer")

_MOST_ORDERS = 400
"""With more, one wavelength's matrices take over 100 MB, and are large enough to share out."""
_MOST_THREADS = 8
_lock = threading.Lock()
_limits: list[Any] = []


@functools.cache
def _libraries() -> Any:
    import threadpoolctl

    return threadpoolctl.ThreadpoolController()


@contextlib.contextmanager
def _one_library_thread() -> Iterator[None]:
    """The limit holds for the whole process, so it is the last to leave that lifts it."""
    with _lock:
        _limits.append(_limits[0] if _limits else _libraries().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            limit = _limits.pop()
            if not _limits:
                limit.restore_original_limits()


def side_by_side(
    solve: Callable[[int], Answer], wavelengths: Iterable[int], orders: int
) -> Generator[Answer, None, None]:
    """Yield `solve` of each wavelength in turn. Few are begun ahead, so that stopping is quick."""
    listed = list(wavelengths)
    if orders > _MOST_ORDERS:
        yield from map(solve, listed)
        return
    threads = min(usable_cores(), len(listed), _MOST_THREADS) if len(listed) > 1 else 1
    with _one_library_thread():
        if threads == 1:
            yield from map(solve, listed)
            return
        with ThreadPoolExecutor(threads, "rcwa") as pool:
            ahead: collections.deque[Future[Answer]] = collections.deque()
            for wavelength in listed:
                ahead.append(pool.submit(solve, wavelength))
                if len(ahead) > threads + 1:
                    yield ahead.popleft().result()
            while ahead:
                yield ahead.popleft().result()
