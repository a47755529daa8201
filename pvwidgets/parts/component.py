"""The base of every component: a card with a title, a status line and an export bar."""

import functools
import html
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

import ipywidgets as w
import traitlets

import pvengine as pv
from pvengine.base.description import Description
from pvengine.base.parameters import follow, replaced, resolve
from pvwidgets.parts import theme
from pvwidgets.parts.elements import (
    button,
    close_all,
    column,
    lean,
    row,
    set_class,
    set_visible,
    text,
)
from pvwidgets.parts.files import Downloader, Upload, csv_text, file_stem
from pvwidgets.parts.forms import Form
from pvwidgets.parts.live import Latest, Run, errors_put_off, from_browser, raise_in_turn
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.status import StatusLine


class Component(w.VBox):
    """A widget that holds an engine description and shows what the engine makes of it.

    A subclass calls `super().__init__(title, value)`, makes its controls and plots, and ends with
    `self.assemble(...)`. If it solves, it defines `job` and `show`.

    Attributes:
        value: The description; observable, assignable and linkable.
        result: The result on screen.
        active: While False, as in a hidden tab, solving is put off.
    """

    value = traitlets.Any()
    result = traitlets.Any()
    active = traitlets.Bool(True)

    value_type: ClassVar[Any] = Description
    """What `value` may be."""
    variable: ClassVar[str] = "design"
    """The name of `value` in exported Python."""
    inputs: ClassVar[tuple[str, ...]] = ("value",)
    """The traits whose change calls for a new result."""

    def __init__(self, title: str, value: Any) -> None:
        super().__init__(_dom_classes=["pv-card"])
        self.title = title
        self.status = StatusLine(self.cancel)
        self.downloader = Downloader()
        self._live = Latest(self._shown, self._failed, self.status.busy)
        self._code = lean(w.HTML, "pv-code", "pv-hidden")
        self._links: list[traitlets.link] = []
        self._task: Latest | None = None
        self._task_s = 0.0
        self._computed: Any = None
        self._outdated = False
        self.follow("value", value)

    @traitlets.validate("value")
    def _checked_value(self, proposal: Any) -> Any:
        if not isinstance(proposal.value, self.value_type):
            wanted = getattr(self.value_type, "__name__", str(self.value_type))
            raise TypeError(f"{type(self).__name__} takes a {wanted}, not {proposal.value!r:.60}.")
        return proposal.value

    def notify_change(self, change: Any) -> None:
        # If one follower cannot solve a new value, the others must still hear of it before it raises.
        with errors_put_off():
            super().notify_change(change)

    def follow(self, trait: str, source: Any) -> None:
        """Set a trait to `source`, or keep it equal to the `value` of a widget, in both directions."""
        if not isinstance(source, w.Widget):
            setattr(self, trait, source)
            return
        setattr(self, trait, source.value)
        self._links.append(traitlets.link((source, "value"), (self, trait)))

    # What a subclass defines.

    def job(self) -> Callable[[], Any] | None:
        """Return a function that computes the result from a snapshot of the inputs.

        It runs on another thread, so it must touch no widget. None means there is nothing to solve.
        """
        return None

    def show(self, result: Any) -> None:
        """Draw the result of `job`."""

    def public_result(self, computed: Any) -> Any:
        """Return the part of what `job` computed that is the `result` trait."""
        return computed

    def table(self) -> Any:
        """Return the DataFrame that the CSV button saves."""
        return self.result.to_dataframe()

    def python_source(self) -> str:
        """Return the code that the Python button shows."""
        return pv.io.to_python(self.value, self.variable)

    # What a subclass uses.

    def assemble(self, *body: w.Widget, tools: Sequence[w.Widget] = ()) -> None:
        """Lay out the card, with `tools` beside the title, and show the first result."""
        solves = type(self).job is not Component.job
        exports: dict[str, Callable[[], None]] = {"CSV": self.save_csv} if solves else {}
        self._body = column(*body).add_class("pv-body")
        if any(self._plots(self._body, hidden_too=True)):
            exports |= {
                kind: functools.partial(self.save_plots, kind.lower()) for kind in ("PNG", "SVG")
            }
        exports |= {"JSON": self.save_design, "Python": self.toggle_python}
        bar = row(
            *(button(label, self.guarded(action), "pv-quiet") for label, action in exports.items())
        )
        self.children = [
            lean(w.HTML, "pv-style", value=theme.style_sheet()),
            row(text(self.title, "pv-title"), *tools).add_class("pv-header"),
            self._body,
            self.status.alert,
            row(self.status.line, self.status.cancel_button, bar).add_class("pv-footer"),
            self._code,
            self.downloader.output,
        ]
        self.observe(lambda _: self.refresh(), list(self.inputs))
        self.observe(lambda _: self.refresh() if self._outdated else None, "active")
        self.refresh()

    def refresh(self) -> None:
        """Solve again, with the present inputs."""
        self._outdated = not self.active
        if "pv-hidden" not in self._code._dom_classes:
            self._show_python()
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
                self._live.submit(job)
            except Exception as error:
                raise_in_turn(error)

    def redraw(self) -> None:
        """Draw the last result again, after a change of view that needs no solving."""
        if self.result is not None:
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
        set_class(self, "pv-stale", self._live.is_busy or "pv-stale" in self._dom_classes)
        self._live.cancel()
        self._cancel_task()
        self.status.say("cancelled")

    def refuse(self, error: Exception) -> None:
        """Report bad input in the status line, and raise it too if it came from code."""
        self.status.error(error)
        if not from_browser():
            raise_in_turn(error)

    def guarded(self, action: Callable[..., object]) -> Callable[..., None]:
        """Wrap an event handler so that its error reaches the status line."""

        def run(*args: Any) -> None:
            try:
                action(*args)
            except Exception as error:
                self.refuse(error)

        return run

    def form(
        self,
        path: str = "",
        fields: Sequence[str] | None = None,
        *,
        trait: str = "value",
        **options: Any,
    ) -> Form:
        """Make a `Form` that stays equal to a trait, or to the part of it at a parameter `path`."""

        def steps() -> tuple[str | int, ...]:
            return resolve(getattr(self, trait), path) if path else ()

        def part() -> Description:
            return follow(getattr(self, trait), steps())

        def edited(change: Any) -> None:
            if change.new != part():
                try:
                    setattr(self, trait, replaced(getattr(self, trait), steps(), change.new))
                finally:
                    made.value = part()

        made = Form(part(), self.refuse, fields, **options)
        made.observe(self.guarded(edited), "value")
        self.observe(lambda _: setattr(made, "value", part()), trait)
        return made

    def upload(
        self, label: str, receive: Callable[[str, bytes], object], accept: str = ""
    ) -> Upload:
        """Make an upload button whose errors go to the status line."""
        return Upload(label, receive, self.refuse, accept)

    # Results and exports.

    def _shown(self, computed: Any, run: Run) -> None:
        self.show(computed)
        self._computed, result = computed, self.public_result(computed)
        set_class(self, "pv-stale", False)
        run.seconds, self._task_s = run.seconds + self._task_s, 0.0  # A task that led here counts.
        self.status.solved(run, getattr(result, "notes", ()))
        self.result = result

    def _failed(self, error: Exception) -> None:
        set_class(self, "pv-stale", True)
        self.status.error(error)

    def _plots(self, widget: w.Widget, hidden_too: bool = False) -> Iterator[Plot]:
        if isinstance(widget, Component) or ("pv-hidden" in widget._dom_classes and not hidden_too):
            return
        if isinstance(widget, Plot):
            yield widget
        for child in getattr(widget, "children", ()):
            yield from self._plots(child, hidden_too)

    def _file_name(self, ending: str) -> str:
        return f"{file_stem(getattr(self.value, 'name', '') or self.title)}{ending}"

    def save_csv(self) -> None:
        """Download the numbers on screen."""
        if self.result is None or "pv-stale" in self._dom_classes:
            raise ValueError("There is no up-to-date result to save.")
        self.downloader.send(self._file_name(".csv"), csv_text(self.table()))

    def save_plots(self, kind: str) -> None:
        """Download each visible plot as "png" or "svg"."""
        for number, plot in enumerate(self._plots(self._body), start=1):
            plot.save(self._file_name(f"_{number}.{kind}"))

    def save_design(self) -> None:
        """Download `value` as a saved design."""
        self.downloader.send(self._file_name(".json"), pv.io.to_json(self.value))

    def _show_python(self) -> None:
        self._code.value = f"<pre>{html.escape(self.python_source())}</pre>"

    def toggle_python(self) -> None:
        """Show or hide the code that rebuilds what is on screen."""
        self._show_python()
        set_visible(self._code, "pv-hidden" in self._code._dom_classes)

    def close(self) -> None:
        """Stop following other widgets, and free everything inside."""
        if self.comm is not None and hasattr(self, "_links"):
            self._live.cancel()
            self._cancel_task()
            while self._links:
                self._links.pop().unlink()
            children, self.children = self.children, []
            for child in children:
                close_all(child)
        super().close()


class CellComponent(Component):
    """A component that shows a cell under a light, with an optical method.

    Args:
        cell: A `pv.SolarCell`, or a widget to follow such as a `StackBuilder`. GaAs by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: None lets the engine choose.
    """

    light = traitlets.Instance(pv.light.Spectrum)  # type: ignore[type-abstract]
    optics = traitlets.Instance(pv.OpticalMethod, allow_none=True)  # type: ignore[call-overload]

    value_type = pv.SolarCell
    variable = "cell"
    inputs: ClassVar[tuple[str, ...]] = ("value", "light", "optics")

    def __init__(self, title: str, cell: Any = None, light: Any = None, optics: Any = None) -> None:
        super().__init__(title, pv.presets.gaas() if cell is None else cell)
        self.follow("light", pv.light.standard() if light is None else light)
        self.optics = optics

    def source_with(self, call: str) -> str:
        """Return code that rebuilds `cell`, `light` and `optics`, and then makes `call`."""
        optics = (
            "optics = None\n" if self.optics is None else pv.io.to_python(self.optics, "optics")
        )
        pieces = [
            super().python_source(),
            pv.io.to_python(self.light, "light"),
            optics,
            call + "\n",
        ]
        return pieces[0] + "".join(
            piece.removeprefix("import pvengine as pv\n\n") for piece in pieces[1:]
        )
