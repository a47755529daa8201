"""Optics computed elsewhere."""

import dataclasses
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from pvengine.base.arrays import (
    FloatArray,
    Floats,
    Integers,
    check_fractions,
    check_table,
    checked_wavelengths,
)
from pvengine.base.errors import Caution
from pvengine.base.fields import Idle, field
from pvengine.optics.method import LightField, OpticalMethod, idle_in_layers
from pvengine.optics.stack import OpticalStack
from pvengine.structure.cell import SolarCell

_ROUNDING = 0.01
"""How far past 1 the supplied fractions may add up, to allow for a coarse depth grid."""


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class TabulatedField(LightField):
    """A light field whose absorption per nm is linear between tabulated depths in the cell."""

    depth_nm: Floats
    per_nm: Floats

    def _locate(self, cell_depth_nm: Floats) -> tuple[Integers, Floats, Floats]:
        """Return the row above each depth, the distance from it, and the absorption there."""
        inside_nm = np.clip(cell_depth_nm, self.depth_nm[0], self.depth_nm[-1])
        row = np.searchsorted(self.depth_nm[:-1], inside_nm, side="right") - 1
        offset_nm = (inside_nm - self.depth_nm[row])[:, None]
        share = offset_nm / np.diff(self.depth_nm)[row, None]
        return row, offset_nm, (1 - share) * self.per_nm[row] + share * self.per_nm[row + 1]

    def _tops_nm(self) -> Floats:
        return np.cumsum(self.stack.depth_spans_nm) - self.stack.depth_spans_nm

    def _from_surface(self, cell_depth_nm: Floats) -> Floats:
        strips = np.diff(self.depth_nm)[:, None] * (self.per_nm[1:] + self.per_nm[:-1]) / 2
        row, offset_nm, here = self._locate(cell_depth_nm)
        return (np.cumsum(strips, axis=0) - strips)[row] + offset_nm * (self.per_nm[row] + here) / 2

    def absorbed_above(self, slab: Integers, depth_nm: Floats) -> Floats:
        top_nm = self._tops_nm()[slab]
        return self._from_surface(top_nm + depth_nm) - self._from_surface(top_nm)

    def absorption_per_nm(self, slab: Integers, depth_nm: Floats) -> Floats:
        cell_depth_nm = self._tops_nm()[slab] + depth_nm
        inside = (cell_depth_nm >= self.depth_nm[0]) & (cell_depth_nm <= self.depth_nm[-1])
        return inside[:, None] * self._locate(cell_depth_nm)[2]


class ExternalOptics(OpticalMethod):
    """Reflection and absorption from another program, as fractions of the incident light.

    Give either `absorptance` [layer, wavelength], which is spread over each layer as one pass would
    be, or `absorption_per_nm` [depth, wavelength] at `depth_nm` from the top of the cell. Values are
    linear in between, and nothing is absorbed outside the table. What remains is transmitted.
    """

    wavelength_nm: FloatArray = field("Wavelength", "nm")
    reflectance: FloatArray | None = field("Reflectance", default=None)
    absorptance: FloatArray | None = field("Absorptance", default=None)
    depth_nm: FloatArray | None = field("Depth", "nm", default=None)
    absorption_per_nm: FloatArray | None = field("Absorption", "1/nm", default=None)

    needs_nk: ClassVar[bool] = False

    def check(self) -> None:
        check_table("wavelength_nm", checked_wavelengths(self.wavelength_nm))
        if self.reflectance is not None:
            check_table("wavelength_nm", self.wavelength_nm, reflectance=self.reflectance)
            check_fractions("reflectance", self.reflectance)
        by_depth = self.depth_nm is not None
        if (self.absorptance is None) != by_depth or (self.absorption_per_nm is None) == by_depth:
            raise ValueError("Give either absorptance, or depth_nm and absorption_per_nm.")
        table = self._table
        rows = len(table) if self.depth_nm is None and table.ndim == 2 else np.size(self.depth_nm)  # type: ignore[arg-type]
        if table.shape != (rows, len(self.wavelength_nm)):
            name, axis = ("absorption_per_nm", "depth") if by_depth else ("absorptance", "layer")
            raise ValueError(
                f"{name} has shape {table.shape}, but must be [{axis}, wavelength] "
                f"with {len(self.wavelength_nm)} wavelengths."
            )
        if table.min() < 0:
            raise ValueError(f"Absorption cannot be negative, as {table.min():g} is.")
        absorbed = table.sum(axis=0)
        if self.depth_nm is not None:
            check_table("depth_nm", self.depth_nm)
            absorbed = np.trapezoid(table, self.depth_nm, axis=0)
        total = absorbed + (0 if self.reflectance is None else self.reflectance)
        if total.max() > 1 + _ROUNDING:
            raise ValueError(
                f"Reflection and absorption add up to {total.max():.3g} at "
                f"{self.wavelength_nm[total.argmax()]:g} nm; they must be fractions (per nm)."
            )

    @property
    def _table(self) -> Floats:
        table = self.absorptance if self.absorption_per_nm is None else self.absorption_per_nm
        assert table is not None
        return table

    def idle_in(self, cell: SolarCell) -> Iterator[Idle]:
        # The tables were presumably worked out for this cell, so they allow for all this.
        reason = "ExternalOptics takes its tables in their place"
        yield Idle(("incident_medium", "substrate"), reason, harmless=True)
        for idle in idle_in_layers(cell, ("coherent", "pattern", "texture"), reason):
            yield idle._replace(harmless=True)

    def wavelengths(self, automatic_nm: Floats) -> Floats:
        return self.wavelength_nm

    def _resampled(self, rows: Floats, wavelength_nm: Floats) -> Floats:
        return np.array([np.interp(wavelength_nm, self.wavelength_nm, row, 0, 0) for row in rows])

    def solve(self, stack: OpticalStack) -> LightField:
        at_nm, (shortest, longest) = stack.wavelength_nm, self.wavelength_nm[[0, -1]]
        note = f"External optics: nothing is absorbed outside {shortest:g}-{longest:g} nm."
        if at_nm.min() < shortest or at_nm.max() > longest:
            note = Caution(note)
        reflectance = np.zeros_like(at_nm)
        if self.reflectance is not None:
            reflectance = np.interp(at_nm, self.wavelength_nm, self.reflectance)
        table = self._resampled(self._table, at_nm)
        light = LightField(
            stack=stack, reflectance=reflectance, transmittance=reflectance, absorptance=table
        )
        if self.depth_nm is not None:
            light = TabulatedField(**vars(light), depth_nm=self.depth_nm, per_nm=table)
            table = light.absorbed_above(np.arange(len(stack.slabs)), stack.depth_spans_nm)
        elif len(table) != len(stack.slabs):
            raise ValueError(
                f"absorptance has {len(table)} rows, but the cell has {len(stack.slabs)} layers."
            )
        transmittance = np.maximum(1 - reflectance - table.sum(axis=0), 0)
        return dataclasses.replace(
            light, absorptance=table, transmittance=transmittance, notes=(note,)
        )
