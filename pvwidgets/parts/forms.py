"""Forms made from the fields of any description, so that a field is declared only once."""

import dataclasses
import functools
import inspect
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import ipywidgets as w
import traitlets

import pvengine as pv
from pvengine.base.description import Description, description_types, field_specs
from pvengine.base.errors import collected_warnings
from pvengine.base.fields import FieldSpec
from pvengine.base.idle import idle_reasons
from pvwidgets.parts.controls import (
    Changed,
    Checkbox,
    Choice,
    Control,
    Number,
    Reasons,
    Summary,
    Words,
    reasons_under,
)
from pvwidgets.parts.elements import button, column, heading, menu, row, set_visible
from pvwidgets.parts.material_control import MaterialControl
from pvwidgets.parts.naming import kind_label

Fail = Callable[[Exception], None]


def creatable_kinds(bases: Sequence[type]) -> list[type[Description]]:
    """Return the most specific description classes under `bases` that can make an example."""
    kinds = [
        kind
        for kind in description_types()
        if issubclass(kind, tuple(bases))
        and not inspect.isabstract(kind)
        and (
            "example" in vars(kind)
            or not any(info.is_required() for info in kind.model_fields.values())
        )
    ]

    def is_superseded(kind: type) -> bool:  # A user's subclass never hides one of the engine's.
        package = kind.__module__.partition(".")[0]
        return any(kind in it.__mro__[1:] and it.__module__.startswith(package) for it in kinds)

    return [kind for kind in kinds if not is_superseded(kind)]


def _members(annotation: Any) -> list[Any]:
    """Flatten unions and strip annotations."""
    origin = typing.get_origin(annotation)
    if origin is typing.Annotated:
        return _members(typing.get_args(annotation)[0])
    if origin in (typing.Union, types.UnionType):
        return [member for part in typing.get_args(annotation) for member in _members(part)]
    return [annotation]


def _description_classes(members: Sequence[Any]) -> list[type]:
    return [kind for kind in members if inspect.isclass(kind) and issubclass(kind, Description)]


def control_for(annotation: Any, spec: FieldSpec, changed: Changed, fail: Fail) -> Control:
    """Make the control that suits a field's type."""
    members = _members(annotation)
    optional = type(None) in members
    unset = [(spec.unset, None)] * optional
    literals = [
        value
        for kind in members
        if typing.get_origin(kind) is Literal
        for value in typing.get_args(kind)
    ]
    if float in members or int in members:
        return Number(spec, changed, fail, optional=optional, whole=float not in members)
    if bool in members:
        return (
            Choice(spec, [*unset, ("yes", True), ("no", False)], changed)
            if optional
            else Checkbox(spec, changed)
        )
    if literals:
        return Choice(spec, unset + [(str(it).replace("_", " "), it) for it in literals], changed)
    if members == [str]:
        return Words(spec, changed)
    if pv.Material in members:
        return MaterialControl(spec, changed, fail, optional=optional)
    if bases := _description_classes(members):
        return Nested(spec, creatable_kinds(bases), changed, fail, optional=optional)
    is_list = typing.get_origin(members[0]) is tuple and typing.get_args(members[0])[1:] == (...,)
    if is_list and (bases := _description_classes(_members(typing.get_args(members[0])[0]))):
        return Several(spec, creatable_kinds(bases), changed, fail)
    return Summary(spec)


class Form(w.Box):
    """Controls for the fields of a description. `value` is observable and assignable.

    A refused edit leaves `value` as it was and goes to `fail`. A field that can do nothing is
    disabled; `set_idle` adds those that the design around the value leaves idle.

    Args:
        value: Later values must be of the same class.
        fail: Takes the error of a refused edit; usually a component's `refuse`.
        fields: Which fields to show. By default all, with the advanced ones folded away.
        exclude: Fields to leave out.
        adjust: Changes to the `FieldSpec` of some fields, such as a narrower slider.
        editors: Controls to use for some fields in place of the generated ones.
    """

    value = traitlets.Any()

    def __init__(
        self,
        value: Description,
        fail: Fail,
        fields: Sequence[str] | None = None,
        *,
        exclude: Sequence[str] = (),
        adjust: Mapping[str, Mapping[str, Any]] | None = None,
        editors: Mapping[str, Callable[[Changed, Fail], Control]] | None = None,
    ) -> None:
        super().__init__(value=value, _dom_classes=["pv-column"])
        self._fail, self._adjust, self._editors = fail, adjust or {}, editors or {}
        self.controls: dict[str, Control] = {}
        self._idle_in_context: Reasons = {}
        specs = field_specs(type(value))
        names = [name for name in (specs if fields is None else fields) if name not in exclude]
        self._folded = [name for name in names if fields is None and specs[name].advanced]
        self.children = tuple(self._add(name) for name in names if name not in self._folded)
        if self._folded:
            self._more = column().add_class("pv-hidden")
            self._toggle = button("more ▸", self.unfold, "pv-quiet", tooltip="Less usual settings")
            self.children += (self._toggle, self._more)
        self._disable_idle()
        self.observe(lambda _: self._show(), "value")

    def _add(self, name: str) -> w.Widget:
        kind: Any = type(self.value)
        spec = dataclasses.replace(field_specs(kind)[name], **self._adjust.get(name, {}))
        annotation = kind.model_fields[name].annotation
        make = self._editors.get(name) or functools.partial(control_for, annotation, spec)
        control = make(lambda new: self.edit(**{name: new}), self._fail)
        control.show(getattr(self.value, name))
        self.controls[name] = control
        return control.widget

    def fold_away(self, widget: w.Widget) -> None:
        """Keep another widget with the advanced fields."""
        self._more.children += (widget,)

    def unfold(self) -> None:
        """Show or hide the advanced fields, which are made on first use."""
        opening = self._toggle.description.startswith("more")
        self._more.children += tuple(
            self._add(name) for name in self._folded if name not in self.controls
        )
        self._disable_idle()
        set_visible(self._more, opening)
        self._toggle.description = "less ▴" if opening else "more ▸"

    def _show(self) -> None:
        for name, control in self.controls.items():
            control.show(getattr(self.value, name))
        self._disable_idle()

    def set_idle(self, reasons: Reasons) -> None:
        """Take the reasons why, in the design that holds it, fields of the value do nothing."""
        if reasons != self._idle_in_context:
            self._idle_in_context = reasons
            self._disable_idle()

    def _disable_idle(self) -> None:
        reasons = {**idle_reasons(self.value), **self._idle_in_context}
        for name, control in self.controls.items():
            control.set_idle(reasons_under(reasons, name))

    def edit(self, **changes: Any) -> None:
        """Change fields as if through their controls."""
        try:
            with collected_warnings():  # The solve that follows says them again, in its notes.
                edited = self.value.replace(**changes)
        except (ValueError, TypeError) as error:
            self._show()
            self._fail(error)
            return
        if edited == self.value:
            self._show()
        self.value = edited


class Nested(Control):
    """A choice among classes of description, with the form of the chosen one beneath."""

    def __init__(
        self,
        spec: FieldSpec,
        kinds: Sequence[type[Description]],
        changed: Changed,
        fail: Fail,
        *,
        optional: bool = False,
    ) -> None:
        super().__init__(changed)
        self._fail = fail
        self._value: Description | None = None
        self.forms: dict[type, Form] = {}
        options = [(spec.unset, None)] * optional + [(kind_label(kind), kind) for kind in kinds]
        self.kind = Choice(spec, options or [(spec.unset, None)], self._chosen)
        self._holder = column().add_class("pv-nested")
        self.widget = column(self.kind.widget, self._holder)

    def _chosen(self, kind: type[Description] | None) -> None:
        if kind is None:
            self._changed(None)
            return
        # Fields that two classes inherit from one parent mean the same, so they carry over.
        parent = next(base for base in kind.__mro__ if isinstance(self._value, base))
        shared = getattr(parent, "model_fields", ())
        try:
            fresh = self.forms[kind].value if kind in self.forms else kind.example()
            fresh = fresh.replace(**{name: getattr(self._value, name) for name in shared})
        except (ValueError, TypeError) as error:  # A user's own class may refuse its defaults.
            self.show(self._value)
            self._fail(error)
        else:
            self._changed(fresh)

    def _edited(self, value: Description) -> None:
        if type(value) is type(self._value):
            self._changed(value)

    def show(self, value: Description | None) -> None:
        self._value = value
        if value is None:
            self.kind.show(None)
            self._holder.children = ()
            return
        kind = type(value)
        self.kind.show(kind, kind_label(kind))
        if kind not in self.forms:
            self.forms[kind] = Form(value, self._fail)
            self._watch(self.forms[kind], self._edited)
        with self._quietly():
            self.forms[kind].value = value
        self._holder.children = (self.forms[kind],)

    def set_idle(self, reasons: Reasons) -> None:
        # The inner form must not change while the whole is disabled, or it would be restored wrongly.
        if () not in reasons:
            super().set_idle({})
            if self._value is not None:
                self.forms[type(self._value)].set_idle(reasons)
        super().set_idle(reasons)


class Several(Control):
    """A list of descriptions, each with its form, that can grow and shrink."""

    def __init__(
        self, spec: FieldSpec, kinds: Sequence[type[Description]], changed: Changed, fail: Fail
    ) -> None:
        super().__init__(changed)
        self._kinds, self._fail = kinds, fail
        self._values: tuple[Description, ...] = ()
        self.entries: list[Nested] = []
        self._rows = column()
        adders = {
            kind_label(kind): lambda kind=kind: changed((*self._values, kind.example()))
            for kind in kinds
        }
        self.widget = column(heading(spec.label), self._rows, row(menu("Add…", adders)))

    def _edited(self, index: int, value: Description | None) -> None:
        kept = () if value is None else (value,)
        self._changed(self._values[:index] + kept + self._values[index + 1 :])

    def show(self, value: Sequence[Description] | None) -> None:
        self._values = tuple(value or ())
        for index in range(len(self.entries), len(self._values)):
            spec = FieldSpec(f"Item {index + 1}", unset="remove this")
            edited = functools.partial(self._edited, index)
            self.entries.append(Nested(spec, self._kinds, edited, self._fail, optional=True))
        for entry, item in zip(self.entries, self._values, strict=False):
            entry.show(item)
        self._rows.children = [entry.widget for entry in self.entries[: len(self._values)]]
