"""A compact control for a material: its name, its composition and any overridden properties."""

import functools
import weakref
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as w

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.parts.controls import Changed, Choice, Control, Number
from pvwidgets.parts.elements import column, menu, set_visible
from pvwidgets.parts.naming import material_in_words

_USUAL_FRACTION = {"AlGaAs": 0.3, "InGaAs": 0.15, "GaInP": 0.484, "AlInP": 0.52, "GaAsP": 0.1}
_on_offer: list[pv.Material] = []
_controls: "weakref.WeakSet[MaterialControl]" = weakref.WeakSet()


def is_own(material: pv.Material) -> bool:
    """Whether a material is more than its name in the built-in list can give."""
    return material.custom or material.optical_constants is not None


def offer_materials(materials: Sequence[pv.Material]) -> None:
    """Put a user's materials in every list of materials in this kernel, also in later ones."""
    _on_offer[:] = materials
    for control in list(_controls):
        control.list_offers()


def _own_label(material: pv.Material) -> str:
    return f"{material.label} ({'custom' if material.custom else 'your n,k'})"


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
        self._fail, self._is_optional = fail, optional
        self._material: pv.Material | None = None
        options: list[tuple[str, Any]] = [
            (material_in_words(name), name) for name in pv.materials.names()
        ]
        self.name = Choice(spec, [(spec.unset, None)] * optional + options, self._chosen)
        self.numbers: dict[tuple[str, FieldSpec], Number] = {}
        self._opened: set[str] = set()
        self._rows = column()
        self.widget = column(self.name.widget, self._rows)
        _controls.add(self)
        self.list_offers()

    def list_offers(self) -> None:
        """Add what `offer_materials` was given to the list."""
        if _on_offer and self.widget.comm is not None:
            for material in _on_offer:
                self.name.show(material, _own_label(material))
            if self._material is not None or self._is_optional:
                self.show(self._material)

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
        if value is not None and is_own(value):
            self.name.show(value, _own_label(value))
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
