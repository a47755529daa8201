"""What the stock controls lack for a keyboard and a screen reader, added once for a whole page."""

from pvwidgets.parts.elements import shared
from pvwidgets.parts.front_end import FrontEnd, script


class _PageScript(FrontEnd):
    _esm = script("pvwidgets.parts", "control_names.js", "window_fit.js", "keyboard.js")


def serve_page() -> None:
    """Name every control, let sliders speak their values, and turn on the keys for undo."""
    shared(_PageScript)
