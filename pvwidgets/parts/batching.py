"""Sending the updates of many widgets in one message, so that the browser lays out and paints once.

This rests on a private method of ipywidgets at each end. Updates go the plain way until the
browser has said that its end works.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import ipywidgets as w
import traitlets

from pvwidgets.parts.elements import shared
from pvwidgets.parts.front_end import FrontEnd, script
from pvwidgets.parts.live import from_browser


class Courier(FrontEnd):
    """Hands each update of a batch to its widget in the browser."""

    _esm = script("pvwidgets.parts", "scripts/courier.js")
    is_ready = traitlets.Bool(False).tag(sync=True)


@contextlib.contextmanager
def one_message() -> Iterator[None]:
    """Gather what widgets send in this block, which must be quick and call no user's code."""
    courier, send = shared(Courier), getattr(w.Widget, "_send", None)
    is_gathering = getattr(send, "__name__", "") != "_send"
    # A change from code may take long, and its progress must get through.
    if is_gathering or not (courier.is_ready and from_browser()):
        yield
        return
    updates: list[tuple[str, Any, int]] = []
    gathered: list[Any] = []

    def gather(widget: w.Widget, msg: Any, buffers: list[Any] | None = None) -> None:
        if widget.comm is not None:
            updates.append((widget.model_id, msg, len(buffers or ())))
            gathered.extend(buffers or ())

    w.Widget._send = gather
    try:
        yield
    finally:
        w.Widget._send = send
        if updates:
            courier.send(updates, gathered)
