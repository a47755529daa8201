"""The inside of a junction as the depletion approximation pictures it.

The totals of the dark and the collected current come from the kernels, which are exact. The mesh
here only shares them out over depth and among the mechanisms.
"""

from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.constants import CHARGE_MC, CM_PER_NM
from pvengine.junctions.depletion import kernels
from pvengine.junctions.depletion.layout import Layout
from pvengine.junctions.mesh import fitted_mesh, graded_mesh
from pvengine.junctions.neutrality import log_majority
from pvengine.junctions.profile import BULK_MECHANISMS, Balance, JunctionProfile
from pvengine.junctions.site import JunctionSite

_FIRST_CM, _GROWTH = 1e-7, 0.12
_DEPLETED_ELEMENTS = 80
_THINNEST_CM = 1e-12
_TINY = 1e-300


class _Side(NamedTuple):
    """Minority diffusion in a neutral side, at nodes from the space charge outwards.

    The excess of np/nᵢ² at a node is `collection` × that at the edge + `lit`/exp(`log_scale`).

    Attributes:
        sinks: Rows for the three bulk mechanisms, interfaces and the surface; times `lit` or
            its like, they give the pairs lost.
    """

    nodes: Integers
    log_scale: float
    collection: Floats
    lit: Floats
    sinks: Floats


def _shared_out(total: float, shape: Floats) -> Floats:
    return total * (shape / max(shape.sum(), _TINY))


class Interior:
    """A junction at one voltage, on a mesh with faces at the edges of its space charge."""

    def __init__(self, site: JunctionSite, layout: Layout, voltage_V: float) -> None:
        self.site, self.layout, self.kT_eV = site, layout, site.thermal_voltage_V
        self.bias = voltage_V / self.kT_eV
        self._place_nodes(voltage_V)
        self.local = layout.records[self.slab - layout.first]
        self.log_product = self.local["log_electron_scale"] + self.local["log_hole_scale"]
        self.log_majority = np.array([log_majority(row) for row in layout.records])[
            self.slab - layout.first
        ]
        self.generated = np.zeros(len(self.slab))
        if not site.is_dark:
            above = site.absorption.absorbed_above(self.mesh.box_edges_cm / CM_PER_NM)
            self.generated = np.maximum(np.diff(above @ site.photon_currents_mA_cm2), 0) / CHARGE_MC

    def _place_nodes(self, voltage_V: float) -> None:
        layout = self.layout
        bounds_cm = CM_PER_NM * layout.boundaries_nm
        upper_nm, lower_nm = layout.widths_nm(voltage_V, self.kT_eV)
        top_cm = bounds_cm[layout.emitter + 1] - CM_PER_NM * upper_nm
        bottom_cm = bounds_cm[layout.base] + CM_PER_NM * lower_nm
        faces_cm = bounds_cm[layout.first : layout.first + len(layout.records) + 1]
        for edge_cm in (top_cm, bottom_cm):
            if np.abs(faces_cm - edge_cm).min() > _THINNEST_CM:
                faces_cm = np.union1d(faces_cm, [edge_cm])
        rough_cm = graded_mesh(faces_cm, _FIRST_CM, 0.5).position_cm
        inside = (rough_cm >= top_cm) & (rough_cm <= bottom_cm)
        spacing_cm = np.where(inside, (bottom_cm - top_cm) / _DEPLETED_ELEMENTS, faces_cm[-1])
        spacing_cm = np.where(
            np.isin(rough_cm, faces_cm), np.minimum(spacing_cm, _FIRST_CM), spacing_cm
        )
        self.mesh = fitted_mesh(faces_cm, rough_cm, spacing_cm, _GROWTH)
        middle_cm = ((faces_cm[1:] + faces_cm[:-1]) / 2)[self.mesh.layer]
        self.slab = np.searchsorted(bounds_cm, middle_cm) - 1
        self.depleted = np.flatnonzero((middle_cm > top_cm) & (middle_cm < bottom_cm))
        self.box_cm = np.diff(self.mesh.box_edges_cm)

    def _neutral_side(self, nodes: Integers, surface_cm_s: float) -> _Side:
        """Solve a ladder whose rungs are exact for diffusion; `nodes[0]` ends the space charge."""
        local, slab = self.local[nodes], self.slab[nodes]
        log_minority = (self.log_product - self.log_majority)[nodes]
        log_scale = float(log_minority.max())
        log_weight = np.maximum(log_minority - log_scale, -300.0)
        weight = np.exp(log_weight)
        slabs, which = np.unique(slab - self.layout.first, return_inverse=True)
        rates = np.array([kernels.minority_rates(row) for row in self.layout.records[slabs]])[
            which
        ].T
        diffusivity = np.where(
            local["net_donors_cm3"] > 0,
            local["hole_diffusivity_cm2_s"],
            local["electron_diffusivity_cm2_s"],
        )
        length_cm = np.sqrt(diffusivity / rates.sum(axis=0))
        span = np.minimum(np.abs(np.diff(self.mesh.position_cm[nodes])) / length_cm[1:], 300)
        resistance = (np.sinh(span) * (length_cm / (diffusivity * weight))[1:]).tolist()
        half_cm = length_cm[1:] * np.tanh(span / 2)
        sinks = np.zeros((5, len(nodes)))
        sinks[:3] = rates * weight * (np.append(0.0, half_cm) + np.append(half_cm, 0.0))
        for face in np.flatnonzero(np.diff(slab)):
            upper = face + (slab[face] > slab[face + 1])
            sinks[3, upper] = local["interface_cm_s"][upper] * weight[face : face + 2].max()
        sinks[4, -1] = surface_cm_s * weight[-1]

        admittance, source = sinks.sum(axis=0).tolist(), self.generated[nodes].tolist()
        passed = [1.0] * len(nodes)
        for node in range(len(nodes) - 1, 0, -1):
            passed[node] = 1 / (1 + admittance[node] * resistance[node - 1])
            admittance[node - 1] += passed[node] * admittance[node]
            source[node - 1] += passed[node] * source[node]
        lit = [0.0]
        for node in range(1, len(nodes)):
            lit.append(passed[node] * (lit[-1] + source[node] * resistance[node - 1]))
        return _Side(nodes, log_scale, np.cumprod(passed, dtype=float), np.array(lit), sinks)

    def _potential_and_field(self) -> tuple[Floats, Floats]:
        """Return ψ/kT, with the n contact's Fermi level at zero, and the downward field in V/cm."""
        layout, local, kT_eV = self.layout, self.local, self.kT_eV
        potential = np.where(
            local["net_donors_cm3"] > 0,
            self.log_majority - local["log_electron_scale"],
            local["log_hole_scale"] - self.log_majority + self.bias,
        )
        barrier_V = max(layout.built_in_V - self.bias * kT_eV, kernels.LEAST_BARRIER_KT * kT_eV)
        held_cm2 = kernels.space_charge(layout.p_side, layout.core, layout.n_side, barrier_V)[0]
        nodes = self.depleted[:: 1 if layout.p_on_top else -1]  # From the p side to the n side.
        step_cm = np.abs(np.diff(self.mesh.position_cm[nodes]))
        charge_cm2 = np.append(0.0, np.cumsum(-local["net_donors_cm3"][nodes[1:]] * step_cm))
        # What a fully depleted p side cannot hold sits on its contact.
        charge_cm2 += held_cm2 - charge_cm2.max()
        slope_V_cm = charge_cm2 / local["permittivity_per_V_cm"][nodes]
        risen_V = np.append(0.0, np.cumsum(step_cm * (slope_V_cm[1:] + slope_V_cm[:-1]) / 2))
        overdrive = self.bias - (layout.built_in_V - barrier_V) / kT_eV
        potential[nodes] = layout.p_potential_kT + self.bias - overdrive / 2 + risen_V / kT_eV
        field_V_cm = np.zeros(len(potential))
        field_V_cm[nodes] = -slope_V_cm if layout.p_on_top else slope_V_cm
        return potential, field_V_cm

    def _depleted_shapes(self, log_electrons: Floats) -> Floats:
        """Return how the three bulk mechanisms and the interfaces share out over the space charge."""
        nodes = self.depleted
        local, log_n, log_product = self.local[nodes], log_electrons[nodes], self.log_product[nodes]
        n, p = np.exp(log_n), np.exp(log_product + self.bias - log_n)
        trapped = np.exp(log_product / 2 + np.outer([1, -1], local["trap_energy_kT"]))
        delay = local["hole_lifetime_s"] * (n + trapped[0]) + local["electron_lifetime_s"] * (
            p + trapped[1]
        )
        auger = local["electron_auger_cm6_s"] * n + local["hole_auger_cm6_s"] * p
        at_face = np.append(np.diff(self.slab[nodes]) != 0, False) * local["interface_cm_s"]
        shapes = (
            np.array([1 / (delay + _TINY), local["radiative_cm3_s"], auger]) * self.box_cm[nodes]
        )
        shapes = np.vstack([shapes, at_face / (n + p + trapped.sum(axis=0) + _TINY)])
        return shapes * np.exp(np.maximum(log_product - log_product.max(), -300))

    def profile(self, dark_mA_cm2: Floats, photocurrent_mA_cm2: float) -> JunctionProfile:
        """Return the picture, given the columns of `kernels.dark_losses` as currents."""
        layout, local, junction, count = self.layout, self.local, self.site.junction, len(self.slab)
        sides = (
            self._neutral_side(
                np.arange(self.depleted[0], -1, -1), junction.front_recombination_cm_s
            ),
            self._neutral_side(
                np.arange(self.depleted[-1], count), junction.back_recombination_cm_s
            ),
        )
        potential, field_V_cm = self._potential_and_field()
        splitting, collection = np.full(count, self.bias), np.ones(count)
        dark, lit = np.zeros((5, count)), np.zeros((5, count))
        dark_cm2_s = dark_mA_cm2 / CHARGE_MC
        injected_cm2_s = dark_cm2_s[:2][:: 1 if layout.p_on_top else -1]
        for side, total in zip(sides, injected_cm2_s, strict=True):
            dark[:, side.nodes] += _shared_out(total, side.sinks * side.collection)
            lit[:, side.nodes] += side.sinks * side.lit
            collection[side.nodes] = side.collection
            with np.errstate(divide="ignore"):
                terms = np.log([1 - side.collection, side.collection, side.lit])
            splitting[side.nodes] = np.logaddexp.reduce(
                terms + np.array([[0], [self.bias], [-side.log_scale]])
            )
        is_p_type = local["net_donors_cm3"] < 0
        is_p_type[self.depleted] = False
        electron_level = np.where(is_p_type, splitting - self.bias, 0.0)
        log_electrons = local["log_electron_scale"] + potential + electron_level
        for row, shape in enumerate(self._depleted_shapes(log_electrons)):
            dark[row, self.depleted] += _shared_out(dark_cm2_s[2 + row], shape)

        # The model's photocurrent is that at zero bias, so the same is left uncollected at any bias.
        lit[0, -1] += _TINY
        lost = dark + _shared_out(self.generated.sum() - photocurrent_mA_cm2 / CHARGE_MC, lit)
        bulk = dict(zip(BULK_MECHANISMS, lost[:3], strict=True))
        balance = Balance(self.generated, bulk, lost[3], lost[4, 0], lost[4, -1])
        losses = balance.losses_mA_cm2(self.slab, len(layout.boundaries_nm) - 1)
        if not self.site.is_dark and len(layout.records) < len(layout.boundaries_nm) - 1:
            wasted = self.site.absorption.absorptance @ self.site.photon_currents_mA_cm2
            wasted[layout.first : layout.first + len(layout.records)] = 0
            losses["passive layers"] = wasted

        kT_eV, depth_nm = self.kT_eV, self.mesh.position_cm / CM_PER_NM
        top_fermi = -self.bias if layout.p_on_top else 0.0
        conduction_eV = -kT_eV * (potential + top_fermi) - local["electron_affinity_eV"]
        electron_mA_cm2, hole_mA_cm2 = balance.currents_mA_cm2(depth_nm, not layout.p_on_top)
        return JunctionProfile(
            depth_nm=depth_nm,
            slab=self.slab,
            conduction_band_eV=conduction_eV,
            valence_band_eV=conduction_eV - local["band_gap_eV"],
            electron_fermi_eV=kT_eV * (electron_level - top_fermi),
            hole_fermi_eV=kT_eV * (electron_level - splitting - top_fermi),
            electrons_cm3=np.exp(log_electrons),
            holes_cm3=np.exp(self.log_product + splitting - log_electrons),
            field_V_cm=field_V_cm,
            electron_current_mA_cm2=electron_mA_cm2,
            hole_current_mA_cm2=hole_mA_cm2,
            generation_cm3_s=self.generated / self.box_cm,
            recombination_cm3_s={name: pairs / self.box_cm for name, pairs in bulk.items()},
            losses_mA_cm2=losses,
            collection_probability=collection,
            bottom_fermi_eV=kT_eV * (self.bias if layout.p_on_top else -self.bias),
        )
