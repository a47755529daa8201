"""Reflection, transmission and absorption of a whole cell."""

import functools
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, Integers, finite_list, wavelength_list
from pvengine.base.checks import checked
from pvengine.base.constants import CHARGE_MC, CM_PER_NM, HC_EV_NM
from pvengine.base.description import require_type, understood
from pvengine.base.errors import Caution, warn
from pvengine.base.fractions import FractionTable, held_ends_note, is_guessed
from pvengine.base.idle import remarks_on
from pvengine.base.memory import Recent
from pvengine.base.result import Result, unique_labels
from pvengine.light.sources import standard
from pvengine.light.spectrum import Spectrum
from pvengine.optics.automatic import AutomaticOptics
from pvengine.optics.coverage import coverage_warnings, lowest_gap_eV
from pvengine.optics.method import LightField, OpticalMethod, locate
from pvengine.optics.stack import OpticalStack, materials_of, optical_stack
from pvengine.optics.wavelengths import automatic_wavelengths
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import IdealAbsorber
from pvengine.structure.slabs import slice_cell

_NOTICEABLE_SHARE = 0.02
"""Extrapolated tables on an automatic grid warn only if this share of the photons is affected."""
_REMEMBERED_CELLS = 300_000
_STACKS: Recent[OpticalStack] = Recent(2)
_FIELDS: Recent[LightField] = Recent(6)
_UNBALANCED = 0.011
_automatic = functools.cache(AutomaticOptics)


def checked_optics(optics: OpticalMethod | None) -> OpticalMethod:
    """Return the method to use: the one that suits the cell, unless another is given."""
    if optics is None:
        return _automatic()
    return understood("optics", optics, OpticalMethod, "pv.TransferMatrix()")  # type: ignore[type-abstract]


def checked_light(light: Spectrum | None) -> Spectrum:
    """Return the light to use: AM1.5G unless another is given."""
    if light is None:
        return standard()
    return understood("light", light, Spectrum, "pv.light.standard('AM1.5G')")  # type: ignore[type-abstract]


def light_field(
    cell: SolarCell, optics: OpticalMethod, wavelength_nm: Floats, *, are_automatic: bool = False
) -> LightField:
    """Solve the optics of `cell` at checked wavelengths, reusing a recent identical solution.

    If they `are_automatic`, the method may change them, and the field's `stack` has those that it took.
    """
    if are_automatic:
        wavelength_nm = optics.wavelengths(wavelength_nm)
    solve = optics.solve_automatic if are_automatic else optics.solve
    make_stack = functools.partial(optical_stack, cell, wavelength_nm, optics.needs_nk)
    if (len(slice_cell(cell).slabs) + 2) * len(wavelength_nm) >= _REMEMBERED_CELLS:
        return solve(make_stack())
    stack = _STACKS.get((cell, wavelength_nm.tobytes(), optics), make_stack)
    return _FIELDS.get((optics, stack, are_automatic), functools.partial(solve, stack))


def _table_notes(cell: SolarCell, field: LightField, weights: Floats | None) -> Iterator[str]:
    """Name each `FractionTable` that is read beyond its rows, as a warning if that matters."""
    wavelength_nm, sliced = field.stack.wavelength_nm, slice_cell(cell)
    # Each has the wavelengths at which it is guessed, and how much each wavelength has to do with it.
    entering = (
        field.absorptance.sum(axis=0) if len(field.absorptance) else np.ones(len(wavelength_nm))
    )
    uses = [(name, it, is_guessed(it, wavelength_nm), entering) for name, it in field.tables]
    for name, span in zip(cell.junction_names, sliced.junction_slabs, strict=True):
        slab = next(iter(sliced.slabs[span]), None)
        if isinstance(slab, IdealAbsorber) and isinstance(
            table := slab.absorptivity, FractionTable
        ):
            guessed = is_guessed(table, wavelength_nm, zero_ends=True)
            guessed &= wavelength_nm <= HC_EV_NM / slab.band_gap_eV
            uses.append((f"absorptivity of {name}", table, guessed, field.absorptance[span.start]))
    for name, table, guessed, absorbed in uses:
        if guessed.any():
            note = held_ends_note(name, table)
            matters = weights is None or (
                (weights * absorbed)[guessed].sum() > _NOTICEABLE_SHARE * (weights @ absorbed)
            )
            yield Caution(note) if matters else note


def optical_notes(cell: SolarCell, field: LightField, weights: Floats | None) -> list[str]:
    """Name the n,k sources, and warn of extrapolation that matters.

    `weights` says how much each wavelength counts; None means that the user chose them all.
    """
    wavelength_nm = field.stack.wavelength_nm
    ends_nm = np.array([wavelength_nm.min(), wavelength_nm.max()])
    notes = [*slice_cell(cell).notes, *field.notes, *map(Caution, field.doubts)]
    for material in materials_of(cell):
        state = material.at(cell.temperature_K)
        if not state.has_nk:
            continue
        source, label = state.optical_constants, material.label
        notes.append(f"n,k of {label}: {source.provenance}.")
        if note := source.range_note(label, ends_nm):
            outside = (wavelength_nm < source.range_nm[0]) | (wavelength_nm > source.range_nm[1])
            matters = weights is None or weights[outside].sum() > _NOTICEABLE_SHARE * weights.sum()
            notes.append(Caution(note) if matters else note)
    return [*notes, *_table_notes(cell, field, weights)]


def sum_by_row(cell: SolarCell, by_slab: Floats) -> Floats:
    """Add up the slabs of each layer as the user described it."""
    starts = slice_cell(cell).row_starts
    return by_slab if len(starts) == len(by_slab) else np.add.reduceat(by_slab, starts, axis=0)


class OpticsResult(Result):
    """Where the light goes, as fractions of what falls on the unshaded part of a cell.

    Attributes:
        wavelength_nm: Shape [wavelength].
        reflectance: Shape [wavelength].
        transmittance: What enters the substrate, shape [wavelength].
        absorptance: Shape [layer, wavelength]. A junction with no layers has one row.
        layer_names: A label for each row.
        layer_junctions: The junction that each row belongs to, or None.
        boundaries_nm: The depth of each row's top, and last the bottom of the stack.
    """

    wavelength_nm: Floats
    reflectance: Floats
    transmittance: Floats
    absorptance: Floats
    layer_names: tuple[str, ...]
    layer_junctions: tuple[int | None, ...]
    boundaries_nm: Floats
    _field: LightField
    _junction_slabs: tuple[slice, ...] = ()

    @property
    def band_gaps_eV(self) -> tuple[float, ...]:
        """The lowest gap in each junction or, with none, in the stack; 0 where there is no gap."""
        spans = self._junction_slabs or (slice(None),)
        return tuple(lowest_gap_eV(self._field.stack, [span]) for span in spans)

    def broken_laws(self) -> list[str]:
        total = self.reflectance + self.transmittance + self.absorptance.sum(axis=0)
        worst = np.abs(total - 1).argmax()
        least = min(
            it.min(initial=0) for it in (self.reflectance, self.transmittance, self.absorptance)
        )
        if max(abs(total[worst] - 1), -least) <= _UNBALANCED:
            return []
        return [
            f"Energy is not conserved: at {self.wavelength_nm[worst]:.0f} nm the light's shares add "
            f"up to {total[worst]:.3g}, and the least share anywhere is {least:.2g}."
        ]

    def _warn_of_range(self, light: Spectrum | None, response: Floats | None = None) -> None:
        """Warn if these wavelengths do not cover a response to `light`.

        By default that is what the junctions absorb or, with none, all the layers.
        """
        spans, light = self._junction_slabs, checked_light(light)
        if response is None:
            by_slab = self._field.absorptance
            response = np.sum(
                [by_slab[span].sum(axis=0) for span in spans or [slice(None)]], axis=0
            )
        gap_eV = lowest_gap_eV(self._field.stack, spans)
        for caution in coverage_warnings(self.wavelength_nm, response, light, gap_eV):
            warn(caution)

    def _locate(self, depth_nm: ArrayLike) -> tuple[Integers, Floats]:
        depths = finite_list(depth_nm, "depth_nm", limits.TABLE_CELLS)
        count = len(depths) * len(self.wavelength_nm)
        limits.require_at_most(count, limits.TABLE_CELLS, "depths times wavelengths")
        total_nm = self.boundaries_nm[-1]
        if total_nm == 0:
            raise ValueError("This cell has no layers, so it has no depth.")
        if depths.min() < 0 or depths.max() > total_nm * (1 + 1e-9):
            outside = depths.min() if depths.min() < 0 else depths.max()
            raise ValueError(f"depth_nm={outside:g} lies outside the stack, 0 to {total_nm:g} nm.")
        spans_nm = self._field.stack.depth_spans_nm
        real = np.flatnonzero(spans_nm)
        slab, within_nm = locate(spans_nm[real], depths)
        return real[slab], within_nm

    def absorption_per_nm(self, depth_nm: ArrayLike) -> Floats:
        """Return the fraction absorbed per nm at depths from the top: [depth, wavelength]."""
        return self._field.absorption_per_nm(*self._locate(depth_nm))

    def absorbed_above(self, depth_nm: ArrayLike) -> Floats:
        """Return the fraction absorbed between the top and each depth: [depth, wavelength]."""
        slab, within_nm = self._locate(depth_nm)
        by_slab = self._field.absorptance
        earlier = np.cumsum(by_slab, axis=0) - by_slab
        return earlier[slab] + self._field.absorbed_above(slab, within_nm)

    def photon_currents_mA_cm2(self, light: Spectrum | None = None) -> Floats:
        """Return the weights that integrate a fraction at these wavelengths into a current."""
        rising_nm, position, repeats = np.unique(
            self.wavelength_nm, return_inverse=True, return_counts=True
        )
        if len(rising_nm) < 2:
            raise ValueError("Integrating over a spectrum needs at least two wavelengths.")
        return (checked_light(light).photon_currents_mA_cm2(rising_nm) / repeats)[position]

    def absorbed_mA_cm2(self, light: Spectrum | None = None) -> Floats:
        """Return the photon current that each layer absorbs of `light` (AM1.5G by default).

        Only the light within `wavelength_nm` counts. It warns if a junction absorbs more outside.
        """
        absorbed_mA_cm2 = self.absorptance @ self.photon_currents_mA_cm2(light)
        self._warn_of_range(light)
        return absorbed_mA_cm2

    def generation_cm3_s(self, depth_nm: ArrayLike, light: Spectrum | None = None) -> Floats:
        """Return the photons absorbed per cm³ and second under `light` (AM1.5G by default)."""
        per_nm_mA_cm2 = self.absorption_per_nm(depth_nm) @ self.photon_currents_mA_cm2(light)
        self._warn_of_range(light)
        return per_nm_mA_cm2 / (CHARGE_MC * CM_PER_NM)

    def columns(self) -> Mapping[str, ArrayLike]:
        names = ["wavelength_nm", "reflectance", "transmittance"]
        names += [f"absorptance {name}" for name in self.layer_names]
        values = [self.wavelength_nm, self.reflectance, self.transmittance, *self.absorptance]
        return dict(zip(unique_labels(names), values, strict=True))

    def summary(self) -> Mapping[str, str]:
        return {
            "wavelengths": f"{self.wavelength_nm.min():.0f}-{self.wavelength_nm.max():.0f} nm",
            "layers": str(len(self.layer_names)),
            "reflectance": f"{self.reflectance.min():.3f}-{self.reflectance.max():.3f}",
        }


def require_optics_of(cell: SolarCell, solved: OpticsResult) -> None:
    """Refuse a result that was solved for other layers, or at another temperature."""
    require_type("solved", solved, OpticsResult, "pv.solve_optics(cell)")
    stack = solved._field.stack
    if stack.slabs != slice_cell(cell).slabs or stack.temperature_K != cell.temperature_K:
        raise ValueError(
            "solved is for other layers or another temperature than cell; give pv.solve_optics(cell)."
        )


def optics_result(
    cell: SolarCell, optics: OpticalMethod, wavelength_nm: ArrayLike | None
) -> tuple[OpticsResult, LightField]:
    """Solve at the user's wavelengths, or else at automatic ones."""
    optics = optics.for_cell(cell)
    if wavelength_nm is None:
        field = light_field(cell, optics, automatic_wavelengths(cell), are_automatic=True)
        at_nm = field.stack.wavelength_nm
        weights = standard().photon_currents_mA_cm2(at_nm)
    else:
        at_nm, weights = wavelength_list(wavelength_nm), None
        field = light_field(cell, optics, at_nm)
    sliced = slice_cell(cell)
    result = OpticsResult(
        wavelength_nm=at_nm,
        reflectance=field.reflectance,
        transmittance=field.transmittance,
        absorptance=sum_by_row(cell, field.absorptance),
        layer_names=sliced.row_names,
        layer_junctions=sliced.row_junctions,
        boundaries_nm=np.append(0.0, np.cumsum(sum_by_row(cell, field.stack.depth_spans_nm))),
        _field=field,
        _junction_slabs=sliced.junction_slabs,
        notes=(*optical_notes(cell, field, weights), *remarks_on(cell, optics.idle_in(cell))),
    )
    return result, field


@checked
def solve_optics(
    cell: SolarCell, *, wavelength_nm: ArrayLike | None = None, optics: OpticalMethod | None = None
) -> OpticsResult:
    """Return the reflectance, transmittance and absorption of `cell`.

    Args:
        cell: Any cell; it need not have a junction.
        wavelength_nm: By default, a grid that resolves every band edge.
        optics: The method; by default `AutomaticOptics()`, the transfer matrix for a flat cell.
    """
    require_type("cell", cell, SolarCell, "pv.SolarCell([layer])")
    return optics_result(cell, checked_optics(optics), wavelength_nm)[0]
