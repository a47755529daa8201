"""Waves in a structure that is open at both ends.

Each cell is uniform, so the admittance y = (ħ²/2m) ψ′/ψ crosses it exactly, and only decaying
exponentials appear. The first and the last entry of `potential_eV` and `mass` are the two
semi-infinite media; `width_nm` has entries for them too, which are not used.
"""

import cmath
import math

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.jit import inline_kernel, kernel
from pvengine.base.vectorised import decay, norm, reciprocal, rotation, scaled, upper_root
from pvengine.quantum.conventions import KINETIC_EV_NM2

_BLOCK = 32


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
            kappa = _decay_per_nm(potential_eV[cell], mass[cell], energy)
            own, echo = kappa / mass[cell], cmath.exp(-2 * kappa * width_nm[cell])
            growth = (1 + echo) + admittance / own * (1 - echo)
            admittance = (own * (1 - echo) + admittance * (1 + echo)) / growth
            passed *= 4 * abs(echo) / (growth.real**2 + growth.imag**2)
        result[point] = 4 * leaving.imag * arriving.imag * passed / abs(admittance + arriving) ** 2
    return result


@inline_kernel
def _own_admittance(potential_eV: float, mass: float, energy_eV: complex) -> complex:
    """Return κ/m as `_decay_per_nm` would, for an energy above the real axis."""
    # Scaled up, since `upper_root` keeps a little away from zero.
    root = upper_root(scaled(energy_eV - potential_eV, 1e12 * mass / KINETIC_EV_NM2))
    return complex(1e-6 / mass * root.imag, -1e-6 / mass * root.real)


@inline_kernel
def _across(admittance: complex, shunt: complex, series: complex) -> complex:
    return (admittance + shunt) * reciprocal(1.0 + admittance * series)


@kernel
def local_density(
    width_nm: Floats, potential_eV: Floats, mass: Floats, energy_eV: Floats, half_width_eV: float
) -> Floats:
    """Return Im G(z, z)/π per eV and nm at every face of the cells: shape [face, energy].

    The inner loops run over a block of energies, so that they are vectorised.
    """
    faces = len(width_nm) - 1
    result = np.empty((faces, len(energy_eV)))
    from_left, from_right = (
        np.empty((faces, _BLOCK), np.complex128),
        np.empty(_BLOCK, np.complex128),
    )
    # Cells that are alike share a row of these.
    shunt, series = (
        np.empty((faces, _BLOCK), np.complex128),
        np.empty((faces, _BLOCK), np.complex128),
    )
    kind = np.zeros(faces, np.int64)
    for start in range(0, len(energy_eV), _BLOCK):
        block = energy_eV[start : start + _BLOCK]
        count, kinds = len(block), 0
        for e in range(count):
            energy = complex(block[e], half_width_eV)
            from_left[0, e] = _own_admittance(potential_eV[0], mass[0], energy)
            from_right[e] = _own_admittance(potential_eV[-1], mass[-1], energy)
        for cell in range(1, faces):
            level_eV, own_mass, width = potential_eV[cell], mass[cell], width_nm[cell]
            before = potential_eV[cell - 1], mass[cell - 1], width_nm[cell - 1]
            if cell == 1 or (level_eV, own_mass, width) != before:
                for e in range(count):
                    own = _own_admittance(level_eV, own_mass, complex(block[e], half_width_eV))
                    twice = 2 * own_mass * width
                    echo = scaled(rotation(-twice * own.imag), decay(twice * own.real))
                    tanh = (1.0 - echo) * reciprocal(1.0 + echo)
                    shunt[kinds, e], series[kinds, e] = own * tanh, tanh * reciprocal(own)
                kinds += 1
            row = kind[cell] = kinds - 1
            left, right = from_left[cell - 1], from_left[cell]
            for e in range(count):
                right[e] = _across(left[e], shunt[row, e], series[row, e])
        for face in range(faces - 1, -1, -1):
            states, row = result[face, start : start + count], kind[face]
            for e in range(count):
                total = from_left[face, e] + from_right[e]
                states[e] = -total.imag / (norm(total) * (math.pi * KINETIC_EV_NM2))
            for e in range(count if face else 0):
                from_right[e] = _across(from_right[e], shunt[row, e], series[row, e])
    return result
