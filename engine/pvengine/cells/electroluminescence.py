"""The light that a cell gives off when a current is driven through it."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats, finite_number
from pvengine.base.checks import checked
from pvengine.base.constants import CHARGE_MC, HC_EV_NM
from pvengine.base.errors import Caution
from pvengine.base.fields import FieldSpec
from pvengine.base.result import Result
from pvengine.cells.connection import outside_curve_warning, series_stack
from pvengine.cells.coupling import radiative_coupling
from pvengine.cells.responses import junction_responses, response_notes
from pvengine.junctions.reciprocity import luminescence
from pvengine.junctions.response import Span
from pvengine.light.sources import dark
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell

_CM2_PER_M2 = 1e4
_NOTICEABLE_EXCESS = 1.05


class ElectroluminescenceResult(Result):
    """What each junction emits through the front of the cell.

    Attributes:
        wavelength_nm: Shape [wavelength].
        photon_flux_m2_s_nm: Into the whole hemisphere, shape [junction, wavelength].
        current_mA_cm2: The forward current through the junctions.
        junction_names: A label for each junction, top first.
        junction_voltage_V: Shape [junction].
        emitted_mA_cm2: Each spectrum's integral, as a current.
        radiative_efficiency: The external one: photons out of the front per electron that the
            junction takes in, coupled ones included.
    """

    wavelength_nm: Floats
    photon_flux_m2_s_nm: Floats
    current_mA_cm2: float
    junction_names: tuple[str, ...]
    junction_voltage_V: Floats
    emitted_mA_cm2: Floats
    radiative_efficiency: Floats

    def columns(self) -> Mapping[str, ArrayLike]:
        names = (f"photon_flux_m2_s_nm {name}" for name in self.junction_names)
        spectra = dict(zip(names, self.photon_flux_m2_s_nm, strict=True))
        return {"wavelength_nm": self.wavelength_nm} | spectra

    def summary(self) -> Mapping[str, str]:
        pairs = zip(self.junction_names, self.radiative_efficiency, strict=True)
        return {f"radiative efficiency of {name}": f"{100 * share:.3g} %" for name, share in pairs}


@checked
def solve_electroluminescence(
    cell: SolarCell, *, current_mA_cm2: float = 20.0, optics: OpticalMethod | None = None
) -> ElectroluminescenceResult:
    """Return the emission spectrum and the radiative efficiency of each junction, by reciprocity.

    Args:
        cell: A cell whose junctions have layers or a band gap. It is in the dark.
        current_mA_cm2: The size of the forward current through the junctions. At the cell's Jsc, kT
            times the logarithm of the radiative efficiency is what a junction's Voc loses.
        optics: The optical method; by default the one that suits the cell.
    """
    current = finite_number(current_mA_cm2, "current_mA_cm2")
    FieldSpec("", "mA/cm²", above=0, at_most=1e9).check("current_mA_cm2", current)
    responses = junction_responses(cell, dark(), optics=optics)
    sources = [luminescence(response) for response in responses]
    # A junction takes in at most what is injected into it and into all those above.
    span = Span(0.0, math.inf, len(responses) * current)
    curves = [response.curve(span) for response in responses]
    stack = series_stack(
        cell,
        curves,
        radiative_coupling(responses) if cell.radiative_coupling else None,
    )
    voltages_V, coupled_mA_cm2 = (rows[:, 0] for rows in stack.carrying(np.array([-current])))

    wavelength_nm = sources[0].wavelength_nm
    energy_eV = HC_EV_NM / wavelength_nm
    spectra, emitted_mA_cm2 = [], []
    for source, voltage_V in zip(sources, voltages_V, strict=True):
        front_sr = source.front_etendue_sr()
        spectra.append(
            _CM2_PER_M2
            * source.flux_cm2_s_eV(energy_eV, front_sr, voltage_V)
            * energy_eV
            / wavelength_nm
        )
        fine = source.emitter(front_sr[source.band])
        fine_flux = source.flux_cm2_s_eV(fine.energy_eV, fine.etendue_sr, voltage_V)
        emitted_mA_cm2.append(CHARGE_MC * fine_flux @ fine.weight_eV)

    efficiencies = np.array(emitted_mA_cm2) / (current + coupled_mA_cm2)
    notes = [
        "Emission follows from each junction's EQE at 0 V and normal incidence, by reciprocity."
    ]
    notes += [
        outside_curve_warning(response, curve)
        for response, curve, voltage_V in zip(responses, curves, voltages_V, strict=True)
        if voltage_V > curve.range_V[1] + 1e-9
    ]
    for response, voltage_V, efficiency in zip(responses, voltages_V, efficiencies, strict=True):
        notes += response.notes_at(voltage_V)
        if efficiency > _NOTICEABLE_EXCESS:
            notes.append(
                Caution(
                    f"{response.site.name} emits more than it takes in: its dark current is below the "
                    "radiative limit of its absorption, or it loses voltage to resistance inside."
                )
            )
    return ElectroluminescenceResult(
        wavelength_nm=wavelength_nm,
        photon_flux_m2_s_nm=np.array(spectra),
        current_mA_cm2=current,
        junction_names=cell.junction_names,
        junction_voltage_V=voltages_V,
        emitted_mA_cm2=np.array(emitted_mA_cm2),
        radiative_efficiency=efficiencies,
        notes=(*notes, *response_notes(responses)),
    )
