"""Progress of long calculations, and their cancellation."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Sized
from contextvars import ContextVar
from typing import Any, TypeVar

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


def _text_bar(items: Iterable[Item] | None, label: str, total: int, delay_s: float) -> Any:
    from tqdm import tqdm

    # A dashboard would show the bar's text for good, so there it is left out.
    is_page = os.environ.get("SERVER_SOFTWARE", "").startswith("voila")
    return tqdm(items, label, total or None, delay=delay_s, leave=False, disable=is_page)


@contextlib.contextmanager
def reporting(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that takes (done, total), for work that must not be cancelled half-way."""
    listener = _listener.get()
    with contextlib.nullcontext() if listener else _text_bar(None, label, 0, 0.5) as bar:

        def tell(done: int, total: int) -> None:
            if listener:
                with contextlib.suppress(Cancelled):  # It is raised again at the next report.
                    listener(label, done, total)
            elif total and bar is not None:
                bar.total = total
                bar.update(done - bar.n)

        yield tell


def tracked(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Yield `items` while reporting progress: to the listener, or on a bar after two seconds."""
    if total is None:
        total = len(items) if isinstance(items, Sized) else 0
    listener = _listener.get()
    if listener is None:
        yield from _text_bar(items, label, total, delay_s=2)
        return
    listener(label, 0, total)
    for done, item in enumerate(items, start=1):
        yield item
        listener(label, done, total)
