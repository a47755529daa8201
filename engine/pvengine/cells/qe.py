"""Quantum efficiency of whole cells."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats, finite_number
from pvengine.base.checks import checked
from pvengine.base.result import Result
from pvengine.cells.remarks import data_warnings, divider_warnings
from pvengine.cells.responses import junction_responses
from pvengine.light.sources import dark
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import OpticsResult, optics_result
from pvengine.structure.cell import SolarCell

_GAIN = 0.01


class QEResult(Result):
    """The electrons that each junction delivers per photon.

    Attributes:
        wavelength_nm: Shape [wavelength].
        eqe: Per incident photon, shape [junction, wavelength].
        iqe: Per photon that is neither reflected nor shaded, shape [junction, wavelength].
        absorptance: What each junction absorbs per incident photon, shape [junction, wavelength].
        reflectance: Per incident photon, with the front metal counted as a mirror.
        parasitic_absorptance: What the layers outside the junctions absorb.
        transmittance: What reaches the substrate.
        junction_names: A label for each junction, top first.
        eqe_by_region: For each junction, its EQE split by where the photon was absorbed.
        optics: The optical solution, layer by layer.
    """

    wavelength_nm: Floats
    eqe: Floats
    iqe: Floats
    absorptance: Floats
    reflectance: Floats
    parasitic_absorptance: Floats
    transmittance: Floats
    junction_names: tuple[str, ...]
    eqe_by_region: tuple[Mapping[str, Floats], ...]
    optics: OpticsResult

    def photocurrent_mA_cm2(self, light: Spectrum | None = None) -> Floats:
        """Return each junction's EQE integrated over `light` (AM1.5G by default).

        It warns if the wavelengths leave out part of the response.
        """
        currents_mA_cm2 = self.eqe @ self.optics.photon_currents_mA_cm2(light)
        self.optics._warn_of_range(light, self.eqe.sum(axis=0))
        return currents_mA_cm2

    def broken_laws(self) -> list[str]:
        excess = np.nan_to_num(self.eqe - self.absorptance, nan=np.inf)
        return self.optics.broken_laws() + [
            f"{name} gives more electrons than it absorbs photons at "
            f"{self.wavelength_nm[row.argmax()]:.0f} nm, which takes gain from a bias."
            for name, row in zip(self.junction_names, excess, strict=True)
            if row.max() > _GAIN
        ]

    def columns(self) -> Mapping[str, ArrayLike]:
        columns = {"wavelength_nm": self.wavelength_nm}
        for kind, rows in (("eqe", self.eqe), ("iqe", self.iqe)):
            names = (f"{kind} {name}" for name in self.junction_names)
            columns |= dict(zip(names, rows, strict=True))
        return columns | {"reflectance": self.reflectance}

    def summary(self) -> Mapping[str, str]:
        peaks = zip(self.junction_names, self.eqe.max(axis=1), strict=True)
        return {f"peak EQE of {name}": f"{100 * peak:.1f} %" for name, peak in peaks}


@checked
def solve_qe(
    cell: SolarCell,
    *,
    wavelength_nm: ArrayLike | None = None,
    optics: OpticalMethod | None = None,
    bias_light: Spectrum | None = None,
    bias_V: float = 0.0,
) -> QEResult:
    """Return the quantum efficiency of each junction of `cell`, as if it were contacted alone.

    Args:
        cell: A cell with at least one junction.
        wavelength_nm: By default, a grid that resolves every band edge.
        optics: The optical method; by default the one that suits the cell.
        bias_light: Steady light under which the weak probe is applied; none by default.
        bias_V: The voltage across each junction.
    """
    bias_V = finite_number(bias_V, "bias_V")
    responses = junction_responses(
        cell, dark() if bias_light is None else bias_light, optics=optics
    )
    solved, field = optics_result(cell, responses[0].site.illumination.optics, wavelength_nm)
    open_share = 1 - cell.shading
    probes = [response.site.part_of(field) for response in responses]
    regions = [
        response.quantum_efficiency(probe, bias_V)
        for response, probe in zip(responses, probes, strict=True)
    ]
    collected = np.array([np.sum(list(parts.values()), axis=0) for parts in regions])
    absorbed = np.array([probe.absorptance.sum(axis=0) for probe in probes])
    is_passive = np.array([junction is None for junction in solved.layer_junctions], dtype=bool)
    return QEResult(
        wavelength_nm=solved.wavelength_nm,
        eqe=open_share * collected,
        iqe=collected / np.maximum(1 - solved.reflectance, 1e-12),
        absorptance=open_share * absorbed,
        reflectance=cell.shading + open_share * solved.reflectance,
        parasitic_absorptance=open_share * solved.absorptance[is_passive].sum(axis=0),
        transmittance=open_share * solved.transmittance,
        junction_names=cell.junction_names,
        eqe_by_region=tuple(
            {name: open_share * eqe for name, eqe in parts.items()} for parts in regions
        ),
        optics=solved,
        notes=(
            *(note for response in responses for note in response.notes),
            *(
                note
                for pair in zip(responses, probes, strict=True)
                for note in data_warnings(pair[0].site, pair[1])
            ),
            *divider_warnings(cell),
            *solved.notes,
        ),
    )
