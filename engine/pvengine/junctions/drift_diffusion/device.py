"""A junction's layers and contacts as the kernels take them, on any mesh."""

import functools
import math
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Records
from pvengine.base.constants import CM_PER_NM
from pvengine.base.errors import Caution
from pvengine.junctions.drift_diffusion import kernels
from pvengine.junctions.drift_diffusion.kernels import BOLTZMANN, fermi_dirac_table
from pvengine.junctions.mesh import Mesh
from pvengine.junctions.site import JunctionSite
from pvengine.junctions.transport import LayerRecords, layer_records
from pvengine.structure.contacts import MetalContact
from pvengine.structure.layer import Layer

_OHMIC_CM_S = 1e14
"""So fast that the majority carriers at an ohmic contact stay at equilibrium."""


class _Varying(NamedTuple):
    """A layer with a profile: its place in the stack, and its properties at some depths."""

    index_from_top: int
    layer: Layer
    depth_nm: Floats
    records: LayerRecords


@functools.lru_cache(maxsize=32)
def _sampled(layer: Layer) -> tuple[Floats, list[Layer]]:
    """Return the edges and the middles of a layer's slices, and what the layer is like there."""
    edges_nm = layer.slice_edges_nm()
    depth_nm = np.union1d(edges_nm, (edges_nm[1:] + edges_nm[:-1]) / 2)
    return depth_nm, layer.samples(depth_nm)


class Device:
    """A junction laid out from its n contact to its p contact, whichever of them is on top.

    A layer with a profile stays whole here, and its properties vary smoothly from node to node.

    Attributes:
        layers: From the lit side down.
        n_on_top: Whether positions run with depth.
        faces_cm: The positions of the contacts and the interfaces.
        contacts: A `CONTACT_RECORD` for the n contact and one for the p contact.
        fermi: The table of the carrier statistics.
        notes: The data sources and assumptions.
    """

    def __init__(self, site: JunctionSite, fermi_dirac: bool) -> None:
        self.name, self.kT_eV = site.name, site.thermal_voltage_V
        self.fermi = fermi_dirac_table() if fermi_dirac else BOLTZMANN
        self.layers = [
            layer
            for region in site.junction.layers
            for layer in (
                [region] if isinstance(region, Layer) else region.slices(site.temperature_K)
            )
            if layer.thickness_nm > 0
        ]
        self._read_layers(site.temperature_K)
        thickness_cm = CM_PER_NM * np.array([layer.thickness_nm for layer in self.layers])
        self._face_depths_cm = np.append(0.0, np.cumsum(thickness_cm))
        self.n_on_top = True
        self.faces_cm = self._face_depths_cm
        self._connect(site)
        if not self.n_on_top:
            self.faces_cm = np.append(0.0, np.cumsum(thickness_cm[::-1]))

    def _read_layers(self, temperature_K: float) -> None:
        depths_nm, samples = zip(
            *(_sampled(each) if each.has_profile else (None, [each]) for each in self.layers),
            strict=True,
        )
        flat = [sample for group in samples for sample in group]
        records, self.notes = layer_records(flat, temperature_K)
        starts = np.cumsum([0, *map(len, samples)])
        self._records = records[starts[:-1]]
        self._varying = [
            _Varying(index, self.layers[index], at_nm, records[starts[index] : starts[index + 1]])
            for index, at_nm in enumerate(depths_nm)
            if at_nm is not None
        ]
        self.widest_gap_eV = float(records["band_gap_eV"].max())

    def _connect(self, site: JunctionSite) -> None:
        """Decide which face is the n contact, and set the boundary conditions."""
        junction = site.junction
        ends = self.nodes(Mesh(self.faces_cm[[0, -1]], np.array([0, len(self.layers) - 1])))
        potential = self.neutral_potentials(ends)
        metals = (junction.front_contact, junction.back_contact)
        doping_sign = np.sign(ends["net_donors_cm3"])
        is_schottky = False
        for end, metal in enumerate(metals):
            if metal and metal.work_function_eV is not None:
                # Raises if the affinity, and so the barrier, is unknown.
                self.layers[-end].material.at(site.temperature_K).source("electron_affinity_eV")
                potential[end], is_schottky = -metal.work_function_eV / self.kT_eV, True
        if doping_sign[0] * doping_sign[1] < 0 and not is_schottky:
            self.n_on_top = bool(doping_sign[0] > 0)
        else:
            self.n_on_top = bool(potential[0] >= potential[1])
            if doping_sign[0] == doping_sign[1] and not is_schottky:
                self.notes.append(
                    Caution(
                        f"Both faces of {self.name} are doped alike, so little or nothing gives it a "
                        f"direction; the {'top' if self.n_on_top else 'bottom'} is taken as its n contact."
                    )
                )
        # Faces that nothing tells apart must be the same contact, or they would make a junction.
        are_alike = not doping_sign.any() and abs(potential[0] - potential[1]) < 1

        rows = []
        minority_cm_s = (junction.front_recombination_cm_s, junction.back_recombination_cm_s)
        for end, (metal, velocity) in enumerate(zip(metals, minority_cm_s, strict=True)):
            is_n_type = doping_sign[end] > 0
            if not doping_sign[end]:
                is_n_type = are_alike or self.n_on_top == (end == 0)
                if not metal:
                    face = ("front", "back")[end]
                    self.notes.append(
                        Caution(
                            f"The {face} of {self.name} is undoped, and is taken as a perfect contact for "
                            f"{'electrons' if is_n_type else 'holes'} alone; give it a doped layer "
                            f"or a {face}_contact."
                        )
                    )
            psi = potential[end]
            densities = kernels.carriers(ends[end], psi, -psi, self.fermi)
            flows = [
                math.log(speed) + carrier.log if speed else kernels.NO_FLOW
                for speed, carrier in zip(
                    _velocities(metal, velocity, is_n_type), densities, strict=True
                )
            ]
            rows.append((psi, *flows))
        self.contacts = np.array(rows if self.n_on_top else rows[::-1], kernels.CONTACT_RECORD)

    @property
    def downwards(self) -> slice:
        """Puts an array over nodes in order of depth, and back again."""
        return slice(None, None, 1 if self.n_on_top else -1)

    def depth_nm(self, position_cm: Floats) -> Floats:
        """Return the depth of each position from the top of the junction."""
        return (position_cm if self.n_on_top else self.faces_cm[-1] - position_cm) / CM_PER_NM

    def layer_from_top(self, mesh: Mesh) -> np.ndarray:
        """Return each node's place in `layers`."""
        return mesh.layer if self.n_on_top else len(self.layers) - 1 - mesh.layer

    def profile_positions_cm(self) -> list[Floats]:
        """Return, for each layer with a profile, rising positions that resolve it."""
        depths_cm = [
            self._face_depths_cm[each.index_from_top] + CM_PER_NM * each.depth_nm[::2]
            for each in self._varying
        ]
        return depths_cm if self.n_on_top else [self.faces_cm[-1] - cm[::-1] for cm in depths_cm]

    def properties(self, mesh: Mesh) -> LayerRecords:
        """Return a `LAYER_RECORD` for each node."""
        from_top = self.layer_from_top(mesh)
        found = self._records.take(from_top)
        for index, layer, sampled_nm, records in self._varying:
            inside = from_top == index
            within_nm = (
                self.depth_nm(mesh.position_cm[inside]) - self._face_depths_cm[index] / CM_PER_NM
            )
            within_nm = np.clip(within_nm, 0, layer.thickness_nm)
            place = np.interp(within_nm, sampled_nm, np.arange(len(sampled_nm)))
            row = np.minimum(place.astype(np.int64), len(sampled_nm) - 2)
            table = records.view(np.float64).reshape(len(records), -1)
            between = table[row] + (place - row)[:, None] * (table[row + 1] - table[row])
            found.view(np.float64).reshape(len(found), -1)[inside] = between
            found["net_donors_cm3"][inside] = np.subtract(*layer.dopants_cm3(within_nm))
        return found

    def nodes(self, mesh: Mesh) -> Records:
        """Return a `NODE_RECORD` for each node."""
        local = self.properties(mesh)
        nodes = np.zeros(len(local), kernels.NODE_RECORD)
        for name in kernels.FROM_LAYER:
            nodes[name] = local[name]
        nodes["step_cm"][:-1] = np.diff(mesh.position_cm)
        nodes["box_cm"] = np.diff(mesh.box_edges_cm)
        nodes["permittivity_per_cm"] = local["permittivity_per_V_cm"] * self.kT_eV
        affinity, gap = (
            local["electron_affinity_eV"] / self.kT_eV,
            local["band_gap_eV"] / self.kT_eV,
        )
        nodes["log_conduction_dos"] = local["log_electron_scale"] - affinity
        nodes["log_valence_dos"] = local["log_hole_scale"] + affinity + gap
        log_intrinsic = (local["log_electron_scale"] + local["log_hole_scale"]) / 2
        nodes["trap_delay_s_cm3"] = local["hole_lifetime_s"] * np.exp(
            log_intrinsic + local["trap_energy_kT"]
        ) + local["electron_lifetime_s"] * np.exp(log_intrinsic - local["trap_energy_kT"])
        if not self.n_on_top:  # A layer describes the interface below it, which then comes first.
            nodes["interface_cm_s"][:-1] = local["interface_cm_s"][1:]
        return nodes

    def neutral_potentials(self, nodes: Records) -> Floats:
        """Return the ψ/kT at which each node is neutral at equilibrium."""
        potential = np.empty(len(nodes))
        kernels.neutral_potentials(nodes, self.fermi, potential)
        return potential


def _velocities(
    metal: MetalContact | None, minority_cm_s: float, is_n_type: bool
) -> tuple[float, float]:
    """Return the velocities at which electrons and holes leave through a face."""
    if metal:
        return metal.electron_velocity_cm_s, metal.hole_velocity_cm_s
    return (_OHMIC_CM_S, minority_cm_s) if is_n_type else (minority_cm_s, _OHMIC_CM_S)
