"""Elasticity of layers grown on a (001) substrate: strain, its balance and its limit."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats
from pvengine.base.constants import ROOM_TEMPERATURE_K
from pvengine.base.description import require_type, understood
from pvengine.base.errors import Caution
from pvengine.base.result import Result
from pvengine.materials.material import Material
from pvengine.materials.state import MaterialState


def in_plane_strain(material: Material, substrate: Material | None, temperature_K: float) -> float:
    """Return ε_xx = a_substrate/a − 1, which is negative under compression."""
    require_type("material", material, Material, "pv.material('InGaAs', In=0.15)")
    if substrate is None or substrate == material:
        return 0.0
    require_type("substrate", substrate, Material, "pv.material('GaAs')")
    substrate_nm = substrate.at(temperature_K).lattice_constant_nm
    return substrate_nm / material.at(temperature_K).lattice_constant_nm - 1


def _biaxial_modulus_GPa(state: MaterialState) -> float:
    return state.c11_GPa + state.c12_GPa - 2 * state.c12_GPa**2 / state.c11_GPa


def _matthews_blakeslee_nm(strain: float, state: MaterialState, dislocations: int) -> float:
    """Solve h = s b (1 − ν/4)(ln(h/b) + 1) / (4π |ε| (1 + ν)) for s 60° misfit dislocations."""
    if strain == 0:
        return math.inf
    burgers_nm = state.lattice_constant_nm / math.sqrt(2)
    poisson = state.c12_GPa / (state.c11_GPa + state.c12_GPa)
    scale = dislocations * (1 - poisson / 4) / (4 * math.pi * abs(strain) * (1 + poisson))
    if scale <= 1:
        return 0.0  # Not even one atomic layer is stable.
    reduced = 2 * scale * (math.log(scale) + 1)
    for _ in range(20):  # Newton's method falls monotonically onto the larger root from here.
        reduced -= (reduced - scale * (math.log(reduced) + 1)) / (1 - scale / reduced)
    return reduced * burgers_nm


def critical_thickness_nm(
    material: Material,
    substrate: Material,
    *,
    buried: bool = False,
    temperature_K: float = ROOM_TEMPERATURE_K,
) -> float:
    """Return the thickness past which misfit dislocations lower the energy of a strained layer.

    This is the equilibrium limit of Matthews and Blakeslee, J. Cryst. Growth 27, 118 (1974); real
    layers often stay coherent somewhat past it. A `buried` layer, such as a well, needs a
    dislocation at each face and so bears more than twice as much.
    """
    material = understood("material", material, Material, "pv.material('InGaAs', In=0.15)")
    substrate = understood("substrate", substrate, Material, "pv.material('GaAs')")
    strain = in_plane_strain(material, substrate, temperature_K)
    return _matthews_blakeslee_nm(strain, material.at(temperature_K), 2 if buried else 1)


class StrainBalance(Result):
    """How far a stack of strained layers is from zero stress.

    Attributes:
        materials: The label of each layer.
        thickness_nm: Shape [layer].
        strain: ε_xx of each layer; negative is compression.
        force_N_m: Stress times thickness: what each layer adds to the bending of the wafer.
        critical_thickness_nm: The limit of each layer, as a buried one.
        net_strain: The strain of the stack as a whole against the lattice constant at which it
            would be free of stress. Zero is strain balance.
        stack_critical_thickness_nm: The limit of any number of such stacks, one on another.
    """

    materials: tuple[str, ...]
    thickness_nm: Floats
    strain: Floats
    force_N_m: Floats
    critical_thickness_nm: Floats
    net_strain: float
    stack_critical_thickness_nm: float

    def columns(self) -> Mapping[str, ArrayLike]:
        names = ("thickness_nm", "strain", "force_N_m", "critical_thickness_nm")
        return {"material": self.materials} | {name: getattr(self, name) for name in names}

    def summary(self) -> Mapping[str, str]:
        limit_nm = self.stack_critical_thickness_nm
        return {
            "net strain": f"{round(100 * self.net_strain, 3) + 0.0:+.3f} %",
            "critical thickness": f"{limit_nm:.0f} nm" if limit_nm < 1e5 else "over 100 µm",
        }


def balance_of(
    layers: Sequence[tuple[Material, float]],
    substrate: Material,
    temperature_K: float,
    repeats: int = 1,
) -> StrainBalance:
    """Apply the zero-stress condition Σ t A ε / a = 0, with A the biaxial modulus.

    See Ekins-Daukes, Kawaguchi and Zhang, Cryst. Growth Des. 2, 287 (2002).
    """
    states = [material.at(temperature_K) for material, _ in layers]
    thickness_nm = np.array([thickness for _, thickness in layers])
    strain = np.array(
        [in_plane_strain(state.material, substrate, temperature_K) for state in states]
    )
    stiffness_N_m = thickness_nm * [_biaxial_modulus_GPa(state) for state in states]
    weight = stiffness_N_m * (1 + strain)  # 1 + ε is the substrate's lattice constant over a.
    net_strain = float(weight @ strain / weight.sum())
    limits_nm = np.array(
        [_matthews_blakeslee_nm(eps, state, 2) for eps, state in zip(strain, states, strict=True)]
    )
    stack_limit_nm = _matthews_blakeslee_nm(net_strain, states[int(weight.argmax())], 1)

    notes: list[str] = [
        Caution(
            f"{thickness:g} nm of {material.label} is past its critical thickness of {limit_nm:.1f} nm "
            f"on {substrate.label}, so it may relax; it is treated as fully strained."
        )
        for (material, thickness), limit_nm in zip(layers, limits_nm, strict=True)
        if thickness > limit_nm
    ]
    if (total_nm := repeats * thickness_nm.sum()) > stack_limit_nm:
        notes.append(
            Caution(
                f"The stack is not strain-balanced ({100 * net_strain:+.3f} %): its {total_nm:.0f} nm "
                f"are past the critical thickness of {stack_limit_nm:.0f} nm, so it may relax."
            )
        )
    return StrainBalance(
        materials=tuple(material.label for material, _ in layers),
        thickness_nm=thickness_nm,
        strain=strain,
        force_N_m=stiffness_N_m * strain,
        critical_thickness_nm=limits_nm,
        net_strain=net_strain,
        stack_critical_thickness_nm=stack_limit_nm,
        notes=tuple(notes),
    )
