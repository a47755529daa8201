"""The status line: time taken, notes, warnings, errors and progress."""

import functools
import html
from collections.abc import Callable, Iterable, Sequence

import ipywidgets as w

from pvengine import ConvergenceError
from pvengine.base.compiling import compiling_progress
from pvengine.base.errors import Caution, Remedy
from pvwidgets.parts.elements import button, column, lean, replace_children, row, set_visible
from pvwidgets.parts.keyboard import serve_page
from pvwidgets.parts.live import Run
from pvwidgets.parts.naming import without_code_names


def _for_people(sentence: str) -> str:
    return html.escape(without_code_names(sentence))


class StatusLine:
    """What a component has to say.

    Args:
        cancel: Stops the computation.
        action_for: Returns what carries out a remedy, or None if this component cannot.

    Attributes:
        message: The latest error, warnings or remark, as the engine words it for code.
        alerts: The errors and warnings, with `remedies`, a button for each.
        on_doubt: Is told whether a warning shows.
    """

    def __init__(
        self,
        cancel: Callable[[], None],
        action_for: Callable[[Remedy], Callable[[], None] | None] = lambda _: None,
    ) -> None:
        serve_page()  # Every card has a status line.
        self.message = ""
        self.on_doubt: Callable[[bool], None] = lambda _: None
        self._action_for = action_for
        self._kept: Sequence[str] = ()
        self._warnings: Sequence[str] = ()
        self._actions: dict[str, list[Callable[[], None]]] = {}
        self.alert = lean(w.HTML, "pv-hidden")
        self.remedies = row().add_class("pv-remedies")
        self.alerts = (
            column(self.alert, self.remedies).add_class("pv-alerts").add_class("pv-hidden")
        )
        self.line = lean(w.HTML, "pv-status")
        self.cancel_button = button("Cancel", cancel, "pv-hidden")

    def _alert(self, sentences: Iterable[str], kind: str) -> None:
        distinct = list(dict.fromkeys(sentences))
        self.message = " ".join(distinct)
        lines = "".join(f"<div>{_for_people(sentence)}</div>" for sentence in distinct)
        self.alert.value = f'<div class="{kind}" role="alert">{lines}</div>'
        self._offer(getattr(sentence, "remedy", None) for sentence in distinct)
        set_visible(self.alert, bool(distinct))
        set_visible(self.alerts, bool(distinct))
        self.on_doubt(bool(distinct) and kind == "pv-warning")

    def _offer(self, remedies: Iterable[Remedy | None]) -> None:
        """Show a button for each remedy. Those with one label, as for two junctions, share it."""
        labels, self._actions = list(self._actions), {}
        for remedy in filter(None, remedies):
            if action := self._action_for(remedy):
                self._actions.setdefault(remedy.label, []).append(action)
        if list(self._actions) != labels:
            buttons = [button(it, functools.partial(self._carry_out, it)) for it in self._actions]
            replace_children(self.remedies, buttons)

    def _carry_out(self, label: str) -> None:
        for action in self._actions.get(label, ()):
            action()

    def say(
        self, remark: str = "", notes: Iterable[str] = (), warnings: Iterable[str] = ()
    ) -> None:
        """Show a remark with warnings in the open and other notes folded, and clear any error."""
        notes = list(notes)
        self._warnings = [*(note for note in notes if isinstance(note, Caution)), *warnings]
        warnings = [*self._kept, *self._warnings]
        self._alert(warnings, "pv-warning")
        self.message = self.message or remark
        items = "".join(f"<li>{_for_people(note)}</li>" for note in notes if note not in warnings)
        remark = html.escape(remark)
        self.line.value = (
            f"<details><summary>{remark} · notes</summary><ul>{items}</ul></details>"
            if items
            else remark
        )

    def keep_showing(self, warnings: Sequence[str]) -> None:
        """Show some warnings with those of every result, in place of any kept before."""
        self._kept = warnings
        if warnings:
            self._alert([*warnings, *self._warnings], "pv-warning")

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
        label, done, total = run.progress if run.progress[2] else compiling_progress()
        if total:
            bar = f'<progress aria-label="Progress" value="{done}" max="{total}"></progress>'
            self.line.value = f"{bar} {html.escape(label)}: {done} of {total}"
        else:
            self.line.value = '<progress aria-label="Progress"></progress> Working'
