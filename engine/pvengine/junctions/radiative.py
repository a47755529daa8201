"""What the detailed-balance and two-diode models share: an absorber and its emission."""

import functools
from typing import Literal

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM
from pvengine.base.errors import MissingDataError
from pvengine.base.fields import field
from pvengine.base.fractions import FractionTable, fraction_at, fraction_knots_nm
from pvengine.junctions.emission import Emitter, energy_quadrature, face_etendues_sr, internal_rays
from pvengine.junctions.response import JunctionResponse
from pvengine.junctions.site import JunctionAbsorption, JunctionSite
from pvengine.structure.junction import IdealAbsorber, JunctionModel


class RadiativeModel(JunctionModel):
    """A model that collects every photon which it absorbs, and emits as Kirchhoff's law says.

    In a junction with layers, they absorb, and `band_gap_eV` (if given) only cuts off what lies
    below it. Without layers the junction is an ideal slab with the gap and absorptivity given here.
    """

    band_gap_eV: float | None = field(
        "Band gap",
        "eV",
        default=None,
        at_least=0.05,
        at_most=10,
        slider=(0.4, 3),
        unset="from the layers",
        hint="use electronvolts",
    )
    absorptivity: float | FractionTable = field(
        "Absorptivity",
        default=1.0,
        above=0,
        at_most=1,
        slider=(0.01, 1),
        hint="give a fraction, not percent",
        help="The share of the light entering an ideal slab at normal incidence that it absorbs.",
    )
    refractive_index: float = field(
        "Refractive index", default=3.5, at_least=1, at_most=10, slider=(1, 5), advanced=True
    )
    front: Literal["antireflected", "bare"] = field(
        "Front",
        default="antireflected",
        help="A bare ideal slab reflects as Fresnel says.",
        advanced=True,
    )
    back: Literal["mirror", "substrate"] = field(
        "Back", default="mirror", help="A substrate takes all the light emitted backwards."
    )

    def check(self) -> None:
        if isinstance(self.absorptivity, FractionTable) and not self.absorptivity.fraction.any():
            raise ValueError("absorptivity is zero at every wavelength.")

    def ideal_absorber(self) -> IdealAbsorber | None:
        gap_eV = self.band_gap_eV
        if gap_eV is None and isinstance(self.absorptivity, FractionTable):
            table_nm = self.absorptivity.wavelength_nm
            last = min(np.flatnonzero(self.absorptivity.fraction)[-1] + 1, len(table_nm) - 1)
            gap_eV = HC_EV_NM / float(table_nm[last])
        if gap_eV is None:
            return None
        index = self.refractive_index if self.front == "bare" else None
        return IdealAbsorber(gap_eV, self.absorptivity, index)

    def emission_factors(self) -> tuple[float, float]:
        """Return an ideal slab's emission at its edge through the front and the back, over π sr.

        An opaque slab gives (1, 0) on a mirror and (1, n²) on a substrate.
        """
        edge_nm = np.array([HC_EV_NM / self.band_gap_eV if self.band_gap_eV else 0.0])
        front, back = self.etendues_sr(
            fraction_at(self.absorptivity, edge_nm), self.refractive_index
        )
        return float(front[0] / np.pi), float(back[0] / np.pi)

    def etendues_sr(self, absorptivity: Floats, index: float) -> tuple[Floats, Floats]:
        """Return the étendue of emission through the front and the back of a slab."""
        front, back = face_etendues_sr(absorptivity, internal_rays(index, self.front == "bare"))
        return front, back * (self.back == "substrate")


class RadiativeResponse(JunctionResponse):
    """The optical half of a detailed-balance or two-diode junction."""

    def __init__(self, site: JunctionSite, model: RadiativeModel) -> None:
        super().__init__(site)
        self._absorber = model

    def _above_cut_off(self, wavelength_nm: Floats) -> Floats:
        gap_eV = self._absorber.band_gap_eV
        return np.where(wavelength_nm <= HC_EV_NM / (gap_eV or 1e-9), 1.0, 0.0)

    def quantum_efficiency(self, probe: JunctionAbsorption, voltage_V: float) -> dict[str, Floats]:
        return {
            "absorber": probe.absorptance.sum(axis=0) * self._above_cut_off(probe.wavelength_nm)
        }

    @functools.cached_property
    def emitter(self) -> Emitter:
        """The junction's emission spectrum."""
        return self._layered_emitter() if self.site.layers else self._ideal_emitter()

    def _ideal_emitter(self) -> Emitter:
        model, slab = self._absorber, self._absorber.ideal_absorber()
        assert slab is not None
        knots_eV = HC_EV_NM / fraction_knots_nm(slab.absorptivity)
        gap_eV, kT_eV = slab.band_gap_eV, self.site.thermal_voltage_V
        energy_eV, weight_eV = energy_quadrature(gap_eV, gap_eV, knots_eV, kT_eV)
        faces = model.etendues_sr(
            slab.absorptivity_at(HC_EV_NM / energy_eV), model.refractive_index
        )
        return Emitter(energy_eV, weight_eV, faces[0] + faces[1], gap_eV)

    def _layered_emitter(self) -> Emitter:
        """Take the front emission from the optics by reciprocity, the same at every angle."""
        site, model = self.site, self._absorber
        absorption = site.absorption
        field, wavelength_nm = absorption.field, absorption.wavelength_nm
        states = [layer.material.at(site.temperature_K) for layer in site.layers]
        gaps_eV = [gap.value for state in states if (gap := state.lookup("band_gap_eV"))]
        if not gaps_eV and model.band_gap_eV is None:
            raise MissingDataError(
                f"No layer of {site.name} has a band_gap_eV; give its model one."
            )
        gap_eV = max(model.band_gap_eV or 0, min(gaps_eV, default=0))

        depths = (field.stack.alpha_per_nm * field.stack.thickness_nm[:, None])[absorption.slabs]
        one_pass = -np.expm1(-depths.sum(axis=0))
        at_edge = max(int(np.searchsorted(wavelength_nm, HC_EV_NM / gap_eV)) - 1, 0)
        index = field.stack.nk[1:-1][absorption.slabs][depths[:, at_edge].argmax(), at_edge].real
        # Light absorbed on its way out, in the layers above, has left the junction all the same.
        absorbed_in_front = field.absorptance[: absorption.slabs.start].sum(axis=0)
        etendue_sr = np.pi * (absorption.absorptance.sum(axis=0) + absorbed_in_front * one_pass)
        if model.back == "substrate":
            etendue_sr += model.etendues_sr(one_pass, max(index, 1.0))[1]
        self.notes.append(
            f"{site.name}: emission follows its normal absorptance, with a {model.back} behind it."
        )

        knots_eV = HC_EV_NM / wavelength_nm[::-1]
        lowest_eV = min(max(knots_eV[0], model.band_gap_eV or 0), gap_eV)
        energy_eV, weight_eV = energy_quadrature(
            lowest_eV, gap_eV, knots_eV, site.thermal_voltage_V
        )
        return Emitter(
            energy_eV, weight_eV, np.interp(energy_eV, knots_eV, etendue_sr[::-1]), gap_eV
        )
