"""The broadening of a well's absorption steps and exciton lines."""

import math
from typing import Literal

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.description import Description
from pvengine.base.fields import field

_SIGMA_PER_FWHM = 1 / math.sqrt(8 * math.log(2))


class AbsorptionLines(Description):
    """How a well's transitions appear in its absorption. Steps and excitons share one shape."""

    shape: Literal["gaussian", "lorentzian"] = field(
        "Line shape",
        default="gaussian",
        help="Uneven wells give Gaussian lines; scattering alone gives Lorentzian ones.",
    )
    width_meV: float = field(
        "Line width",
        "meV",
        default=12.0,
        at_least=0.1,
        at_most=200,
        slider=(1, 40),
        help="The full width at half maximum.",
    )
    excitons: bool = field("Excitons", default=True)
    dimensionality: float = field(
        "Exciton confinement",
        default=0.15,
        at_least=0,
        at_most=0.5,
        slider=(0, 0.5),
        help="How flat the well makes an exciton: 0 as in the bulk, 0.5 as in a perfect sheet. "
        "This ν binds it by R/(1 − ν)².",
        advanced=True,
    )

    def line_per_eV(self, detuning_eV: Floats) -> Floats:
        """Return a line of unit area."""
        width_eV = 1e-3 * self.width_meV
        if self.shape == "lorentzian":
            return width_eV / (2 * math.pi) / (detuning_eV**2 + width_eV**2 / 4)
        sigma_eV = _SIGMA_PER_FWHM * width_eV
        return np.exp(-0.5 * (detuning_eV / sigma_eV) ** 2) / (sigma_eV * math.sqrt(2 * math.pi))

    def step(self, detuning_eV: Floats) -> Floats:
        """Return the integral of that line, which rises from 0 to 1."""
        widths = detuning_eV / (1e-3 * self.width_meV)
        if self.shape == "lorentzian":
            return 0.5 + np.arctan(2 * widths) / math.pi
        # Few points lie on the slope, and importing SciPy's erfc would delay the first plot.
        step, on_slope = np.heaviside(widths, 0.5), np.abs(widths) < 4
        reduced = widths[on_slope] / (_SIGMA_PER_FWHM * math.sqrt(2))
        step[on_slope] = [math.erfc(-each) / 2 for each in reduced.tolist()]
        return step
