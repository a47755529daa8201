"""An n / i / p switch, which leaves a layer's form with one doping slider in place of two."""

from typing import Any

import ipywidgets as w

from pvwidgets.parts.controls import Control
from pvwidgets.parts.elements import button, format_number, lean, set_visible, text
from pvwidgets.parts.forms import Form

_FIELD_OF = {"n": "donors_cm3", "p": "acceptors_cm3"}
_TOOLTIPS = ("Doped with donors", "Intrinsic: no dopants", "Doped with acceptors")
_USUAL_CM3 = 1e17


def _type_of(layer: Any) -> str:
    net_cm3 = layer.donors_cm3 - layer.acceptors_cm3
    return "n" if net_cm3 > 0 else "p" if net_cm3 < 0 else "i"


class DopingSwitch(Control):
    """Puts itself into `form`, and shows the sliders of only those dopants that the layer has.

    Attributes:
        selector: The three buttons.
    """

    def __init__(self, form: Form) -> None:
        super().__init__(lambda _: None)
        self._form, self._last_cm3 = form, _USUAL_CM3
        self._open: set[str] = set()
        self.selector = lean(
            w.ToggleButtons, description="Doping", options=["n", "i", "p"], tooltips=_TOOLTIPS
        )
        self._watch(self.selector, self._switched)
        self._both = button(
            "compensate", self._open_both, "pv-quiet", tooltip="Give both donors and acceptors"
        )
        self._remark = text("", "pv-remark")
        self.widget = lean(
            w.Box, "pv-field", "pv-switch", children=[self.selector, self._both, self._remark]
        )
        place = min(form.children.index(form.controls[it].widget) for it in _FIELD_OF.values())
        form.children = (*form.children[:place], self.widget, *form.children[place:])

    def _open_both(self) -> None:
        self._open = set(_FIELD_OF.values())
        self.show(self._form.value)

    def _switched(self, wanted: str) -> None:
        layer = self._form.value
        low_cm3, high_cm3 = sorted([layer.donors_cm3, layer.acceptors_cm3])
        self._last_cm3, self._open = high_cm3 or self._last_cm3, set()
        doping = dict.fromkeys(_FIELD_OF.values(), 0.0)
        if wanted != "i":  # A compensated layer stays so, with its two dopants exchanged.
            doping = dict.fromkeys(doping, low_cm3 if low_cm3 < high_cm3 else 0.0)
            doping[_FIELD_OF[wanted]] = self._last_cm3
        self._form.edit(**doping)

    def forget_sliders(self) -> None:
        """Let the slider of an absent dopant go. Till then it stays, as it may be in the hand."""
        self._open = set()

    def show(self, value: Any) -> None:
        present = {name for name in _FIELD_OF.values() if getattr(value, name)}
        self._open |= present
        for name in _FIELD_OF.values():
            set_visible(self._form.controls[name].widget, name in self._open)
        with self._quietly():
            self.selector.value = _type_of(value)
        remarks = ["plus a profile"] if getattr(value, "doping_profile", None) else []
        if len(present) == 2:
            net_cm3 = abs(value.donors_cm3 - value.acceptors_cm3)
            remarks.insert(0, f"net {format_number(net_cm3, 3)} cm⁻³")
        self._remark.value = ", ".join(remarks)
        set_visible(self._both, len(self._open) == 1 and not remarks)
