"""Making two junctions give the same photocurrent."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats, finite_list
from pvengine.base.checks import checked
from pvengine.base.description import require_type
from pvengine.base.parameters import get_parameter, parameter_spec, resolve, with_parameters
from pvengine.base.progress import tracked
from pvengine.base.result import Result
from pvengine.cells.iv import IVResult, solve_iv
from pvengine.cells.responses import junction_responses
from pvengine.junctions.response import Span
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction

_STEPS_EACH_WAY = 12
_WIDEST_FACTOR = 100
_WIDEST_GAP_SHIFT_EV = 0.6


class CurrentMatch(Result):
    """A cell whose currents have been matched.

    Attributes:
        cell: The changed cell.
        parameter: The path of what was changed; the first, if there were several.
        value: Its new value.
        iv: The changed cell's curve.
    """

    cell: SolarCell
    parameter: str
    value: float
    iv: IVResult

    def columns(self) -> Mapping[str, ArrayLike]:
        return {
            "junction": self.iv.junction_names,
            "photocurrent_mA_cm2": self.iv.junction_photocurrent_mA_cm2,
        }

    def summary(self) -> Mapping[str, str]:
        return {self.parameter: f"{self.value:.5g}", **self.iv.summary()}


def _sides(cell: SolarCell, path: str, junctions: Sequence[int] | None) -> tuple[int, list[int]]:
    """Return the junction to match, and those whose least current it must meet."""
    positions = range(len(cell.junctions))
    if junctions is not None:
        if len(junctions) != 2 or len(set(junctions) & set(positions)) != 2:
            raise ValueError(
                f"junctions must be two different positions from 0 to {positions[-1]}, "
                f"not {junctions}."
            )
        return int(junctions[0]), [int(junctions[1])]
    first, item, *_ = (*resolve(cell, path), None)
    own = 0
    if first == "items" and isinstance(item, int) and isinstance(cell.items[item], Junction):
        own = sum(isinstance(above, Junction) for above in cell.items[:item])
    return own, [position for position in positions if position != own]


def _trials(cell: SolarCell, path: str, bounds: ArrayLike | None) -> tuple[Floats, Floats]:
    """Return values that lead down and up from the present one to the ends of the search."""
    spec, present = parameter_spec(cell, path), get_parameter(cell, path)
    if bounds is None and not isinstance(present, float):
        raise ValueError(f"{path} is not set to a number, so its search needs bounds=(low, high).")
    if bounds is not None:
        ends = finite_list(bounds, "bounds", 2)
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise ValueError(f"bounds must be a low and a high value, not {bounds}.")
    elif spec.log and present > 0:
        ends = np.clip([present / _WIDEST_FACTOR, present * _WIDEST_FACTOR], *spec.bounds)
    elif spec.unit == "eV":
        ends = np.clip(present + _WIDEST_GAP_SHIFT_EV * np.array([-1, 1]), *spec.bounds)
    else:
        ends = np.array(spec.slider or spec.bounds)
    if not np.isfinite(ends).all():
        raise ValueError(f"{path} has no natural range, so its search needs bounds=(low, high).")
    start = np.clip(present, *ends) if isinstance(present, float) else ends.mean()
    spaced = np.geomspace if spec.log and ends[0] > 0 else np.linspace
    down, up = (spaced(start, end, _STEPS_EACH_WAY + 1) for end in ends)
    return down, up


@checked
def match_currents(
    cell: SolarCell,
    parameter: str | Sequence[str],
    light: Spectrum | None = None,
    *,
    junctions: Sequence[int] | None = None,
    bounds: ArrayLike | None = None,
    optics: OpticalMethod | None = None,
) -> CurrentMatch:
    """Change a thickness, a gap or any other number until two photocurrents are equal.

    Of several such values, one near the present value is found. Coupled light is not counted.

    Args:
        cell: A cell with at least two junctions.
        parameter: A path such as "top.base.thickness_nm", or several that all take one value.
        light: AM1.5G by default.
        junctions: The positions of the two to match, from 0 at the top. By default, the junction
            that holds the parameter (or else the first) meets the least of the others.
        bounds: Where to search. By default, a factor of 100 around a thickness, 0.6 eV around a
            gap, or the whole range of a composition.
        optics: The optical method; by default the one that suits the cell.
    """
    from scipy.optimize import brentq

    require_type("cell", cell, SolarCell, "pv.SolarCell([top, bottom])")
    paths = [parameter] if isinstance(parameter, str) else list(parameter)
    if not paths:
        raise ValueError("parameter must name a number, such as 'top.base.thickness_nm'.")
    if len(cell.junctions) < 2:
        raise ValueError(f"Matching currents needs two junctions, not {len(cell.junctions)}.")
    path = paths[0]
    own, others = _sides(cell, path, junctions)

    def changed(value: float) -> SolarCell:
        return with_parameters(cell, dict.fromkeys(paths, float(value)))

    @functools.cache
    def surplus_mA_cm2(value: float) -> float:
        responses = junction_responses(changed(value), light, optics=optics)
        if responses[0].site.is_dark:
            raise ValueError("Currents cannot be matched in the dark.")
        first, *rest = (
            responses[position].curve(Span(0.0, 0.0, 0.0)).photocurrent_mA_cm2
            for position in (own, *others)
        )
        return first - min(rest)

    down, up = _trials(cell, path, bounds)
    steps = [way[step : step + 2] for step in range(_STEPS_EACH_WAY) for way in (down, up)]
    for near, far in tracked(steps, "Matching currents"):
        if surplus_mA_cm2(near) * surplus_mA_cm2(far) <= 0:
            value = float(brentq(surplus_mA_cm2, near, far, xtol=1e-7 * abs(far - near) + 1e-300))
            iv = solve_iv(changed(value), light, optics=optics)
            return CurrentMatch(
                cell=changed(value), parameter=path, value=value, iv=iv, notes=iv.notes
            )
    closest = min(map(surplus_mA_cm2, (*down, *up)), key=abs)
    raise ValueError(
        f"No {path} from {down[-1]:.4g} to {up[-1]:.4g} matches the currents: at best, "
        f"{cell.junction_names[own]} has {abs(closest):.3g} mA/cm² too "
        f"{'much' if closest > 0 else 'little'}."
    )
