"""A patterned stack at one wavelength.

Thick layers divide the stack into coherent runs. Inside a thick layer each wave carries only power,
so the runs are joined by a linear system in the powers that arrive at their faces.
"""

import functools
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Complexes, Floats, Integers
from pvengine.optics.planar import FluxTerms
from pvengine.optics.rcwa.modes import Modes, Permittivity, uniform_modes
from pvengine.optics.rcwa.orders import directions
from pvengine.optics.rcwa.problem import Problem
from pvengine.optics.rcwa.scattering import Waves, light_run, net_flux

_FAINT = 1e-12


class _Lit(NamedTuple):
    """A run lit from one side, in several ways that do not interfere.

    Attributes:
        media: In the order in which the light meets them.
        waves: By sector.
        reflected: Power, [wave, lighting].
        transmitted: Power, [wave, lighting].
        flux: Through each face, [face, lighting].
    """

    media: range
    waves: dict[int, Waves]
    reflected: Floats
    transmitted: Floats
    flux: Floats


class Solution:
    """The light in every layer.

    Attributes:
        reflected: The power in each order.
        transmitted: The same, entering the exit medium.
        absorptance: By slab.
    """

    def __init__(self, problem: Problem, wavelength: int) -> None:
        self._problem, stack = problem, problem.stack
        self._transverse = problem.transverse(wavelength)
        self._k0_per_nm = 2 * np.pi / stack.wavelength_nm[wavelength]
        self._thickness_nm = np.concatenate([[0], stack.thickness_nm, [0]])
        count = len(self._transverse)
        nk = stack.nk[:, wavelength]
        self._squared = np.tile((self._transverse**2).sum(axis=1), 2)
        self._uniform = uniform_modes(nk, self._squared, np.arange(2 * count) >= count)
        self._permittivities = {
            medium: Permittivity.of(filling.matrices, nk[medium], filling.nk[:, wavelength])
            for medium, filling in problem.fillings.items()
        }
        self._pattern_modes: dict[tuple[int, int], Modes] = {}
        q = self._uniform.q
        depth = 2 * self._k0_per_nm * self._thickness_nm[:, None] * q.imag
        # A bound wave takes power into an absorbing layer, but never across a thick one.
        self._survival = np.where((q.real > q.imag) & (depth < -np.log(_FAINT)), np.exp(-depth), 0)

        self._lit = self._light_all_runs()
        # The power that sets out into each medium, downwards and upwards: [2, medium, wave].
        self._leaving = np.zeros((2, *q.shape))
        absorbed = np.zeros(len(nk))
        for lit, power in self._lit:
            source, target, is_rising = lit.media[0], lit.media[-1], int(lit.media.step < 0)
            self._leaving[1 - is_rising, source] += lit.reflected @ power
            self._leaving[is_rising, target] += lit.transmitted @ power
            flux = lit.flux @ power
            absorbed[lit.media[1:-1]] -= np.diff(flux)
            if source and nk[source].imag:
                # In an absorbing medium the arriving and reflected waves interfere at the face.
                absorbed[source] += power.sum() - (lit.reflected @ power).sum() - flux[0]
        absorbed += (self._leaving.sum(axis=0) * (1 - self._survival)).sum(axis=1)
        self.absorptance = absorbed[1:-1]
        self.reflected = self._leaving[1, 0].reshape(2, count).sum(axis=0)
        self.transmitted = self._leaving[0, -1].reshape(2, count).sum(axis=0)

    def _modes(self, medium: int, sector: int) -> Modes:
        basis, wave = self._problem.sectors[sector]
        if medium not in self._permittivities:
            return Modes(*(array[medium, wave] for array in self._uniform))
        if (medium, sector) not in self._pattern_modes:
            x, y = directions(self._transverse).T[:, :, None]
            p_part, s_part = np.split(basis, 2)
            self._pattern_modes[medium, sector] = self._permittivities[medium].modes(
                x * p_part - y * s_part, y * p_part + x * s_part, self._transverse
            )
        return self._pattern_modes[medium, sector]

    def _light(self, media: range, waves: Integers, amplitudes: Floats) -> _Lit:
        """Light a run with `amplitudes[wave, lighting]` of some waves, in units of root power."""
        carried = self._uniform.admittance.real[[media[0], media[-1]], :, None]
        incident = np.zeros((len(self._squared), amplitudes.shape[1]))
        incident[waves] = amplitudes / np.sqrt(carried[0, waves])
        outgoing = np.zeros((2, *incident.shape), dtype=complex)
        flux = np.zeros((len(media) - 1, incident.shape[1]))
        by_sector = {}
        mixing = max((media.index(m) + 1 for m in self._permittivities if m in media), default=0)
        crossed_nm = np.append(0.0, self._thickness_nm[media[1:]])[:, None]
        for sector, (basis, wave) in enumerate(self._problem.sectors):
            if not (part := basis.T @ incident).any():
                continue
            head = [self._modes(medium, sector) for medium in media[:mixing]]
            tail = Modes(
                *(array[np.ix_(np.array(media[mixing:]), wave)] for array in self._uniform)
            )
            q = np.vstack([*(modes.q for modes in head), tail.q])
            crossings = np.exp(1j * self._k0_per_nm * crossed_nm * q)
            found = by_sector[sector] = light_run(head, tail, crossings, part)
            outgoing += basis @ np.stack([found.returning[0], found.onward[-1]])
            flux += net_flux(head, tail, crossings, found)
        reflected, transmitted = carried * np.abs(outgoing) ** 2
        return _Lit(media, by_sector, reflected, transmitted, flux)

    def _light_all_runs(self) -> list[tuple[_Lit, Floats]]:
        """Light each run in every way that power can reach it, and find those powers."""
        thick, zeroth = self._problem.thick, np.array([0, len(self._transverse)])
        lightings = self._problem.lightings
        shares = (lightings**2).sum(axis=0)
        first = self._light(range(thick[1] + 1), zeroth, lightings / np.sqrt(shares))
        others: list[tuple[_Lit, Integers]] = []
        for above, medium, below in zip(thick, thick[1:], thick[2:], strict=False):
            waves = np.flatnonzero(self._survival[medium])
            if not len(waves):
                break
            for media in (range(medium, above - 1, -1), range(medium, below + 1)):
                others.append((self._light(media, waves, np.eye(len(waves))), waves))
        if not others:
            return [(first, shares)]

        def arrivals(sender: _Lit, receiver: _Lit, waves: Integers) -> Floats:
            medium, step = receiver.media[0], receiver.media.step
            if (sender.media[0], -sender.media.step) == (medium, step):
                sent = sender.reflected
            else:
                sent = sender.transmitted * (
                    (sender.media[-1], sender.media.step) == (medium, step)
                )
            return self._survival[medium, waves, None] * sent[waves]

        coupling = np.block(
            [[arrivals(sender, *other) for sender, _ in others] for other in others]
        )
        source = np.concatenate([arrivals(first, *other) @ shares for other in others])
        # A hair of loss keeps the sum finite for waves that are trapped and never lit.
        power = np.linalg.solve((1 + 1e-13) * np.eye(len(source)) - coupling, source)
        powers = np.split(power, np.cumsum([len(waves) for _, waves in others])[:-1])
        return [(first, shares), *zip((lit for lit, _ in others), powers, strict=True)]

    def _amplitudes(self, medium: int) -> list[tuple[int, Complexes, Complexes]]:
        """Return each sector's descending and rising amplitudes, scaled by the lightings' powers."""
        found = []
        for lit, power in self._lit:
            if medium in lit.media[1:-1]:
                layer, scale = lit.media.index(medium), np.sqrt(np.maximum(power, 0))
                for sector, waves in lit.waves.items():
                    down, up = (waves.onward[layer], waves.returning[layer])[:: lit.media.step]
                    found.append((sector, scale * down, scale * up))
        return found

    @functools.cached_property
    def _shells(self) -> tuple[Integers, Integers]:
        """One wave of each distinct transverse wave number, and the shell of every wave."""
        return np.unique(self._squared.round(12), return_index=True, return_inverse=True)[1:]

    def flux_terms(self, slabs: Integers) -> FluxTerms:
        """Return the terms of the net flux in uniform slabs: [slab, shell of waves]."""
        leader, shell = self._shells
        wave_number = np.ascontiguousarray(self._k0_per_nm * self._uniform.q[slabs + 1][:, leader])
        flux = np.zeros((2, *wave_number.shape))
        fringe, media = np.zeros_like(wave_number), slabs + 1
        for row in np.flatnonzero(np.isin(media, self._problem.thick)):
            # The interference at the faces has no place in the profile, so scale it to the total.
            leaving = self._leaving[:, media[row]]
            lost = -np.expm1(-2 * wave_number[row].imag * self._thickness_nm[media[row]])
            passes = leaving.sum(axis=0) @ lost[shell]
            scale = self.absorptance[slabs[row]] / passes if passes > _FAINT else 1
            flux[:, row] = [scale * np.bincount(shell, way) for way in leaving]
        for lit, power in self._lit:
            layers = (media - lit.media.start) * lit.media.step
            rows = np.flatnonzero((layers > 0) & (layers < len(lit.media) - 1))
            power = np.maximum(power, 0)
            for sector, waves in lit.waves.items():
                wave = self._problem.sectors[sector].wave
                modes = Modes(*(array[np.ix_(media[rows], wave)] for array in self._uniform))
                down, up = (way[layers[rows]] for way in waves[:: lit.media.step])
                phase = self._k0_per_nm * self._thickness_nm[media[rows], None] * modes.q
                beat = (down * up.conj()) @ power * np.exp(1j * phase).conj()
                admittance, into_shells = modes.admittance, np.eye(len(leader))[shell[wave]]
                flux[:, rows] += (admittance.real * (np.abs([down, up]) ** 2 @ power)) @ into_shells
                fringe[rows] -= (2 * admittance.imag * beat) @ into_shells
        down_flux, up_flux = flux
        return FluxTerms(down_flux, up_flux, fringe, wave_number)

    def pattern_profile(self, slab: int, depth_nm: Floats, cumulative: bool) -> Floats:
        """Return the absorption per nm in a patterned slab, or its integral from the top."""
        medium, depth_nm = slab + 1, np.append(0.0, depth_nm)
        total = np.zeros(len(depth_nm))
        for sector, down, up in self._amplitudes(medium):
            modes = self._modes(medium, sector)
            rate = 1j * self._k0_per_nm * modes.q[:, None]
            from_top = np.exp(rate * depth_nm)
            from_bottom = np.exp(rate * (self._thickness_nm[medium] - depth_nm))
            for column in np.flatnonzero(down.any(axis=0) | up.any(axis=0)):
                falling, rising = from_top * down[:, [column]], from_bottom * up[:, [column]]
                e, h = modes.e @ (falling + rising), modes.h @ (falling - rising)
                if cumulative:
                    total -= (e * h.conj()).real.sum(axis=0)
                else:
                    e_slope = modes.e @ (rate * (falling - rising))
                    h_slope = modes.h @ (rate * (falling + rising))
                    total -= (e_slope * h.conj() + e * h_slope.conj()).real.sum(axis=0)
        return total[1:] - (total[0] if cumulative else 0)
