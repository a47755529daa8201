"""A first cell from any absorber. Its parameters are typical values, not those of one device."""

from typing import Literal

import numpy as np

from pvengine.base.constants import HC_EV_NM
from pvengine.base.description import require_type
from pvengine.base.errors import MissingDataError, unknown_name
from pvengine.design.polarity import flip_polarity
from pvengine.junctions import TwoDiode
from pvengine.materials import Material, material
from pvengine.presets.classic import double_coating
from pvengine.structure import Junction, Layer, SolarCell

_POLARITIES = ("n-on-p", "p-on-n")
_ABOVE_GAP_EV = 0.2
_WAFER_NM = 20e3
"""An absorber that needs more than this is grown as a wafer, and is purer than a film."""
_COATING_INDICES = (1.38, 2.35)


def _rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def _thickness_nm(absorber: Material) -> float:
    """Return four absorption lengths a little above the gap, within what is practical."""
    state = absorber.at()
    per_cm = float(state.absorption_per_cm(HC_EV_NM / (state.band_gap_eV + _ABOVE_GAP_EV)))
    return _rounded(np.clip(4e7 / max(per_cm, 1), 1e3, 180e3))


def _has_transport_data(absorber: Material) -> bool:
    state = absorber.at()
    try:
        state.electron_mobility_cm2_Vs(), state.hole_mobility_cm2_Vs()
        return bool(state.permittivity and state.intrinsic_density_cm3)
    except MissingDataError:
        return False


def _n_on_p(absorber: Material) -> Junction:
    base_nm = _thickness_nm(absorber)
    is_wafer = base_nm > _WAFER_NM
    # A narrow gap needs more doping to stay extrinsic.
    base_cm3 = max(
        1e16 if is_wafer else 1e17, _rounded(1e4 * absorber.at().intrinsic_density_cm3, 1)
    )
    base_cm3 = min(base_cm3, 3e17)
    doped = Layer(absorber, 200 if is_wafer else 100, lifetime_ns=1e3 if is_wafer else 2)
    layers = (
        doped.replace(name="emitter", donors_cm3=1e18),
        Layer(
            absorber, base_nm, name="base", acceptors_cm3=base_cm3,
            lifetime_ns=2e5 if is_wafer else 20,
        ),
    )  # fmt: skip
    return Junction(
        layers, front_recombination_cm_s=1e3, back_recombination_cm_s=100 if is_wafer else 1e3
    )


def new_cell(
    absorber: Material | str, polarity: Literal["n-on-p", "p-on-n"] = "n-on-p"
) -> SolarCell:
    """Return a working single-junction cell to start a design from.

    It is a homojunction with passivated faces, thick enough to absorb its light, between a
    quarter-wave MgF₂/ZnS coating and a silver back. An absorber without tabulated mobilities, such
    as CdTe or a perovskite, becomes one undoped layer under the two-diode model, with a radiative
    efficiency of 0.1 %; it has no polarity, and its name gives none.

    Args:
        absorber: A material with a band gap and n,k, or its name.
        polarity: "n-on-p" has the n-type layer towards the light.
    """
    absorber = material(absorber) if isinstance(absorber, str) else absorber
    require_type("absorber", absorber, Material, "pv.material('InP')")
    if polarity not in _POLARITIES:
        raise ValueError(unknown_name("a polarity", polarity, _POLARITIES))
    if _has_transport_data(absorber):
        junction, name = _n_on_p(absorber), f"{polarity} {absorber.label} cell"
    else:
        film = Layer(absorber, _thickness_nm(absorber), name="absorber")
        junction = Junction((film,), model=TwoDiode(radiative_efficiency=1e-3))
        name = f"{absorber.label} cell"
    # The coating is centred, in energy, between the gap and the blue end of sunlight.
    centre_nm = 2 * HC_EV_NM / (absorber.at().band_gap_eV + 3.1)
    coating = double_coating(*(_rounded(centre_nm / (4 * n)) for n in _COATING_INDICES))
    cell = SolarCell(
        (*coating, junction.replace(name=absorber.name)),
        substrate=material("Ag"),
        series_resistance_ohm_cm2=0.3,
        shading=0.02,
    )
    return (cell if polarity == "n-on-p" else flip_polarity(cell)).replace(name=name)
