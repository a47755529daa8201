"""The anti-reflection coating that gives a cell the most current."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_number
from pvengine.base.checks import checked
from pvengine.base.description import require_type
from pvengine.base.errors import MissingDataError, unknown_name
from pvengine.base.fields import FieldSpec
from pvengine.base.progress import tracked
from pvengine.base.result import Result
from pvengine.cells.qe import solve_qe
from pvengine.design.photon_currents import usable_to_nm
from pvengine.light.spectrum import Spectrum
from pvengine.optics.external import ExternalOptics
from pvengine.optics.method import OpticalMethod
from pvengine.optics.planar import BeerLambert
from pvengine.optics.solve import (
    OpticsResult,
    checked_light,
    checked_optics,
    solve_optics,
    sum_by_row,
)
from pvengine.optics.stack import optical_stack
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction
from pvengine.structure.layer import Layer
from pvengine.structure.slabs import slice_cell

_MOST_LAYERS = 8
_SAMPLES_PER_LAYER = 24
_STARTS = 3
_RESOLUTION_NM = 0.1
_THICKEST = FieldSpec("Thickest layer", "nm", at_least=1, at_most=5000)

Score = Callable[[Floats], float]


class CoatingResult(Result):
    """A coating before and after `optimize_coating`.

    Attributes:
        cell: The cell with the best thicknesses.
        layer_names: The layers that were varied.
        thickness_nm: Their best thicknesses.
        initial_thickness_nm: Those that they had.
        current_mA_cm2: The photocurrent of the limiting junction with the best coating.
        initial_current_mA_cm2: The same with the coating as it was.
        optics: The optical solution with the best coating.
    """

    cell: SolarCell
    layer_names: tuple[str, ...]
    thickness_nm: Floats
    initial_thickness_nm: Floats
    current_mA_cm2: float
    initial_current_mA_cm2: float
    optics: OpticsResult

    def columns(self) -> Mapping[str, ArrayLike]:
        return {
            "layer": self.layer_names,
            "initial_thickness_nm": self.initial_thickness_nm,
            "thickness_nm": self.thickness_nm,
        }

    def summary(self) -> Mapping[str, str]:
        layers = zip(self.layer_names, self.initial_thickness_nm, self.thickness_nm, strict=True)
        current = f"{self.initial_current_mA_cm2:.2f} to {self.current_mA_cm2:.2f} mA/cm²"
        return {name: f"{old:g} to {new:g} nm" for name, old, new in layers} | {"current": current}


def coating_layers(cell: SolarCell) -> dict[str, int]:
    """Return the name and position in `cell.items` of each thin film in front of the junctions."""
    require_type("cell", cell, SolarCell, "pv.presets.gaas()")
    films = {}
    for position, item in enumerate(cell.items):
        if isinstance(item, Junction):
            break
        if isinstance(item, Layer) and item.is_coherent and not item.pattern:
            films[slice_cell(cell).row_names[position]] = position
    return films


def _chosen_layers(cell: SolarCell, names: Sequence[str] | None) -> dict[str, int]:
    films = coating_layers(cell)
    if names is not None:
        names = [names] if isinstance(names, str) else names
        for name in names:
            if name not in films:
                raise ValueError(unknown_name("a thin film in front of the junctions", name, films))
        films = {name: position for name, position in films.items() if name in names}
    if not films:
        raise ValueError("There is no coating to optimise; put a thin layer in front of the cell.")
    limits.require_at_most(len(films), _MOST_LAYERS, "coating layers")
    return films


def _useful_shares(
    cell: SolarCell, optics: OpticalMethod, solved: OpticsResult
) -> tuple[Floats, str]:
    """Return the electrons per photon that ends in each layer, or last in the substrate, and a note.

    The shape is [junction, layer + 1, wavelength]. A coating changes how much light gets in, but
    hardly where in a junction it is absorbed, so these shares are found once.
    """
    wavelength_nm, owners = solved.wavelength_nm, np.array([*solved.layer_junctions, None])
    if not cell.junctions:
        is_behind = np.arange(len(owners)) > max(coating_layers(cell).values())
        is_usable = wavelength_nm < usable_to_nm(cell)
        shares = np.outer(is_behind, is_usable).astype(np.float64)
        return shares[None], "the usable light that passes it"
    is_in = np.array([owners == number for number in range(len(cell.junctions))])[:, :, None]
    try:
        qe = solve_qe(cell, optics=optics)
    except MissingDataError:
        absorbed = np.full(wavelength_nm.shape, 1 - cell.shading)
        return is_in * absorbed, "what the weakest junction absorbs (it lacks electrical data)"
    collected = (1 - cell.shading) * qe.eqe / np.maximum(qe.absorptance, 1e-30)
    return is_in * collected[:, None, :], "the photocurrent of the weakest junction"


def _best_thicknesses(score: Score, initial_nm: Floats, thickest_nm: float) -> Floats:
    """Survey the whole range, since fringes make many peaks, then climb from the best points."""
    from scipy.optimize import minimize
    from scipy.stats import qmc

    count = len(initial_nm)
    # Squaring puts more samples among thin layers, whose peaks are the broadband ones.
    spread = qmc.Halton(count, scramble=False).random(_SAMPLES_PER_LAYER * count) ** 2
    samples_nm = thickest_nm * spread
    scores = [score(sample_nm) for sample_nm in tracked(samples_nm, "Surveying coatings")]
    starts_nm = [np.minimum(initial_nm, thickest_nm), *samples_nm[np.argsort(scores)[-_STARTS:]]]
    found_nm = []
    for start_nm in tracked(starts_nm, "Refining coatings"):
        # The simplex method needs no slopes, which jump where another junction becomes the weakest.
        steps_nm = np.diag(np.where(start_nm < thickest_nm / 2, 0.04, -0.04) * thickest_nm)
        options = {
            "initial_simplex": np.vstack([start_nm, start_nm + steps_nm]),
            "xatol": _RESOLUTION_NM,
            "fatol": math.inf,
            "adaptive": count > 2,
        }
        bounds = [(0, thickest_nm)] * count
        climb = minimize(
            lambda nm: -score(nm), start_nm, method="Nelder-Mead", bounds=bounds, options=options
        )
        found_nm.append(np.round(climb.x, 1))
    # The coating as it stands comes first, so that it wins a tie.
    return max([initial_nm, *found_nm] if initial_nm.max() <= thickest_nm else found_nm, key=score)


@checked
def optimize_coating(
    cell: SolarCell,
    light: Spectrum | None = None,
    *,
    optics: OpticalMethod | None = None,
    layers: Sequence[str] | None = None,
    thickest_nm: float = 300.0,
) -> CoatingResult:
    """Return the coating thicknesses that give the weakest junction the most photocurrent.

    Args:
        cell: With no junction, the light that passes the coating is counted instead.
        light: AM1.5G by default.
        optics: Any method with interference; by default the one that suits the cell.
        layers: The names of the layers to vary; by default every thin film before the junctions.
        thickest_nm: Each layer may be from 0 up to this.
    """
    require_type("cell", cell, SolarCell, "pv.presets.gaas()")
    light, optics = checked_light(light), checked_optics(optics).for_cell(cell)
    _THICKEST.check("thickest_nm", finite_number(thickest_nm, "thickest_nm"))
    if isinstance(optics, BeerLambert | ExternalOptics):
        raise ValueError(
            f"{type(optics).__name__} has no interference, so it cannot design a coating; "
            "use pv.TransferMatrix()."
        )
    films = _chosen_layers(cell, layers)
    solved = solve_optics(cell, optics=optics)
    shares, counted = _useful_shares(cell, optics, solved)
    weights_mA_cm2 = shares * solved.photon_currents_mA_cm2(light)

    def coated(thickness_nm: Floats) -> SolarCell:
        items = list(cell.items)
        for position, nm in zip(films.values(), thickness_nm, strict=True):
            items[position] = items[position].replace(thickness_nm=float(nm) if nm >= 0.01 else 0.0)
        return cell.replace(items=items)

    def current_mA_cm2(thickness_nm: Floats) -> float:
        trial = coated(thickness_nm)
        field = optics.solve(optical_stack(trial, solved.wavelength_nm))
        ends = np.vstack([sum_by_row(trial, field.absorptance), field.transmittance])
        return float(np.einsum("jlw,lw->j", weights_mA_cm2, ends).min())

    initial_nm = np.array(
        [cell.items[position].parameter("thickness_nm") for position in films.values()]
    )
    if not weights_mA_cm2.any(axis=(1, 2)).all():
        raise ValueError("This light gives a junction no current, whatever the coating.")
    best_nm = _best_thicknesses(current_mA_cm2, initial_nm, thickest_nm)
    limited = [
        f"{name} is best at {nm:g} nm, the end of the range searched."
        for name, nm in zip(films, best_nm, strict=True)
        if not _RESOLUTION_NM <= nm <= thickest_nm - _RESOLUTION_NM
    ]
    return CoatingResult(
        cell=coated(best_nm),
        layer_names=tuple(films),
        thickness_nm=best_nm,
        initial_thickness_nm=initial_nm,
        current_mA_cm2=current_mA_cm2(best_nm),
        initial_current_mA_cm2=current_mA_cm2(initial_nm),
        optics=solve_optics(coated(best_nm), optics=optics),
        notes=(f"The coating maximises {counted}.", *limited, *light.notes, *solved.notes),
    )
