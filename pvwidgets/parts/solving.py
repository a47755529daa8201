"""A component's second job: keeping the result on screen the answer to its inputs."""

import contextlib
from collections.abc import Callable
from typing import Any, ClassVar

import traitlets

import pvengine as pv
from pvengine.base.description import Description
from pvengine.base.errors import Remedy, collected_warnings
from pvengine.base.parameters import follow, parts, replaced
from pvwidgets.parts.courier import one_message
from pvwidgets.parts.elements import set_class
from pvwidgets.parts.live import Latest, Run, raise_in_turn
from pvwidgets.parts.status import StatusLine
from pvwidgets.parts.value_holder import ValueHolder


class SolvingView(ValueHolder):
    """Runs `job` whenever an input changes, and hands what it returns to `show`."""

    result = traitlets.Any()
    active = traitlets.Bool(True)

    inputs: ClassVar[tuple[str, ...]] = ("value",)
    """The traits whose change calls for a new result."""

    def __init__(self, value: Any) -> None:
        status = StatusLine(self.cancel, self._remedy_action)
        self._live = Latest(self._shown, self._failed, status.busy, self._shown_roughly)
        self._task: Latest | None = None
        self._task_s = 0.0
        self._computed: Any = None
        self._outdated = False
        super().__init__(value, status)

    @property
    def _is_stale(self) -> bool:
        return "pv-stale" in self._dom_classes

    def _start_solving(self) -> None:
        self.observe(lambda _: self.refresh(), list(self.inputs))
        self.observe(lambda _: self.refresh() if self._outdated else None, "active")
        self.refresh()

    def _stop_solving(self) -> None:
        self._live.cancel()
        self._cancel_task()

    def job(self) -> Callable[[], Any] | None:
        """Return a function that computes the result from a snapshot of the inputs.

        It runs on another thread, so it must touch no widget. None means there is nothing to solve.
        """
        return None

    def rough_job(self, job: Callable[[], Any]) -> Callable[[], Any] | None:
        """Return a quick and inexact form of a slow job, whose result a page shows meanwhile."""
        return None

    def show(self, result: Any) -> None:
        """Draw the result of `job`."""

    def public_result(self, computed: Any) -> Any:
        """Return the part of what `job` computed that is the `result` trait."""
        return computed

    def refresh(self) -> None:
        """Solve again, with the present inputs."""
        self._outdated = not self.active
        set_class(self, "pv-rough", False)
        if not self.active:
            return
        try:
            job = self.job()
        except Exception as error:
            self._live.cancel()
            set_class(self, "pv-stale", True)
            self.refuse(error)
            return
        if job is None:
            self.status.say()
        else:
            try:
                self._live.submit(job, self.rough_job(job))
            except Exception as error:
                raise_in_turn(error)

    def redraw(self) -> None:
        """Draw the last result again, after a change of view that needs no solving."""
        if self.result is not None:
            with collected_warnings():  # The status line has them from the first drawing.
                self.guarded(lambda: self.show(self._computed))()

    def in_background(self, job: Callable[[], Any], then: Callable[[Any], object]) -> None:
        """Run a one-off task, such as a fit, with progress and a cancel button; then use its result."""

        def done(result: Any, run: Run) -> None:
            self.status.solved(run, getattr(result, "notes", ()))
            self._task_s = run.seconds
            then(result)

        self._cancel_task()
        self._task = Latest(done, self.status.error, self.status.busy)
        self._task.submit(job)

    def _cancel_task(self) -> None:
        """Stop the one-off task, if there is one."""
        if self._task:
            self._task.cancel()

    def cancel(self) -> None:
        """Stop whatever is being computed."""
        set_class(self, "pv-stale", self._live.is_busy or self._is_stale)
        self._stop_solving()
        is_rough = "pv-rough" in self._dom_classes
        self.status.say("cancelled; this is only a rough answer" if is_rough else "cancelled")

    def _remedied(self, remedy: Remedy) -> tuple[str, Description] | None:
        """Return the input that a remedy changes, and its new value. A module holds a cell, say."""
        for trait in self.inputs:
            design = changed = getattr(self, trait)
            for steps, part in parts(design):
                if isinstance(part, remedy.kind or pv.SolarCell):
                    # The warning may be about a design that the job derived from this one.
                    with (
                        contextlib.suppress(ValueError, LookupError, AttributeError),
                        collected_warnings(),
                    ):
                        changed = replaced(changed, steps, remedy.apply(follow(changed, steps)))
            if isinstance(design, Description) and changed != design:
                return trait, changed
        return None

    def _remedy_action(self, remedy: Remedy) -> Callable[[], None] | None:
        def carry_out() -> None:
            if change := self._remedied(remedy):
                setattr(self, *change)

        return self.guarded(carry_out) if self._remedied(remedy) else None

    def _shown(self, computed: Any, run: Run) -> None:
        with one_message(self):
            with collected_warnings() as while_drawing:  # Charts take integrals, which may warn.
                self.show(computed)
            run.warnings += while_drawing
            self._computed, result = computed, self.public_result(computed)
            set_class(self, "pv-stale", False)
            set_class(self, "pv-rough", False)
            run.seconds += self._task_s  # A task that led here counts.
            self._task_s = 0.0
            self.status.solved(run, getattr(result, "notes", ()))
        self.result = result

    def _shown_roughly(self, computed: Any) -> None:
        with one_message(self), collected_warnings():
            self.show(computed)
            set_class(self, "pv-stale", True)  # It is not the `result`, and may be cancelled.
            set_class(self, "pv-rough", True)

    def _failed(self, error: Exception) -> None:
        with one_message(self):
            set_class(self, "pv-stale", True)
            set_class(self, "pv-rough", False)
            self.status.error(error)
