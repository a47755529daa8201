"""An exercise on the page: the task, a place to answer, a verdict and the folded solution."""

import functools
import html
from typing import Any

import ipywidgets as w

from pvwidgets.course.exercises import Exercise, Verdict
from pvwidgets.parts import theme
from pvwidgets.parts.elements import button, lean, row, set_visible, text
from pvwidgets.parts.live import Latest, Run
from pvwidgets.parts.status import StatusLine
from pvwidgets.parts.stored import Stored


class ExerciseCard(Stored, w.VBox):
    """What `pw.exercise` shows. `verdict` is that of the latest answer, or None."""

    def __init__(self, exercise: Exercise, answer: Any = None) -> None:
        self.exercise, self._given = exercise, answer
        self.verdict: Verdict | None = None
        self._status = StatusLine(lambda: self._live.cancel())
        self._live = Latest(self._show, self._status.error, self._status.busy)
        self._feedback = lean(w.HTML, "pv-hidden")
        self.entry = lean(
            w.Text, "pv-answer", placeholder="your answer", continuous_update=False,
            tooltip=f"Answer to exercise {exercise.number}",
        )  # fmt: skip
        self.entry.observe(lambda _: self.check(), "value")
        is_design = exercise.judge is not None
        inputs = [] if is_design else [self.entry, text(exercise.unit)]
        check = button("check my design" if is_design else "check", self.check, "pv-primary")
        paragraphs = "".join(
            f"<p>{html.escape(part)}</p>" for part in exercise.explanation.split("\n\n")
        )
        code = f"<pre>{html.escape(exercise.code)}</pre>"
        solution = f"<details><summary>Worked solution</summary>{paragraphs}{code}</details>"
        children = [
            lean(w.HTML, "pv-style", value=theme.style_sheet()),
            lean(w.HTML, value=self._question_html()),
            row(*inputs, check, self._status.line, self._status.cancel_button),
            self._feedback,
            self._status.alert,
            lean(w.HTML, "pv-code", value=solution),
        ]
        super().__init__(children, _dom_classes=["pv-card", "pv-exercise"])
        if answer is not None and answer is not ... and not isinstance(answer, w.Widget):
            self.check()

    def _question_html(self) -> str:
        number, question = html.escape(self.exercise.number), html.escape(self.exercise.text)
        return f"<b>Exercise {number}.</b> {question}"

    def _asked_unit(self) -> str:
        return f" (Answer in {self.exercise.unit}.)" if self.exercise.unit else ""

    def still_html(self) -> str:
        """Return the question, for a notebook that is read without a kernel."""
        return f"<p>{self._question_html()}{html.escape(self._asked_unit())}</p>"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        plain = f"Exercise {self.exercise.number}. {self.exercise.text}{self._asked_unit()}"
        return super()._repr_mimebundle_(**options) | {"text/plain": plain}

    def check(self) -> None:
        """Mark what is typed in the card, or else what it was given."""
        given = self.entry.value.strip() or self._given
        self._live.submit(
            functools.partial(
                self.exercise.mark, given.value if isinstance(given, w.Widget) else given
            )
        )

    def _show(self, verdict: Verdict, run: Run) -> None:
        self.verdict = verdict
        kind = "pv-right" if verdict.correct else "pv-warning"
        self._feedback.value = (
            f'<div class="{kind}" role="status">{html.escape(verdict.message)}</div>'
        )
        set_visible(self._feedback, True)
