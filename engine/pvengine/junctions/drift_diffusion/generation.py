"""A generation rate that the user supplies."""

from typing import Self

import numpy as np

from pvengine.base.arrays import FloatArray, Floats, check_table
from pvengine.base.constants import CM_PER_NM
from pvengine.base.description import Description
from pvengine.base.fields import field


class GenerationProfile(Description):
    """Pairs made per volume against depth in the junction: linear between points, zero outside."""

    depth_nm: FloatArray = field("Depth", "nm")
    rate_cm3_s: FloatArray = field("Generation", "cm⁻³ s⁻¹")

    def check(self) -> None:
        check_table("depth_nm", self.depth_nm, rate_cm3_s=self.rate_cm3_s)
        if self.rate_cm3_s.min() < 0:
            raise ValueError(f"rate_cm3_s cannot be negative, as {self.rate_cm3_s.min():g} is.")
        if self.depth_nm[-1] < 0.01:
            raise ValueError(
                f"depth_nm ends at {self.depth_nm[-1]:g}, which looks like metres; multiply by 1e9."
            )

    @classmethod
    def example(cls) -> Self:
        return cls(depth_nm=np.array([0.0, 1000.0]), rate_cm3_s=np.array([3e21, 0.0]))

    def pairs_above_cm2_s(self, depth_nm: Floats) -> Floats:
        """Return the integral of the rate down to each depth."""
        known_nm, rate = self.depth_nm, self.rate_cm3_s
        inside_nm = np.clip(depth_nm, known_nm[0], known_nm[-1])
        row = np.searchsorted(known_nm[:-1], inside_nm, side="right") - 1
        whole = np.append(0.0, np.cumsum(np.diff(known_nm) * (rate[1:] + rate[:-1]) / 2))
        part = (inside_nm - known_nm[row]) * (rate[row] + np.interp(inside_nm, known_nm, rate)) / 2
        return CM_PER_NM * (whole[row] + part)
