"""Waves in a structure that is open at both ends.

Each cell is uniform, so the admittance y = (ħ²/2m) ψ′/ψ crosses it exactly, and only decaying
exponentials appear. The first and the last entry of `potential_eV` and `mass` are the two
semi-infinite media; `width_nm` has entries for them too, which are not used.
"""

import cmath
import math

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.jit import kernel
from pvengine.quantum.conventions import KINETIC_EV_NM2


@kernel
def _decay_per_nm(potential_eV: float, mass: float, energy_eV: complex) -> complex:
    """Return κ of the wave exp(−κ|z|) that decays or travels away from its source."""
    excess_eV = potential_eV - energy_eV.real
    # The imaginary part picks the outgoing root, and keeps κ from vanishing at the band edge.
    excess = complex(excess_eV if excess_eV else 1e-14, -max(energy_eV.imag, 1e-200))
    return cmath.sqrt(excess * (mass / KINETIC_EV_NM2))


@kernel
def transmission(width_nm: Floats, potential_eV: Floats, mass: Floats, energy_eV: Floats) -> Floats:
    """Return the share of the flux that passes, at each energy."""
    result = np.empty(len(energy_eV))
    for point in range(len(energy_eV)):
        energy = complex(energy_eV[point], 0.0)
        if energy.real <= max(potential_eV[0], potential_eV[-1]):
            result[point] = 0.0
            continue
        leaving = _decay_per_nm(potential_eV[0], mass[0], energy) / mass[0]
        arriving = _decay_per_nm(potential_eV[-1], mass[-1], energy) / mass[-1]
        admittance, passed = leaving, 1.0
        for cell in range(1, len(width_nm) - 1):
            decay = _decay_per_nm(potential_eV[cell], mass[cell], energy)
            own, echo = decay / mass[cell], cmath.exp(-2 * decay * width_nm[cell])
            growth = (1 + echo) + admittance / own * (1 - echo)
            admittance = (own * (1 - echo) + admittance * (1 + echo)) / growth
            passed *= 4 * abs(echo) / (growth.real**2 + growth.imag**2)
        result[point] = 4 * leaving.imag * arriving.imag * passed / abs(admittance + arriving) ** 2
    return result


@kernel
def local_density(
    width_nm: Floats, potential_eV: Floats, mass: Floats, energy_eV: Floats, half_width_eV: float
) -> Floats:
    """Return Im G(z, z)/π per eV and nm at every face of the cells: shape [energy, face]."""
    faces = len(width_nm) - 1
    result = np.empty((len(energy_eV), faces))
    from_left = np.empty(faces, np.complex128)
    shunt, series = np.empty(faces, np.complex128), np.empty(faces, np.complex128)
    for point in range(len(energy_eV)):
        energy = complex(energy_eV[point], half_width_eV)
        from_left[0] = _decay_per_nm(potential_eV[0], mass[0], energy) / mass[0]
        for cell in range(1, faces):
            if (
                cell > 1
                and potential_eV[cell] == potential_eV[cell - 1]
                and mass[cell] == mass[cell - 1]
                and width_nm[cell] == width_nm[cell - 1]
            ):
                shunt[cell], series[cell] = shunt[cell - 1], series[cell - 1]
            else:
                decay = _decay_per_nm(potential_eV[cell], mass[cell], energy)
                own, echo = decay / mass[cell], cmath.exp(-2 * decay * width_nm[cell])
                tanh = (1 - echo) / (1 + echo)
                shunt[cell], series[cell] = own * tanh, tanh / own
            before = from_left[cell - 1]
            from_left[cell] = (before + shunt[cell]) / (1 + before * series[cell])
        from_right = _decay_per_nm(potential_eV[-1], mass[-1], energy) / mass[-1]
        for face in range(faces - 1, -1, -1):
            total = from_left[face] + from_right
            size = total.real**2 + total.imag**2
            result[point, face] = -total.imag / (size * math.pi * KINETIC_EV_NM2)
            if face:
                from_right = (from_right + shunt[face]) / (1 + from_right * series[face])
    return result
