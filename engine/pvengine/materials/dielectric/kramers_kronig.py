"""The Kramers-Kronig relations on tabulated data."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats, check_table, finite_list, finite_number
from pvengine.base.errors import warn
from pvengine.materials.dielectric.oscillators import x_log_x

_MOST_POINTS = 20_000
"""The work grows as the square of the number of points."""
_BLOCK = 64
_NOTICEABLE_END = 0.05


def _hilbert(energy_eV: Floats, values: Floats, parity: int) -> Floats:
    """Return (1/π) P∫ f(x)/(x − E) dx over all x, for an even (+1) or odd (−1) function f.

    f is linear between the rows and falls to 0 one step past the last. Integrating by parts twice
    leaves a sum over its kinks, so the principal value is exact.
    """
    half_x, half_f = np.append(energy_eV, 2 * energy_eV[-1] - energy_eV[-2]), np.append(values, 0)
    x, f = np.append(-half_x[::-1], half_x), np.append(parity * half_f[::-1], half_f)
    kinks = np.diff(np.diff(f) / np.diff(x), prepend=0, append=0)
    blocks = np.split(energy_eV, range(_BLOCK, len(energy_eV), _BLOCK))
    return np.concatenate([x_log_x(x - block[:, None]) @ kinks for block in blocks]) / math.pi


def kramers_kronig(
    energy_eV: ArrayLike,
    *,
    eps2: ArrayLike | None = None,
    eps1: ArrayLike | None = None,
    k: ArrayLike | None = None,
    background: float = 1.0,
) -> Floats:
    """Return ε₁ from ε₂, ε₂ from ε₁, or n from k, at the same photon energies.

    Below the table, absorption falls linearly to 0 and ε₁ is constant, as in an insulator. Above
    it nothing absorbs, and a table that ends too soon for that gives a warning.

    Args:
        energy_eV: In any order, and not necessarily evenly spaced.
        eps2: Give exactly one of this, `eps1` and `k`.
        background: The limit of ε₁, or of n, far above the table.
    """
    given = {"eps2": eps2, "eps1": eps1, "k": k}
    named = [(name, values) for name, values in given.items() if values is not None]
    if len(named) != 1:
        raise ValueError("Give exactly one of eps2, eps1 and k.")
    name, background = named[0][0], finite_number(background, "background")
    energies = finite_list(energy_eV, "energy_eV", _MOST_POINTS)
    values = finite_list(named[0][1], name, _MOST_POINTS)
    order = np.argsort(energies)
    check_table("energy_eV", energies[order], **{name: values})
    if energies.min() <= 0:
        raise ValueError(f"energy_eV must be positive, not {energies.min():g}.")
    response = values[order] - (background if name == "eps1" else 0)
    ends = {"above": -1} if name == "eps1" else {"above": -1, "below": 0}
    for side, row in ends.items():
        if abs(response[row]) > _NOTICEABLE_END * np.abs(response).max():
            warn(
                f"{name} has not died away at {energies[order][row]:g} eV, so the transform misses "
                f"what lies {side} the table."
            )
    partner = np.empty_like(energies)
    if name == "eps1":
        partner[order] = -_hilbert(energies[order], response, parity=1)
    else:
        partner[order] = background + _hilbert(energies[order], response, parity=-1)
    return partner
