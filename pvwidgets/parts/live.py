"""Running the engine behind a widget.

A change made in the browser is computed on a worker thread, and only the latest one is kept.
A change made from code is computed at once and raises. Widgets are touched on the event loop only.
"""

import asyncio
import concurrent.futures
import contextlib
import dataclasses
import os
import threading
import time
from collections.abc import Callable, Coroutine, Iterator
from contextvars import ContextVar, copy_context
from typing import Any

from IPython.core.getipython import get_ipython

from pvengine.base.errors import collected_warnings
from pvengine.base.progress import Cancelled, watch_progress

_POOL = concurrent.futures.ThreadPoolExecutor(2, thread_name_prefix="pvwidgets")
_TURN = threading.Lock()
_WAIT_FOR_TURN_S = 0.06
_TICK_S = 0.25
_SHOW_PROGRESS_AFTER_S = 0.7
_HOLD_PAGE_S = 4.0
"""How long a dashboard may delay its page for a first result, before it opens without one."""


def _message_type() -> str | None:
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel.get_parent().get("header", {}).get("msg_type") if kernel else None


def from_browser() -> bool:
    """Whether the running code answers an event in the browser, where an exception would be lost."""
    return _message_type() == "comm_msg"


def in_dashboard() -> bool:
    """Whether this kernel serves a Voilà page."""
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila")


def _opening_dashboard() -> bool:
    return in_dashboard() and not from_browser()


_put_off: ContextVar[list[Exception] | None] = ContextVar("put_off", default=None)


@contextlib.contextmanager
def errors_put_off() -> Iterator[None]:
    """Hold back `raise_in_turn` until the outermost of these blocks ends, then raise the first."""
    if _put_off.get() is not None:
        yield
        return
    errors: list[Exception] = []
    token = _put_off.set(errors)
    try:
        yield
    finally:
        _put_off.reset(token)
    if errors:
        raise errors[0]


def raise_in_turn(error: Exception) -> None:
    """Raise `error`, now or at the end of the enclosing `errors_put_off`."""
    errors = _put_off.get()
    if errors is None:
        raise error
    errors.append(error)


def later(delay_s: float, action: Callable[[], object]) -> None:
    """Run `action` on the kernel's event loop after a delay; outside a kernel, never."""
    if _message_type():
        asyncio.get_running_loop().call_later(delay_s, action)


def _start(work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
    context = copy_context()
    context.run(_put_off.set, None)  # The task outlives the block in which it starts.
    return asyncio.get_running_loop().create_task(work, context=context)


@dataclasses.dataclass
class Run:
    """One computation: what it is doing, and in the end how long it took and what it warned of."""

    job: Callable[[], Any]
    progress: tuple[str, int, int] = ("", 0, 0)
    seconds: float = 0.0
    warnings: list[str] = dataclasses.field(default_factory=list)
    stop: threading.Event = dataclasses.field(default_factory=threading.Event)

    def _listen(self, label: str, done: int, total: int) -> None:
        if self.stop.is_set():
            raise Cancelled
        if label:
            self.progress = label, done, total

    def __call__(self) -> Any:
        # Two quick jobs finish sooner in turn than when they fight for the interpreter, but a slow
        # one must not hold the others up.
        has_turn = _TURN.acquire(timeout=_WAIT_FOR_TURN_S)
        start = time.perf_counter()
        try:
            with watch_progress(self._listen), collected_warnings() as self.warnings:
                return self.job()
        except Cancelled:
            return None
        finally:
            self.seconds = time.perf_counter() - start
            if has_turn:
                _TURN.release()


class Latest:
    """Runs jobs so that the latest wins.

    Args:
        show: Takes a result and its `Run`.
        fail: Takes an exception.
        busy: Takes a `Run` that is slow, several times a second, and then None.
    """

    def __init__(
        self,
        show: Callable[[Any, Run], None],
        fail: Callable[[Exception], None],
        busy: Callable[[Run | None], None],
    ) -> None:
        self._show, self._fail, self._busy = show, fail, busy
        self._running: Run | None = None
        self._waiting: Run | None = None
        self._task: asyncio.Task[None] | None = None

    @property
    def is_busy(self) -> bool:
        """Whether a result is on its way."""
        return bool(self._running or self._waiting)

    def submit(self, job: Callable[[], Any]) -> None:
        """Compute `job()`, which must touch no widget, and show its result."""
        run = Run(job)
        if from_browser():
            self._waiting = run
            if self._task is None or self._task.done():
                self._task = _start(self._drain())
            return
        self.cancel()
        if _opening_dashboard():
            # Kernels may have to compile. A page that says so is better than a blank one.
            self._running, future = run, _POOL.submit(run)
            if concurrent.futures.wait([future], _HOLD_PAGE_S).not_done:
                self._busy(run)
                self._task = _start(self._drain(future))
            else:
                self._finish(run, future)
            return
        try:
            result = run()
        except Exception as error:
            self._fail(error)
            raise
        if not run.stop.is_set():
            self._show(result, run)

    def cancel(self) -> None:
        """Drop the waiting job, and stop the running one at its next progress report."""
        self._waiting = None
        if self._running:
            self._running.stop.set()
            self._busy(None)

    def _finish(self, run: Run, future: concurrent.futures.Future[Any]) -> None:
        self._running = None
        self._busy(None)
        if not run.stop.is_set():
            try:
                self._show(future.result(), run)
            except Exception as error:
                self._fail(error)

    async def _drain(self, future: concurrent.futures.Future[Any] | None = None) -> None:
        while run := (self._running if future else self._waiting):
            if future is None:
                self._running, self._waiting, future = run, None, _POOL.submit(run)
            pending, start = asyncio.wrap_future(future), time.perf_counter()
            while (await asyncio.wait([pending], timeout=_TICK_S))[1]:
                # A quick job is worth showing even when it is outdated; a slow one is not.
                is_slow = time.perf_counter() - start > _SHOW_PROGRESS_AFTER_S
                if is_slow and self._waiting:
                    run.stop.set()
                if is_slow and (self._waiting or not run.stop.is_set()):
                    self._busy(run)
            pending.exception()  # Marks it as seen; `_finish` reports it.
            self._finish(run, future)
            future = None
