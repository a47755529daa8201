"""Progress of long calculations, and their cancellation."""

import contextlib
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

    The listener may raise `Cancelled`.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tracked(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Yield `items` while reporting progress: to the listener, or on a bar after two seconds."""
    if total is None:
        total = len(items) if isinstance(items, Sized) else 0
    listener = _listener.get()
    if listener is None:
        from tqdm import tqdm

        yield from tqdm(items, desc=label, total=total or None, delay=2, leave=False)
        return
    listener(label, 0, total)
    for done, item in enumerate(items, start=1):
        yield item
        listener(label, done, total)
