"""Sending all that one event changes in one message, so that the browser lays out and paints once.

This rests on `Widget._send`, a private method of ipywidgets, and courier.js on one at the other end.
Updates go the plain way if either is missing.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import ipywidgets as w
from IPython.core.getipython import get_ipython

LONGEST_HOLD_S = 0.15
"""After this the browser gets what there is, so that a slow job holds nothing else back."""
_SEND = getattr(w.Widget, "_send", None)


class _Update(NamedTuple):
    model_id: str
    message: dict[str, Any]
    buffers: list[Any]
    answers: str | None

    def outdates(self, earlier: "_Update") -> bool:
        return (
            self.model_id == earlier.model_id
            and self.message.get("method") == earlier.message.get("method") == "update"
            and self.message["state"].keys() >= earlier.message["state"].keys()
            and not earlier.buffers
        )


def _request_id() -> str | None:
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel.get_parent().get("header", {}).get("msg_id") if kernel else None


class Batch:
    """Gathers updates from the start of an event until the jobs that it began have been shown.

    Attributes:
        courier: The widget that carries a batch, once the browser has said that it can unpack one.
    """

    def __init__(self) -> None:
        self.courier: w.Widget | None = None
        self._lock = threading.RLock()
        self._updates: list[_Update] = []
        self._timer: threading.Timer | None = None
        self._depth = 0
        self._begun_s: dict[object, float] = {}
        self._awaited: set[object] = set()

    def _gatherer(self, send: Callable[..., None]) -> Callable[..., None]:
        def gather(widget: w.Widget, msg: Any, buffers: list[Any] | None = None) -> None:
            with self._lock:
                # What is printed into an Output goes by another way, and must not overtake its state.
                if self._timer is None or isinstance(widget, w.Output) or widget is self.courier:
                    send(widget, msg, buffers)
                elif widget.comm is not None:
                    answers = _request_id() if msg.get("method") == "echo_update" else None
                    new = _Update(widget.model_id, msg, buffers or [], answers)
                    self._updates = [it for it in self._updates if not new.outdates(it)] + [new]

        return gather

    def _open(self) -> None:
        if self._timer is None and _SEND and self.courier is not None:
            w.Widget._send = self._gatherer(_SEND)
            self._timer = threading.Timer(LONGEST_HOLD_S, self.flush)
            self._timer.daemon = True
            self._timer.start()

    def flush(self) -> None:
        """Send what has been gathered, and go back to the plain way."""
        with self._lock:
            if self._timer is None:
                return
            self._timer.cancel()
            updates, self._updates, self._timer = self._updates, [], None
            if updates and self.courier is not None:
                listed = [(it.model_id, it.message, len(it.buffers), it.answers) for it in updates]
                self.courier.send(listed, [buffer for it in updates for buffer in it.buffers])
            w.Widget._send = _SEND
            self._awaited.clear()

    @contextlib.contextmanager
    def gathering(self) -> Iterator[None]:
        """Gather in this block, and then until the quick jobs now under way have ended."""
        with self._lock:
            is_new = self._timer is None
            self._open()
            self._depth += 1
        try:
            yield
        finally:
            with self._lock:
                self._depth -= 1
                # During a drag, later events join a batch without putting it off.
                if is_new and self._timer:
                    since_s = time.monotonic() - LONGEST_HOLD_S
                    self._awaited = {job for job, at_s in self._begun_s.items() if at_s > since_s}
                self._flush_if_complete()

    def _flush_if_complete(self) -> None:
        if not (self._depth or self._awaited):
            self.flush()

    def job_begun(self, job: object) -> None:
        """Note that something will soon have a result to show."""
        self._begun_s.setdefault(job, time.monotonic())

    def job_ended(self, job: object) -> None:
        """Note that it has shown one, or will not."""
        with self._lock:
            self._begun_s.pop(job, None)
            self._awaited.discard(job)
            self._flush_if_complete()


BATCH = Batch()
