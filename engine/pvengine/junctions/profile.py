"""The inside of a junction at one voltage."""

from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.constants import CHARGE_MC

BULK_MECHANISMS = ("SRH", "radiative", "Auger")
"""Those that every model with an inside reports; one may add others."""


class JunctionProfile(NamedTuple):
    """Arrays over depth from the top of the junction; an interface has a point on each side.

    Energies are measured from the Fermi level of the top contact. Currents are positive in the
    direction of the generated current, and the field is positive when it points downwards.

    Attributes:
        slab: The position of each point's layer among the slices of `JunctionSite.layers`.
        recombination_cm3_s: The net rate of each bulk mechanism, by name.
        losses_mA_cm2: The recombination in each slice, by mechanism. An interface counts with the
            slice above it.
        collection_probability: The share of a few more pairs at each depth that reach the contacts.
        bottom_fermi_eV: The Fermi level of the bottom contact.
    """

    depth_nm: Floats
    slab: Integers
    conduction_band_eV: Floats
    valence_band_eV: Floats
    electron_fermi_eV: Floats
    hole_fermi_eV: Floats
    electrons_cm3: Floats
    holes_cm3: Floats
    field_V_cm: Floats
    electron_current_mA_cm2: Floats
    hole_current_mA_cm2: Floats
    generation_cm3_s: Floats
    recombination_cm3_s: dict[str, Floats]
    losses_mA_cm2: dict[str, Floats]
    collection_probability: Floats
    bottom_fermi_eV: float

    def total_losses_mA_cm2(self) -> dict[str, float]:
        """Return the recombination of the whole junction, by mechanism."""
        return {name: float(by_slab.sum()) for name, by_slab in self.losses_mA_cm2.items()}


class Balance(NamedTuple):
    """The pairs made and lost per cm² and second in the box of each node, in order of depth.

    Attributes:
        interfaces: At the interface between a node and the next; zero elsewhere.
        front: At the top contact.
        back: At the bottom contact.
    """

    generated: Floats
    bulk: dict[str, Floats]
    interfaces: Floats
    front: float
    back: float

    def losses_mA_cm2(self, slab: Integers, count: int) -> dict[str, Floats]:
        """Add up the losses in each of `count` slices, given the slice of each node."""
        by_node = self.bulk | {"interfaces": self.interfaces}
        losses = {name: np.bincount(slab, lost, count) for name, lost in by_node.items()}
        losses["front surface"] = np.bincount(slab[:1], [self.front], count)
        losses["back surface"] = np.bincount(slab[-1:], [self.back], count)
        return {name: CHARGE_MC * lost.astype(np.float64) for name, lost in losses.items()}

    def currents_mA_cm2(self, depth_nm: Floats, n_on_top: bool) -> tuple[Floats, Floats]:
        """Return the electron and the hole current, each summed from its minority contact.

        Differences of a majority carrier's level are too small to give its flux, but sums are exact.
        """
        step_nm = np.diff(depth_nm)
        above_nm, below_nm = np.append(0.0, step_nm), np.append(step_nm, 0.0)
        net = self.generated - sum(self.bulk.values())
        below = net * below_nm / (above_nm + below_nm) - self.interfaces
        whole = net - self.interfaces
        downwards = np.append(0.0, np.cumsum(whole[:-1])) + (whole - below) - self.front
        upwards = np.append(np.cumsum(whole[:0:-1])[::-1], 0.0) + below - self.back
        electrons, holes = (upwards, downwards) if n_on_top else (downwards, upwards)
        return CHARGE_MC * electrons, CHARGE_MC * holes
