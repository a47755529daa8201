"""A compact control for a material: its name, its composition and any overridden properties."""

import functools
from collections.abc import Callable
from typing import Any

import ipywidgets as w

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.parts.controls import Changed, Choice, Control, Number
from pvwidgets.parts.elements import column, menu, set_visible

_USUAL_FRACTION = {"AlGaAs": 0.3, "InGaAs": 0.15, "GaInP": 0.484, "AlInP": 0.52, "GaAsP": 0.1}


def usual_material(name: str) -> pv.Material:
    """Return a material by name, an alloy at a composition that is common or central."""
    name = name if "/" in name else pv.materials.canonical_name(name)
    alloy = pv.materials.alloys().get(name)
    composition: dict[str, Any] = {}
    if alloy:
        composition[alloy.element] = _USUAL_FRACTION.get(name, alloy.x_max / 2)
    return pv.material(name, **composition)


class MaterialControl(Control):
    """Edits a `pv.Material`. A custom one stays in the list once it has been shown."""

    def __init__(
        self,
        spec: FieldSpec,
        changed: Changed,
        fail: Callable[[Exception], None],
        *,
        optional: bool = False,
    ) -> None:
        super().__init__(changed)
        self._fail = fail
        self._material: pv.Material | None = None
        options: list[tuple[str, Any]] = [(name, name) for name in pv.materials.names()]
        self.name = Choice(spec, [(spec.unset, None)] * optional + options, self._chosen)
        self.numbers: dict[tuple[str, FieldSpec], Number] = {}
        self._opened: set[str] = set()
        self._rows = column()
        self.widget = column(self.name.widget, self._rows)

    def override_menu(self) -> w.Dropdown:
        """Make a menu that adds a control for any property."""
        properties = pv.materials.PROPERTIES.items()
        actions = {spec.label: functools.partial(self._open, name) for name, spec in properties}
        return menu("Override a property of the material…", actions)

    def _chosen(self, choice: str | pv.Material | None) -> None:
        self._opened.clear()
        self._changed(usual_material(choice) if isinstance(choice, str) else choice)

    def _open(self, name: str) -> None:
        self._opened.add(name)
        self.show(self._material)

    def _edited(self, name: str, value: float | None) -> None:
        assert self._material is not None
        try:
            edited = self._material.replace(**{name: value})
        except ValueError as error:
            self.show(self._material)
            self._fail(error)
        else:
            self._changed(edited)

    def _number(self, name: str, spec: FieldSpec) -> Number:
        if (name, spec) not in self.numbers:
            self.numbers[name, spec] = Number(
                spec,
                lambda value: self._edited(name, value),
                self._fail,
                optional=name in pv.materials.PROPERTIES,
            )
        return self.numbers[name, spec]

    def show(self, value: pv.Material | None) -> None:
        self._material = value
        if value is not None and value.custom:
            self.name.show(value, f"{value.name} (custom)")
        else:
            self.name.show(value and value.name)
        rows = []
        if value is not None:
            specs = value.parameter_specs()
            given = {**value.composition, **dict.fromkeys(sorted(self._opened)), **value.overrides}
            for name, number in given.items():
                control = self._number(name, specs[name])
                control.show(number)
                rows.append(control.widget)
        self._rows.children = rows
        set_visible(self._rows, bool(rows))
