"""A component's first job: holding a value that controls edit and other widgets follow."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import ipywidgets as w
import traitlets

from pvengine.base.description import Description
from pvengine.base.errors import collected_warnings
from pvengine.base.idle import idle_reasons
from pvengine.base.parameters import follow, replaced, resolve
from pvwidgets.parts.controls import reasons_under
from pvwidgets.parts.elements import set_class
from pvwidgets.parts.files import Upload
from pvwidgets.parts.forms import Form
from pvwidgets.parts.live import errors_put_off, from_browser, raise_in_turn
from pvwidgets.parts.status import StatusLine


class ValueHolder(w.VBox):
    """A card with a `value`, and a status line that takes the errors of editing it."""

    value = traitlets.Any()

    value_type: ClassVar[Any] = Description
    """What `value` may be."""

    def __init__(self, value: Any, status: StatusLine) -> None:
        super().__init__(_dom_classes=["pv-card"])
        self.status = status
        status.on_doubt = functools.partial(set_class, self, "pv-doubted")
        self._links: list[traitlets.link] = []
        self._followers: list[ValueHolder] = []
        self.observe(lambda _: self.status.keep_showing(()), "value")
        # Last of all, here and in the subclasses, since observers of `value` may use the rest.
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
        if isinstance(source, ValueHolder):
            source._followers.append(self)

    def _stop_following(self) -> None:
        while self._links:
            link = self._links.pop()
            link.unlink()
            if self in (followers := getattr(link.source[0], "_followers", [])):
                followers.remove(self)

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

    def heeding(self, read: Callable[..., object]) -> Callable[..., None]:
        """Wrap the reading of a file, so that its warnings show for as long as the value stands."""

        def run(*args: Any) -> None:
            with collected_warnings() as said:
                read(*args)
            self.status.keep_showing(said)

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

        def refresh(_: object = None) -> None:
            made.value = part()
            made.set_idle(reasons_under(idle_reasons(getattr(self, trait)), *steps()))

        made = Form(part(), self.refuse, fields, **options)
        refresh()
        made.observe(self.guarded(edited), "value")
        self.observe(refresh, trait)
        return made

    def upload(
        self, label: str, receive: Callable[[str, bytes], object], accept: str = ""
    ) -> Upload:
        """Make an upload button whose errors go to the status line."""
        return Upload(label, self.heeding(receive), self.refuse, accept)
