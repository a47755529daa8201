"""Progress of long calculations, and their cancellation."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Sized
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[str, int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class Cancelled(BaseException):
    """Raised by a progress listener to stop a calculation, like a keyboard interrupt."""


@contextlib.contextmanager
def watch_progress(listener: Listener) -> Iterator[None]:
    """Send progress to `listener(label, done, total)` in place of a text bar.

    The listener may raise `Cancelled`. An empty label is a `checkpoint`, with nothing to report.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def checkpoint() -> None:
    """Give the listener a chance to cancel, inside a step that may be long."""
    if listener := _listener.get():
        listener("", 0, 0)


def tracked(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Yield `items` while reporting progress: to the listener, or on a bar after two seconds."""
    if total is None:
        total = len(items) if isinstance(items, Sized) else 0
    listener = _listener.get()
    if listener is None:
        from tqdm import tqdm

        # A dashboard would show the bar's text for good, so there it is left out.
        is_page = os.environ.get("SERVER_SOFTWARE", "").startswith("voila")
        yield from tqdm(items, label, total or None, delay=2, leave=False, disable=is_page)
        return
    listener(label, 0, total)
    for done, item in enumerate(items, start=1):
        yield item
        listener(label, done, total)
