"""The panel that starts a cell from an absorber and a polarity."""

from collections.abc import Callable

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.parts.controls import Choice
from pvwidgets.parts.elements import button, choice, column, row, set_visible, text
from pvwidgets.parts.material_control import usual_material

_USEFUL_GAPS_EV = (0.5, 3.3)
_NO_POLARITY = "No mobilities are tabulated for it, so it is solved as a diode, without doping."


def absorbers() -> list[pv.Material]:
    """Return the built-in materials that make a solar cell at room temperature."""

    def is_absorber(material: pv.Material) -> bool:
        state = material.at()
        try:
            return _USEFUL_GAPS_EV[0] < state.band_gap_eV < _USEFUL_GAPS_EV[1] and state.has_nk
        except pv.MissingDataError:
            return False

    return list(filter(is_absorber, map(usual_material, pv.materials.names())))


class NewCellPanel:
    """Hands a `pv.presets.new_cell` to `create`, and then hides.

    Attributes:
        widget: The panel.
        absorber: The choice of material.
        polarity: The choice of the side that faces the light.
    """

    def __init__(self, create: Callable[[pv.SolarCell], object]) -> None:
        self._create = create
        options = [(material.name, material) for material in absorbers()]
        self._material = options[0][1]
        self.absorber = Choice(FieldSpec("Absorber"), options, self._chosen)
        self.polarity = choice(
            ["n-on-p", "p-on-n"],
            lambda: None,
            tooltips=["The n side faces the light", "The p side faces the light"],
        )
        self._remark = text(_NO_POLARITY, "pv-remark", "pv-hidden")
        self.polarity.description = "Polarity"
        actions = row(
            button(
                "create", self.create, "pv-primary", tooltip="Undo brings the present cell back"
            ),
            button("cancel", self._hide, "pv-quiet"),
        )
        self.widget = column(
            self.absorber.widget, self.polarity.add_class("pv-field"), self._remark, actions
        )
        self.widget.add_class("pv-new-cell")

    def _chosen(self, material: pv.Material) -> None:
        self._material, cell = material, pv.presets.new_cell(material)
        self.polarity.disabled = pv.design.flip_polarity(cell) == cell
        set_visible(self._remark, self.polarity.disabled)

    def _hide(self) -> None:
        set_visible(self.widget, False)

    def create(self) -> None:
        """Make the cell."""
        self._hide()
        self._create(pv.presets.new_cell(self._material, self.polarity.value))
