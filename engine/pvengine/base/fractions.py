"""A fraction that may depend on wavelength, such as a reflectance or an absorptivity."""

import numpy as np

from pvengine.base.arrays import (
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


def fraction_knots_nm(fraction: float | FractionTable) -> Floats:
    """Return the wavelengths of a table's rows; a constant has none."""
    return fraction.wavelength_nm if isinstance(fraction, FractionTable) else np.empty(0)
