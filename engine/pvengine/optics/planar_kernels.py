"""Kernels for flat stacks: the transfer matrix, and absorption against depth.

In each medium the normal wave number is k₀q, with q = sqrt(N² − n₀² sin²θ₀) and Im q ≥ 0. The
tangential field U (E for s, H for p) is a forward wave F plus a backward wave B, its partner is
Y (F − B) with Y = q or q/N², and the net power flux is Re[Y (F − B) conj(F + B)].

Amplitudes are referred to the face at which each wave sets out, and reflection is built up from the
far side, so only decaying exponentials appear: wafers and metals cannot overflow. Incoherent layers
add intensities, as in Byrnes, "Multilayer optical calculations", arXiv:1603.02720 (checked against
his `tmm` package).

Every inner loop runs over wavelength without branches, so that the compiler can vectorise it.
"""

import math
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Booleans, Complexes, Floats, Integers
from pvengine.base.jit import kernel
from pvengine.base.vectorised import decay, norm, reciprocal, rotation, scaled, upper_root

_BLOCK = 128
"""Wavelengths solved at a time, so that the work arrays stay in the processor's cache."""


@kernel
def _cross_layer(
    nk: Complexes,
    tangential_squared: Floats,
    k0_per_nm: Floats,
    thickness_nm: float,
    q: Complexes,
    crossing: Complexes,
    survival: Floats,
) -> None:
    """Fill in q, and the amplitude and power factors of one crossing of a medium."""
    for w in range(len(nk)):
        q[w] = upper_root(nk[w] * nk[w] - tangential_squared[w])
    for w in range(len(nk)):
        amplitude = decay(k0_per_nm[w] * thickness_nm * q[w].imag)
        crossing[w] = scaled(rotation(k0_per_nm[w] * thickness_nm * q[w].real), amplitude)
        survival[w] = amplitude * amplitude


@kernel
def _light_run(
    admittance: Complexes,
    crossing: Complexes,
    first: int,
    last: int,
    count: int,
    onward: Complexes,
    returning: Complexes,
    reflectance: Floats,
    transmittance: Floats,
) -> None:
    """Send unit power from medium `first` through the coherent layers up to medium `last`.

    Fills in, for each layer between, the wave that travels with the light and the one against it.
    """
    step = 1 if last > first else -1
    echo = np.zeros(count, dtype=np.complex128)  # B/F just inside the next medium.
    for layer in range(last - step, first - step, -step):
        here, beyond, phase = admittance[layer], admittance[layer + step], crossing[layer]
        passed, reflected = onward[layer], returning[layer]
        for w in range(count):
            near, far = here[w] * (1.0 + echo[w]), beyond[w] * (1.0 - echo[w])
            inverse = reciprocal(near + far)
            reflected[w] = (near - far) * inverse
            passed[w] = scaled(here[w] * inverse, 2.0)
        for w in range(count):
            echo[w] = reflected[w] * phase[w] * phase[w]

    wave = echo
    for w in range(count):
        # An evanescent wave carries no power, so it lights nothing.
        carried = admittance[first, w].real
        is_lit = carried > 1e-12
        reflectance[w] = norm(returning[first, w]) if is_lit else 0.0
        wave[w] = scaled(onward[first, w], 1.0 / math.sqrt(carried) if is_lit else 0.0)
    for layer in range(first + step, last, step):
        phase, passed, reflected = crossing[layer], onward[layer], returning[layer]
        for w in range(count):
            entering = wave[w]
            arriving = entering * phase[w]
            wave[w] = arriving * passed[w]
            passed[w] = entering
            reflected[w] = arriving * reflected[w]
    for w in range(count):
        transmittance[w] = admittance[last, w].real * norm(wave[w])


@kernel
def _deposit(
    power: Floats,
    admittance: Complexes,
    crossing: Complexes,
    survival: Floats,
    downward: Complexes,
    upward: Complexes,
    unaccounted: Floats,
    absorptance: Floats,
) -> None:
    """Add what a coherent layer absorbs of `power`, and take it off `unaccounted`."""
    for w in range(len(absorptance)):
        travelling = (norm(downward[w]) + norm(upward[w])) * (1.0 - survival[w])
        standing = 4.0 * crossing[w].imag * (downward[w] * upward[w].conjugate()).real
        absorbed = power[w] * (admittance[w].real * travelling + admittance[w].imag * standing)
        absorptance[w] += absorbed
        unaccounted[w] -= absorbed


@kernel
def _deposit_profile(
    power: Floats,
    admittance: Complexes,
    crossing: Complexes,
    downward: Complexes,
    upward: Complexes,
    down_flux: Floats,
    up_flux: Floats,
    fringe: Complexes,
) -> None:
    """Add the three terms of a coherent layer's flux; see `flux_profile`."""
    for w in range(len(fringe)):
        down_flux[w] += power[w] * admittance[w].real * norm(downward[w])
        up_flux[w] += power[w] * admittance[w].real * norm(upward[w])
    for w in range(len(fringe)):
        beat = downward[w] * (upward[w] * crossing[w]).conjugate()
        fringe[w] += scaled(beat, -2.0 * power[w] * admittance[w].imag)


@kernel
def _balance_intensities(
    thick: Integers, survival: Floats, run_r: Floats, run_t: Floats, count: int, arriving: Floats
) -> None:
    """Sum the bounces in the incoherent media `thick`.

    Fills in the power that arrives at each coherent run from above (index 0) and below (index 1).
    """
    runs = len(thick) - 1
    returned = np.zeros((runs, count))  # Of what leaves a run downwards, the share that comes back.
    for run in range(runs - 1, 0, -1):
        for w in range(count):
            trapped = max(1.0 - run_r[1, run, w] * returned[run, w], 1e-300)
            seen = (
                run_r[0, run, w] + run_t[0, run, w] * run_t[1, run, w] * returned[run, w] / trapped
            )
            returned[run - 1, w] = seen * survival[thick[run], w] ** 2
    for w in range(count):
        arriving[0, 0, w] = 1.0
    for run in range(runs):
        for w in range(count):
            trapped = max(1.0 - run_r[1, run, w] * returned[run, w], 1e-15)
            leaving = arriving[0, run, w] * run_t[0, run, w] / trapped
            arriving[1, run, w] = leaving * returned[run, w]
            arriving[0, run + 1, w] = leaving * survival[thick[run + 1], w]


@kernel
def _fill_admittance(nk: Complexes, q: Complexes, is_s: bool, admittance: Complexes) -> None:
    for w in range(len(nk)):
        admittance[w] = q[w] if is_s else q[w] * reciprocal(nk[w] * nk[w])


@kernel
def _add_product(first: Floats, second: Floats, total: Floats) -> None:
    for w in range(len(total)):
        total[w] += first[w] * second[w]


class _Work(NamedTuple):
    """Arrays whose last axis is a block of wavelengths; a leading 2 is light from above or below."""

    q: Complexes
    crossing: Complexes
    admittance: Complexes
    survival: Floats
    onward: Complexes
    returning: Complexes
    run_r: Floats
    run_t: Floats
    arriving: Floats
    power: Floats
    unaccounted: Floats


@kernel
def _solve_blocks(
    k0_per_nm: Floats,
    nk: Complexes,
    tangential_squared: Floats,
    thickness_nm: Floats,
    thick: Integers,
    s_share: float,
    work: _Work,
    sent: Floats,
    absorbed: Floats,
    fringe: Complexes,
    wave_number: Complexes,
) -> None:
    """Add up the light in each medium, the two outer ones included.

    `sent[0]` and `sent[1]` get the power that sets out downwards and upwards. If `fringe` is
    empty there is no profile, and only the thick media get theirs.
    """
    q, crossing, admittance, survival, onward, returning, run_r, run_t, arriving, power, rest = work
    (media, total), runs, with_profile = nk.shape, len(thick) - 1, fringe.size > 0
    for start in range(0, total, _BLOCK):
        stop = min(start + _BLOCK, total)
        count, k0, tangential = stop - start, k0_per_nm[start:stop], tangential_squared[start:stop]
        for m in range(media):
            index = nk[m, start:stop]
            _cross_layer(index, tangential, k0, thickness_nm[m], q[m], crossing[m], survival[m])
            for w in range(count if with_profile else 0):
                wave_number[m, start + w] = scaled(q[m, w], k0[w])

        for polarization in range(int(s_share == 0), 1 + int(s_share < 1)):
            share = 1 - s_share if polarization else s_share
            for m in range(media):
                _fill_admittance(nk[m, start:stop], q[m], polarization == 0, admittance[m])
            for lighting in range(2 * runs - 1):  # No light comes from the exit.
                run, side = lighting // 2, lighting % 2
                _light_run(
                    admittance, crossing, thick[run + side], thick[run + 1 - side], count,
                    onward[side], returning[side], run_r[side, run], run_t[side, run],
                )  # fmt: skip
            _balance_intensities(thick, survival, run_r, run_t, count, arriving)

            for lighting in range(2 * runs - 1):
                run, side = lighting // 2, lighting % 2
                source, target = thick[run + side], thick[run + 1 - side]
                reflected, transmitted = run_r[side, run], run_t[side, run]
                for w in range(count):
                    power[w] = share * arriving[side, run, w]
                    rest[w] = power[w] * (1.0 - reflected[w] - transmitted[w])
                _add_product(power, reflected, sent[1 - side, source, start:stop])
                _add_product(power, transmitted, sent[side, target, start:stop])
                for m in range(thick[run] + 1, thick[run + 1]):
                    down, up = onward[side, m], returning[side, m]
                    if side:
                        down, up = up, down
                    own, phase = admittance[m], crossing[m]
                    _deposit(
                        power, own, phase, survival[m], down, up, rest, absorbed[m, start:stop]
                    )
                    if with_profile:
                        _deposit_profile(
                            power, own, phase, down, up,
                            sent[0, m, start:stop], sent[1, m, start:stop], fringe[m, start:stop],
                        )  # fmt: skip
                # In an absorbing medium the arriving and reflected waves interfere at the face.
                for w in range(count if source else 0):
                    if q[source, w].imag > 0:
                        absorbed[source, start + w] += rest[w]
        for run in range(1, runs):
            m = thick[run]
            for w in range(count):
                passing = sent[0, m, start + w] + sent[1, m, start + w]
                absorbed[m, start + w] += passing * (1.0 - survival[m, w])


def transfer_matrix(
    wavelength_nm: Floats,
    nk: Complexes,
    thickness_nm: Floats,
    coherent: Booleans,
    sin_angle: float | Floats,
    s_share: float,
    with_profile: bool,
) -> tuple[Floats, Floats, Floats, Floats, Floats, Complexes, Complexes]:
    """Solve a stack for light of which `s_share` is s-polarised and the rest p-polarised.

    Each wavelength may have its own `sin_angle`. Returns R, T, the absorptance of each layer, and then
    (empty unless `with_profile`) the arguments of `flux_profile`: the downward and upward flux, the
    fringe term and the wave number.
    """
    # Whole arrays are made here, since numba takes long to compile their arithmetic.
    media, total = nk.shape
    incoherent = 1 + np.flatnonzero(~coherent)
    thick = np.concatenate([[0], incoherent, [media - 1]])
    widths_nm = np.concatenate([[0.0], thickness_nm, [0.0]])
    waves, powers = np.empty((7, media, _BLOCK), complex), np.zeros((3, 2, len(thick), _BLOCK))
    work = _Work(
        waves[0], waves[1], waves[2], np.empty((media, _BLOCK)), waves[3:5], waves[5:],
        powers[0], powers[1], powers[2], np.empty(_BLOCK), np.empty(_BLOCK),
    )  # fmt: skip
    sent, absorbed = np.zeros((2, media, total)), np.zeros((media, total))
    fringe, wave_number = np.zeros((2, media, total * with_profile), complex)
    k0_per_nm, tangential_squared = 2 * math.pi / wavelength_nm, (nk[0].real * sin_angle) ** 2
    _solve_blocks(
        k0_per_nm, np.ascontiguousarray(nk), tangential_squared, widths_nm, thick, float(s_share),
        work, sent, absorbed, fringe, wave_number,
    )  # fmt: skip
    flux = sent[:, :, : total * with_profile]
    for m in incoherent if with_profile else ():
        # Interference at the faces has no place in an incoherent profile, so it is scaled to its total.
        passes = flux[:, m].sum(axis=0) * -np.expm1(-2 * wave_number[m].imag * widths_nm[m])
        flux[:, m] *= np.divide(absorbed[m], passes, out=np.ones(total), where=passes > 1e-12)
    profile = flux[0, 1:-1], flux[1, 1:-1], fringe[1:-1], wave_number[1:-1]
    return sent[1, 0].copy(), sent[0, -1].copy(), absorbed[1:-1], *profile


@kernel
def flux_profile(
    down_flux: Floats,
    up_flux: Floats,
    fringe: Complexes,
    wave_number_per_nm: Complexes,
    thickness_nm: Floats,
    layer: Integers,
    depth_nm: Floats,
    cumulative: bool,
) -> Floats:
    """Return the absorption per nm at points inside layers, or its integral from the layer's top.

    With wave number k and α = 2 Im k, the net flux at depth z of a layer of thickness d is
    down e^(−αz) − up e^(−α(d − z)) + Im[fringe e^(2iz Re k)], and absorption is its decline.
    """
    total = down_flux.shape[1]
    result = np.empty((len(depth_nm), total))
    alpha, beat, at_top = np.empty(total), np.empty(total), np.empty(total)
    fringe_real, fringe_imag = np.empty(total), np.empty(total)
    prepared, absorbing, has_fringes = -1, total, True
    for point in range(len(depth_nm)):
        m, z = layer[point], depth_nm[point]
        down, up, row = down_flux[m], up_flux[m], result[point]
        if m != prepared:
            prepared, absorbing, has_fringes = m, 0, False
            for w in range(total):
                alpha[w], beat[w] = (
                    2 * wave_number_per_nm[m, w].imag,
                    2 * wave_number_per_nm[m, w].real,
                )
                fringe_real[w], fringe_imag[w] = fringe[m, w].real, fringe[m, w].imag
                at_top[w] = down[w] - up[w] * decay(alpha[w] * thickness_nm[m]) + fringe_imag[w]
            for w in range(total):  # Past its gap a layer is clear, and a thick one has no fringes.
                absorbing = w + 1 if alpha[w] else absorbing
                has_fringes |= fringe_real[w] != 0 or fringe_imag[w] != 0
        to_bottom = max(thickness_nm[m] - z, 0.0)
        for w in range(absorbing):
            falling, rising = down[w] * decay(alpha[w] * z), up[w] * decay(alpha[w] * to_bottom)
            row[w] = at_top[w] - (falling - rising) if cumulative else alpha[w] * (falling + rising)
        for w in range(absorbing * has_fringes):
            standing = complex(fringe_real[w], fringe_imag[w]) * rotation(beat[w] * z)
            row[w] -= standing.imag if cumulative else beat[w] * standing.real
        for w in range(absorbing, total):
            row[w] = 0.0
    return result
