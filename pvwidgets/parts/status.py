"""The status line: time taken, notes, warnings, errors and progress."""

import html
from collections.abc import Callable, Iterable

import ipywidgets as w

from pvengine import ConvergenceError
from pvwidgets.parts.elements import button, lean, set_visible
from pvwidgets.parts.live import Run


class StatusLine:
    """What a component has to say. `message` is its latest error or remark, as plain text."""

    def __init__(self, cancel: Callable[[], None]) -> None:
        self.message = ""
        self.alert = lean(w.HTML, "pv-hidden")
        self.line = lean(w.HTML, "pv-status")
        self.cancel_button = button("Cancel", cancel, "pv-hidden")

    def _alert(self, sentences: Iterable[str], kind: str) -> None:
        self.message = " ".join(dict.fromkeys(sentences))
        self.alert.value = f'<div class="{kind}" role="alert">{html.escape(self.message)}</div>'
        set_visible(self.alert, bool(self.message))

    def say(
        self, remark: str = "", notes: Iterable[str] = (), warnings: Iterable[str] = ()
    ) -> None:
        """Show a remark with folded notes, and clear any error."""
        self._alert(warnings, "pv-warning")
        self.message = self.message or remark
        items = "".join(f"<li>{html.escape(note)}</li>" for note in notes)
        remark = html.escape(remark)
        self.line.value = (
            f"<details><summary>{remark} · notes</summary><ul>{items}</ul></details>"
            if items
            else remark
        )

    def solved(self, run: Run, notes: Iterable[str]) -> None:
        """Report a finished computation."""
        took = f"{1e3 * run.seconds:.0f} ms" if run.seconds < 1 else f"{run.seconds:.1f} s"
        self.say(f"solved in {took}", notes, run.warnings)

    def error(self, error: Exception) -> None:
        """Show what went wrong. Anything but a refusal of bad input is named by its type."""
        is_refusal = isinstance(error, ValueError | TypeError | OSError | ConvergenceError)
        self._alert([str(error) if is_refusal else f"{type(error).__name__}: {error}"], "pv-error")

    def busy(self, run: Run | None) -> None:
        """Show the progress of a slow computation, or that there is none."""
        set_visible(self.cancel_button, run is not None)
        if run is None:
            if self.line.value.startswith("<progress"):
                self.line.value = ""
            return
        label, done, total = run.progress
        if total:
            bar = f'<progress value="{done}" max="{total}"></progress>'
            self.line.value = f"{bar} {html.escape(label)}: {done} of {total}"
        else:
            self.line.value = (
                "<progress></progress> Working. A model's first use compiles it, once."
            )
