"""The bulk eight-band k·p Hamiltonian of a zinc-blende crystal under biaxial (001) strain.

The matrix is that of Alonso-Álvarez et al., J. Comput. Electron. 17, 1099 (2018), section 2.3. The
conduction band's share is taken out of the Luttinger parameters as Ep/3Eg, so that an unstrained
crystal returns exactly the masses that went in. The Kane term has no strain correction.
"""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Complexes, Floats, finite_array, finite_number
from pvengine.base.checks import checked
from pvengine.base.constants import ROOM_TEMPERATURE_K
from pvengine.base.description import understood
from pvengine.base.errors import Caution
from pvengine.base.result import Result
from pvengine.materials.material import Material
from pvengine.materials.state import MaterialState
from pvengine.quantum.conventions import BAND_NAMES, KINETIC_EV_NM2, energy_sign
from pvengine.quantum.strain import in_plane_strain

_BANDS = ("e", "hh", "lh", "so")
_DOUBTFUL_STRAIN, _GREATEST_STRAIN = 0.03, 0.075
_TRUSTED_K_PER_NM = 1.5
_DEGENERATE_EV = 1e-9
_R2, _R3, _R6 = math.sqrt(2), math.sqrt(3), math.sqrt(6)


class Hamiltonian(NamedTuple):
    """The constants of the matrix. The basis is e, hh, lh, so, and then their Kramers partners.

    Attributes:
        conduction_eV: The conduction edge, with its hydrostatic shift.
        valence_eV: The valence edge, with its hydrostatic shift only.
        shear_eV: Q at k = 0, which splits heavy from light holes.
        spin_orbit_eV: Δ.
        kane_eV_nm: The momentum matrix element P₀.
        remote: γc, γ₁, γ₂ and γ₃ without the coupling that the matrix holds explicitly.
    """

    conduction_eV: float
    valence_eV: float
    shear_eV: float
    spin_orbit_eV: float
    kane_eV_nm: float
    remote: tuple[float, ...]

    def at(self, k_per_nm: Floats) -> Complexes:
        """Return the matrix at each row of `k_per_nm`: shape [point, 8, 8]."""
        kx, ky, kz = k_per_nm.T
        gc, g1, g2, g3 = (KINETIC_EV_NM2 * gamma for gamma in self.remote)
        k2 = kx**2 + ky**2 + kz**2
        valence = self.valence_eV - g1 * k2
        Q = g2 * (k2 - 3 * kz**2) + self.shear_eV
        R = _R3 * (g2 * (kx**2 - ky**2) - 2j * g3 * kx * ky)
        S = _R6 * g3 * (kx - 1j * ky) * kz
        T = self.kane_eV_nm * (kx + 1j * ky) / _R6
        U = self.kane_eV_nm * kz / _R3
        Tc, zero = T.conj(), 0 * kx
        e, hh, lh = self.conduction_eV + gc * k2, valence - Q, valence + Q
        so = valence - self.spin_orbit_eV
        same_spin = np.array(
            [
                [e, -_R3 * T, _R2 * U, -U],
                [-_R3 * Tc, hh, _R2 * S, -S],
                [_R2 * U, _R2 * S.conj(), lh, -_R2 * Q],
                [-U, -S.conj(), -_R2 * Q, so],
            ]
        ).transpose(2, 0, 1)
        spin_flip = np.array(
            [
                [zero, zero, -Tc, -_R2 * Tc],
                [zero, zero, -R, -_R2 * R],
                [Tc, R, zero, _R3 * S],
                [_R2 * Tc, _R2 * R, -_R3 * S, zero],
            ]
        ).transpose(2, 0, 1)
        partners = np.concatenate([-spin_flip, same_spin], axis=2).conj()
        return np.concatenate([np.concatenate([same_spin, spin_flip], axis=2), partners], axis=1)

    def zone_centre(self) -> tuple[Floats, Floats]:
        """Return the energies and eigenvectors (columns) at k = 0, in the order of the basis."""
        shear, valence = self.shear_eV, self.valence_eV
        mixed = [[valence + shear, -_R2 * shear], [-_R2 * shear, valence - self.spin_orbit_eV]]
        (so_eV, lh_eV), mixing = np.linalg.eigh(mixed)
        vectors = np.eye(8)
        vectors[2:4, 2:4] = vectors[6:, 6:] = mixing[:, ::-1]
        return np.array([self.conduction_eV, valence - shear, lh_eV, so_eV] * 2), vectors

    def inverse_masses(self, direction: Floats) -> Complexes:
        """Return the curvature at k → 0 between the zone-centre states, in 1/m₀: shape [..., 8, 8].

        `direction` has the shape [..., 3]. Second-order perturbation theory is exact in this limit.
        Only elements between states of equal energy mean anything.
        """
        energy_eV, vectors = self.zone_centre()
        matrices = self.at(np.multiply.outer([-1, 0, 1], direction).reshape(-1, 3))
        back, centre, forth = (vectors.T @ matrices @ vectors).reshape(
            3, *direction.shape[:-1], 8, 8
        )
        linear, quadratic = (forth - back) / 2, (forth + back) / 2 - centre
        apart_eV = energy_eV[:, None] - energy_eV
        apart_eV[np.abs(apart_eV) < _DEGENERATE_EV] = np.inf
        return (quadratic + (linear / apart_eV) @ linear) / KINETIC_EV_NM2


class Dispersion(Result):
    """E(k) along one direction.

    Attributes:
        direction: As it was asked for, such as (1, 1, 0).
        k_per_nm: Shape [point].
        energy_eV: Each band by its name at k = 0; away from there the valence bands mix.
    """

    direction: tuple[float, ...]
    k_per_nm: Floats
    energy_eV: Mapping[str, Floats]

    def columns(self) -> Mapping[str, ArrayLike]:
        return {"k_per_nm": self.k_per_nm} | {f"{b}_eV": e for b, e in self.energy_eV.items()}

    def summary(self) -> Mapping[str, str]:
        return {"direction": "[" + " ".join(f"{step:g}" for step in self.direction) + "]"}


def _unit_vector(direction: ArrayLike) -> Floats:
    vector = finite_array(direction, "direction")
    if vector.shape != (3,) or not vector.any():
        raise ValueError(
            f"direction must be three numbers such as (1, 1, 0), not {direction!r:.60}."
        )
    return vector / math.hypot(*vector)


class StrainedBands(Result):
    """The bands of one strained material near Γ: "e", "hh", "lh" and "so".

    Energies are on the scale of the valence-band offsets, and masses are in m₀.

    Attributes:
        label: The material's name.
        in_plane_strain: ε_xx; negative is compression.
        growth_strain: ε_zz.
        edge_eV: Each band at k = 0.
        growth_mass: Along [001]; it sets the confinement.
        in_plane_mass: Along [100], with heavy and light holes split apart, as strain or a well
            splits them; it sets the density of states. `masses` gives those of unstrained bulk.
        hamiltonian: The matrix behind all this.
    """

    label: str
    in_plane_strain: float
    growth_strain: float
    edge_eV: Mapping[str, float]
    growth_mass: Mapping[str, float]
    in_plane_mass: Mapping[str, float]
    hamiltonian: Hamiltonian

    @property
    def band_gap_eV(self) -> float:
        """The direct gap, to the higher of the heavy and the light holes."""
        return self.edge_eV["e"] - max(self.edge_eV["hh"], self.edge_eV["lh"])

    def masses(self, direction: ArrayLike) -> dict[str, float]:
        """Return the curvature mass of each band at k → 0 along `direction`, such as (1, 1, 0)."""
        curvature = self.hamiltonian.inverse_masses(_unit_vector(direction))
        inverse = curvature.diagonal().real[:4].copy()
        if abs(self.edge_eV["hh"] - self.edge_eV["lh"]) < _DEGENERATE_EV:
            top = np.ix_([1, 2, 5, 6], [1, 2, 5, 6])
            inverse[1:3] = np.linalg.eigvalsh(curvature[top])[[-1, 0]]
        return _masses_by_band(inverse)

    def energies_eV(self, k_per_nm: ArrayLike) -> Floats:
        """Return the four doubly degenerate energies, rising, at wavevectors of shape [..., 3]."""
        k = finite_array(k_per_nm, "k_per_nm")
        if k.shape[-1:] != (3,):
            raise ValueError(f"k_per_nm must hold vectors (kx, ky, kz), not have shape {k.shape}.")
        limits.require_at_most(k.size // 3, limits.MESH_NODES, "wavevectors")
        if np.abs(k).max(initial=0) > 20:
            raise ValueError("k_per_nm lies outside the Brillouin zone; is it per metre?")
        energy_eV = np.linalg.eigvalsh(self.hamiltonian.at(k.reshape(-1, 3)))
        return np.asarray(energy_eV[:, ::2], dtype=np.float64).reshape(*k.shape[:-1], 4)

    @checked
    def dispersion(
        self, direction: ArrayLike = (1, 0, 0), k_per_nm: ArrayLike | None = None
    ) -> Dispersion:
        """Return E(k) along `direction`; by default out to 1 nm⁻¹, a tenth of the zone."""
        k = (
            np.linspace(0, 1, 61)
            if k_per_nm is None
            else finite_array(k_per_nm, "k_per_nm").ravel()
        )
        energy_eV = self.energies_eV(np.outer(k, _unit_vector(direction)))
        # Where they are degenerate, the heavy holes stay on top.
        rising = sorted(
            _BANDS, key=lambda band: self.edge_eV[band] + _DEGENERATE_EV * (band == "hh")
        )
        far = [
            Caution(
                f"k·p holds near Γ only; past {_TRUSTED_K_PER_NM} nm⁻¹ the bands are unreliable."
            )
        ]
        return Dispersion(
            direction=tuple(np.asarray(direction, dtype=float).tolist()),
            k_per_nm=k,
            energy_eV={band: energy_eV[:, rising.index(band)] for band in _BANDS},
            notes=(*self.notes, *(far if np.abs(k).max(initial=0) > _TRUSTED_K_PER_NM else ())),
        )

    def columns(self) -> Mapping[str, ArrayLike]:
        names = ("edge_eV", "growth_mass", "in_plane_mass")
        return {"band": _BANDS} | {name: list(getattr(self, name).values()) for name in names}

    def summary(self) -> Mapping[str, str]:
        return {
            "strain": f"{100 * self.in_plane_strain:+.3f} %",
            "gap": f"{self.band_gap_eV:.4f} eV",
            "hh above lh": f"{1e3 * (self.edge_eV['hh'] - self.edge_eV['lh']):.1f} meV",
        }

    def require_ordinary_masses(self) -> None:
        """Refuse bands that the strain has turned upside down, which no well could confine."""
        for band in _BANDS[:3]:
            if min(self.growth_mass[band], self.in_plane_mass[band]) <= 0:
                raise ValueError(
                    f"At a strain of {100 * self.in_plane_strain:+.1f} % the {BAND_NAMES[band]} "
                    f"mass of {self.label} is negative, which the well model cannot treat."
                )


def _masses_by_band(inverse: Floats) -> dict[str, float]:
    return {band: energy_sign(band) / float(inverse[row]) for row, band in enumerate(_BANDS)}


def direct_gap_eV(state: MaterialState) -> float:
    """Return the gap at Γ; a custom material that has only one gap is taken as direct."""
    return state.gap_gamma_eV if state.lookup("gap_gamma_eV") else state.band_gap_eV


def _hamiltonian(state: MaterialState, exx: float, ezz: float) -> Hamiltonian:
    gap_eV, split_eV, kane_eV = direct_gap_eV(state), state.spin_orbit_eV, state.kane_energy_eV
    valence_eV = state.valence_band_offset_eV
    conduction_eV, shear_eV = valence_eV + gap_eV, 0.0
    if exx:
        conduction_eV += state.deformation_ac_eV * (2 * exx + ezz)
        valence_eV -= state.deformation_av_eV * (2 * exx + ezz)  # Vurgaftman's sign.
        shear_eV = -state.deformation_b_eV * (exx - ezz)
    share = kane_eV / (3 * gap_eV)
    remote = (
        1 / state.electron_mass - 2 * share - kane_eV / (3 * (gap_eV + split_eV)),
        state.luttinger1 - share,
        state.luttinger2 - share / 2,
        state.luttinger3 - share / 2,
    )
    kane_eV_nm = math.sqrt(KINETIC_EV_NM2 * kane_eV)
    return Hamiltonian(conduction_eV, valence_eV, shear_eV, split_eV, kane_eV_nm, remote)


def _notes(state: MaterialState, strain: float) -> tuple[str, ...]:
    label = state.material.label
    notes = [f"Band parameters of {label}: {state.source('luttinger1')}."]
    if abs(strain) > _DOUBTFUL_STRAIN:
        notes.append(
            Caution(
                f"{label} is strained by {100 * strain:+.1f} %; past {100 * _DOUBTFUL_STRAIN:.0f} % "
                "linear deformation potentials are only a rough guide."
            )
        )
    if (below_eV := direct_gap_eV(state) - state.band_gap_eV) > 1e-9:
        notes.append(
            Caution(
                f"{label} is indirect: its {state.lowest_valley} valley lies {1e3 * below_eV:.0f} meV "
                "below Γ. The model holds only Γ, so it misses the electrons in that valley."
            )
        )
    if given := [
        it for it in ("heavy_hole_mass", "light_hole_mass") if it in state.material.overrides
    ]:
        notes.append(
            Caution(
                f"{label}: k·p ignores {' and '.join(given)}, and takes its masses from luttinger1, "
                "luttinger2 and luttinger3; give those, or type the masses into a Potential."
            )
        )
    if state.material.alloy and state.material.composition.get("N"):
        notes.append(
            Caution(f"{label}: eight bands leave out the anticrossing with the nitrogen level.")
        )
    return tuple(notes)


@functools.lru_cache(maxsize=256)
def _solved(material: Material, substrate: Material | None, temperature_K: float) -> StrainedBands:
    state = material.at(temperature_K)
    exx = in_plane_strain(material, substrate, temperature_K)
    where = f"{material.label} on {(substrate or material).label}"
    if abs(exx) > _GREATEST_STRAIN:
        raise ValueError(
            f"{where} is strained by {100 * exx:+.1f} %, and no layer grows coherently past "
            f"{100 * _GREATEST_STRAIN:g} %."
        )
    ezz = -2 * state.c12_GPa / state.c11_GPa * exx if exx else 0.0
    hamiltonian = _hamiltonian(state, exx, ezz)
    edges_eV = hamiltonian.zone_centre()[0][:4]
    if edges_eV[0] <= edges_eV[1:].max():
        raise ValueError(f"A strain of {100 * exx:+.1f} % closes the gap of {where}.")
    in_plane, growth = (
        _masses_by_band(it.diagonal().real) for it in hamiltonian.inverse_masses(np.eye(3)[::2])
    )
    return StrainedBands(
        label=material.label,
        in_plane_strain=exx,
        growth_strain=ezz,
        edge_eV=dict(zip(_BANDS, edges_eV.tolist(), strict=True)),
        growth_mass=growth,
        in_plane_mass=in_plane,
        hamiltonian=hamiltonian,
        notes=_notes(state, exx),
    )


@checked
def solve_kp(
    material: Material,
    substrate: Material | None = None,
    *,
    temperature_K: float = ROOM_TEMPERATURE_K,
) -> StrainedBands:
    """Return the bands of `material` grown coherently on `substrate`, or unstrained without one."""
    material = understood("material", material, Material, "pv.material('InGaAs', In=0.15)")
    if substrate is not None:
        substrate = understood("substrate", substrate, Material, "pv.material('GaAs')")
    return _solved(material, substrate, finite_number(temperature_K, "temperature_K"))
