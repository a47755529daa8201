"""Steven Byrnes' `tmm` package behind the interface of our own transfer-matrix kernel."""

import math
from typing import Any

import numpy as np

from pvengine.base.arrays import Booleans, Complexes, Floats

_OPAQUE_DEPTH = 70.0
"""The package thins a coherent layer to this optical depth, past which it counts as opaque."""


def _coherent_terms(data: dict[str, Any], medium: int, optical_depth: float) -> Complexes:
    """Return the absorption per nm of a coherent layer's upward, downward and standing waves.

    The package's own sum of the light from both sides fails on a rounding difference.
    """
    import tmm

    run, layer = data["stack_from_all"][medium]
    from_above = tmm.absorp_analytic_fn().fill_in(data["coh_tmm_data_list"][run], layer)
    from_below = tmm.absorp_analytic_fn().fill_in(data["coh_tmm_bdata_list"][run], -1 - layer)
    above, below = data["stackFB_list"][run]
    gain, turn = math.exp(optical_depth), np.exp(1j * from_below.a3 * from_below.d)
    return above * np.array(
        [from_above.A1 * gain, from_above.A2, from_above.A3]
    ) + below * np.array([from_below.A2, from_below.A1 * gain, np.conj(from_below.A3 * turn)])


def solve_with_tmm(
    wavelength_nm: Floats,
    nk: Complexes,
    thickness_nm: Floats,
    coherent: Booleans,
    sin_angle: float,
    s_share: float,
    with_profile: bool,
) -> tuple[Any, ...]:
    """Return what `planar_kernels.transfer_matrix` returns, one wavelength at a time."""
    import tmm

    kinds = ["i", *("c" if flag else "i" for flag in coherent), "i"]
    widths_nm = [math.inf, *thickness_nm, math.inf]
    fractions, down_flux, up_flux = np.zeros((3, *nk.shape))
    fringe = np.zeros_like(nk)
    q = np.sqrt(nk**2 - (nk[0].real * sin_angle) ** 2)
    wave_number = 2 * np.pi * q / wavelength_nm
    for w, vacuum_nm in enumerate(wavelength_nm):
        for polarization, share in (("s", s_share), ("p", 1 - s_share)):
            if not share:
                continue
            data = tmm.inc_tmm(
                polarization, nk[:, w], widths_nm, kinds, math.asin(sin_angle), vacuum_nm
            )
            absorbed = share * np.array(tmm.inc_absorp_in_each_layer(data))
            fractions[:, w] += absorbed
            for m in range(1, len(nk) - 1):
                alpha = 2 * wave_number[m, w].imag
                if not with_profile or nk[m, w].imag == 0 or widths_nm[m] == 0:
                    continue
                depth = alpha * widths_nm[m]
                if kinds[m] == "c":
                    rising, falling, standing = share * _coherent_terms(
                        data, m, min(depth, _OPAQUE_DEPTH)
                    )
                    down, up = falling.real / alpha, rising.real / alpha
                    fringe[m, w] -= standing / wave_number[m, w].real
                else:
                    down, up = data["VW_list"][data["inc_from_all"][m]]
                    up *= math.exp(depth) if depth < _OPAQUE_DEPTH else 0
                    scale = absorbed[m] / max((down + up) * -math.expm1(-depth), 1e-300)
                    down, up = scale * down, scale * up
                down_flux[m, w] += down
                up_flux[m, w] += up
    inner = slice(1, -1)
    terms = (down_flux[inner], up_flux[inner], fringe[inner], wave_number[inner])
    return fractions[0], fractions[-1], fractions[inner], *terms
