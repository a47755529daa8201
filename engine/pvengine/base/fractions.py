"""A fraction that may depend on wavelength, such as a reflectance or an absorptivity."""

import numpy as np

from pvengine.base.arrays import (
    Booleans,
    FloatArray,
    Floats,
    check_fractions,
    check_table,
    checked_wavelengths,
)
from pvengine.base.description import Description
from pvengine.base.fields import field


class FractionTable(Description):
    """A fraction from 0 to 1 at rising wavelengths: linear between rows, end values held outside."""

    wavelength_nm: FloatArray = field("Wavelength", "nm", kw_only=False)
    fraction: FloatArray = field("Fraction", kw_only=False)

    def check(self) -> None:
        check_table(
            "wavelength_nm", checked_wavelengths(self.wavelength_nm), fraction=self.fraction
        )
        check_fractions("fraction", self.fraction)


def fraction_at(fraction: float | FractionTable, wavelength_nm: Floats) -> Floats:
    """Evaluate a constant or a table."""
    if isinstance(fraction, FractionTable):
        return np.interp(wavelength_nm, fraction.wavelength_nm, fraction.fraction)
    return np.full(wavelength_nm.shape, fraction)


def is_guessed(table: FractionTable, wavelength_nm: Floats, zero_ends: bool = False) -> Booleans:
    """Mark the wavelengths beyond the rows; with `zero_ends`, a table that ends at 0 says it all."""
    first_nm, last_nm = table.wavelength_nm[[0, -1]]
    is_open = (table.fraction[[0, -1]] > 0) | (not zero_ends)
    return (is_open[0] & (wavelength_nm < first_nm * (1 - 1e-9))) | (
        is_open[1] & (wavelength_nm > last_nm * (1 + 1e-9))
    )


def held_ends_note(name: str, table: FractionTable) -> str:
    """Say that a table is read beyond its rows."""
    (first_nm, last_nm), (first, last) = table.wavelength_nm[[0, -1]], table.fraction[[0, -1]]
    return (
        f"The table of {name} covers only {first_nm:g}-{last_nm:g} nm, and is held at {first:g} "
        f"before that and {last:g} after it; add rows for the rest."
    )


def fraction_knots_nm(fraction: float | FractionTable) -> Floats:
    """Return the wavelengths of a table's rows; a constant has none."""
    return fraction.wavelength_nm if isinstance(fraction, FractionTable) else np.empty(0)
