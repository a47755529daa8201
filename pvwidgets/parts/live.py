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

from pvengine.base.compiling import compiling_progress
from pvengine.base.errors import collected_warnings
from pvengine.base.progress import Cancelled, watch_progress
from pvwidgets.parts.batching import BATCH

_POOL = concurrent.futures.ThreadPoolExecutor(2, thread_name_prefix="pvwidgets")
_TURN = threading.Lock()
_WAIT_FOR_TURN_S = 0.06
_TICK_S = 0.25
_SHOW_PROGRESS_AFTER_S = 0.7
_POLL_S = 0.03
_HOLD_PAGE_S = 1.0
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


_is_late: ContextVar[bool] = ContextVar("is_late", default=False)


def is_late() -> bool:
    """Whether the running code shows a first result that its dashboard did not wait for."""
    return _is_late.get()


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
    rough_job: Callable[[], Any] | None = None
    rough_result: Any = None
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
            with watch_progress(self._listen):
                if self.rough_job:
                    with contextlib.suppress(Exception), collected_warnings():
                        self.rough_result = self.rough_job()
                with collected_warnings() as self.warnings:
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
        show_roughly: Takes the result of a rough job, if the job itself is still running.
    """

    def __init__(
        self,
        show: Callable[[Any, Run], None],
        fail: Callable[[Exception], None],
        busy: Callable[[Run | None], None],
        show_roughly: Callable[[Any], None] = lambda _: None,
    ) -> None:
        self._show_roughly = show_roughly
        self._show, self._fail, self._busy = show, fail, busy
        self._running: Run | None = None
        self._waiting: Run | None = None
        self._task: asyncio.Task[None] | None = None

    @property
    def is_busy(self) -> bool:
        """Whether a result is on its way."""
        return bool(self._running or self._waiting)

    def submit(self, job: Callable[[], Any], rough_job: Callable[[], Any] | None = None) -> None:
        """Compute `job()`, which must touch no widget, and show its result."""
        run = Run(job, rough_job if from_browser() or in_dashboard() else None)
        if from_browser():
            self._waiting = run
            BATCH.job_begun(self)
            if self._task is None or self._task.done():
                self._task = _start(self._drain())
            return
        self.cancel()
        if _opening_dashboard():
            self._open_with(run)
            return
        try:
            result = run()
        except Exception as error:
            self._fail(error)
            raise
        if not run.stop.is_set():
            self._show(result, run)

    def _open_with(self, run: Run) -> None:
        """Wait a little for a first result. A page that says what it is doing beats a blank one."""
        self._running, future = run, _POOL.submit(run)
        deadline = time.monotonic() + _HOLD_PAGE_S
        while concurrent.futures.wait([future], _POLL_S).not_done:
            if time.monotonic() > deadline or compiling_progress()[0]:
                self._busy(run)
                token = _is_late.set(True)
                self._task = _start(self._drain(future))
                _is_late.reset(token)
                return
        self._finish(run, future)

    def cancel(self) -> None:
        """Drop the waiting job, and stop the running one at its next progress report."""
        self._waiting = None
        BATCH.job_ended(self)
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
                if run.rough_result is not None and not (self._waiting or run.stop.is_set()):
                    rough, run.rough_result = run.rough_result, None
                    with contextlib.suppress(Exception):  # The full result will say what is wrong.
                        self._show_roughly(rough)
                    self._busy(run)
            pending.exception()  # Marks it as seen; `_finish` reports it.
            self._finish(run, future)
            BATCH.job_ended(self)
            if self._waiting:
                BATCH.job_begun(self)
            future = None
