"""The widget that unpacks batches in the browser, and so tells when a page is listening."""

import contextlib
from collections.abc import Iterator

import ipywidgets as w
import traitlets

from pvwidgets.parts.batching import BATCH
from pvwidgets.parts.elements import shared, widgets_in
from pvwidgets.parts.front_end import FrontEnd, script
from pvwidgets.parts.live import from_browser, is_late


class Courier(FrontEnd):
    """Hands each update of a batch to its widget in the browser.

    Attributes:
        browser: "plain" or "batches" once the page has its widgets, by what it can take.
        missed: What changed while the page was loading. An update is lost if it comes after the browser
            has fetched a widget's state and before it has made the widget, so these are sent again.
    """

    _esm = script("pvwidgets.parts", "scripts/courier.js")
    browser = traitlets.Unicode().tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self.missed: set[w.Widget] = set()
        BATCH.courier = None

    @traitlets.observe("browser")
    def _connected(self, _: object) -> None:
        BATCH.courier = self if self.browser == "batches" else None
        with BATCH.gathering():
            while self.missed:
                for widget in widgets_in(self.missed.pop()):
                    widget.send_state()

    def close(self) -> None:
        if BATCH.courier is self:
            BATCH.courier = None
        super().close()


@contextlib.contextmanager
def one_message(component: w.Widget) -> Iterator[None]:
    """Stand around a change to what a component shows."""
    courier = shared(Courier)
    if is_late() and not courier.browser:
        courier.missed.add(component)
    # A change from code may take long, and its progress must get through.
    with BATCH.gathering() if from_browser() else contextlib.nullcontext():
        yield
