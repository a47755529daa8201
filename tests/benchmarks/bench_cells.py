"""A triple junction in the depletion approximation, from optics to curve."""

import contextlib
import functools
import io
import warnings

import numpy as np
from scipy import constants

import pvengine as pv
from tests.benchmarks.harness import apart, benchmark, curves_apart, once, race
from tests.benchmarks.solcore_light import solcore_sun

WAVELENGTH_NM = np.linspace(300, 1850, 700)
VOLTAGE_V = np.linspace(0, 2.9, 300)
LIFETIME_NS = {"GaInP": 100, "GaAs": 300, "Ge": 1000}
SURFACE_CM_S = 1e5
DEPTHS_IN_BASE, DEPTHS_ELSEWHERE = 120, 16
"""About the fewest with which Solcore's EQE is within 0.01."""


@functools.cache
def _textbook_triple_junction():
    """Return the preset with only the physics that Solcore's depletion model has.

    Windows only absorb, nothing is reflected from the back, and there is one lifetime. The two
    programs differ on purpose in the space charge (docs/solcore.md), so the faces take the current.
    """
    cell, items = pv.presets.triple_junction(), []
    for item in cell.items:
        if not isinstance(item, pv.Junction):
            items.append(item)
            continue
        layers = [
            layer.replace(
                material=layer.material.replace(
                    radiative_cm3_s=0, electron_auger_cm6_s=0, hole_auger_cm6_s=0
                ),
                lifetime_ns=LIFETIME_NS[item.name],
            )
            for layer in item.layers
        ]
        faces = {f"{face}_recombination_cm_s": SURFACE_CM_S for face in ("front", "back")}
        model = pv.Depletion(passive_outer_layers=True)
        items.append(item.replace(layers=layers, model=model, **faces))
    return pv.SolarCell(items, substrate=pv.material("Ge"))


def triple_junction(repeat):
    """Every junction changes, so that none is answered from a cache."""
    cell, paths = _textbook_triple_junction(), [f"{name}.base.thickness_nm" for name in LIFETIME_NS]
    return pv.with_parameters(cell, {it: pv.get_parameter(cell, it) + repeat for it in paths})


def solcore_layer(layer, role=None):
    """Give Solcore our material's data, so that only the solvers differ."""
    from solcore import material
    from solcore.structure import Layer

    state, doping_cm3 = layer.material.at(300), abs(layer.net_donors_cm3)
    given = {"T": 300}
    if doping_cm3:
        given |= {"Na": 1e6 * layer.acceptors_cm3, "Nd": 1e6 * layer.donors_cm3}
        for carrier in ("electron", "hole"):
            mobility = 1e-4 * getattr(state, f"{carrier}_mobility_cm2_Vs")(doping_cm3)
            given[f"{carrier}_mobility"] = mobility
            lifetime_s = 1e-9 * layer.lifetime_ns
            given[f"{carrier}_diffusion_length"] = np.sqrt(
                mobility * constants.k * 300 / constants.e * lifetime_s
            )
        given |= {
            "ni": 1e6 * state.intrinsic_density_cm3,
            "band_gap": constants.e * state.band_gap_eV,
            "permittivity": constants.epsilon_0 * state.permittivity,
        }
    made = material("GaAs")(**given)
    made.n = lambda metres: state.optical_constants.evaluate(np.atleast_1d(1e9 * metres)).real
    made.k = lambda metres: state.optical_constants.evaluate(np.atleast_1d(1e9 * metres)).imag
    made.alpha = lambda metres: 4 * np.pi * made.k(metres) / metres
    return Layer(1e-9 * layer.thickness_nm, material=made, role=role)


def solcore_solve(repeat, light, wavelength_nm=WAVELENGTH_NM):
    from solcore.solar_cell import SolarCell
    from solcore.solar_cell_solver import solar_cell_solver
    from solcore.structure import Junction

    roles = {"window": "window", "emitter": "emitter", "base": "base", "back field": "bsf"}
    items = [
        Junction(
            [solcore_layer(layer, roles[layer.name]) for layer in item.layers],
            sn=SURFACE_CM_S / 100,
            sp=SURFACE_CM_S / 100,
            T=300,
            kind="DA",
        )
        if isinstance(item, pv.Junction)
        else solcore_layer(item)
        for item in triple_junction(repeat).items
    ]
    layers = [layer for item in items for layer in (item if isinstance(item, Junction) else [item])]
    top_m, position_m = 0.0, []
    for layer in layers:
        count = DEPTHS_IN_BASE if layer.role == "base" else DEPTHS_ELSEWHERE
        position_m.append(top_m + layer.width * np.linspace(1e-3, 1 - 1e-6, count) ** 2)
        top_m += layer.width
    cell = SolarCell(items, T=300)
    options = {
        "optics_method": "TMM",
        "wavelength": 1e-9 * wavelength_nm,
        "position": np.concatenate(position_m),
        "light_source": light,
        "light_iv": True,
        "mpp": True,
        "T_ambient": 300,
        "voltages": -VOLTAGE_V[::-1],  # Its n-on-p cells work at negative voltages.
        "internal_voltages": np.append(np.arange(-1.6, 0, 0.006), np.linspace(0, 3, 7)),
    }
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        for task in ("qe", "iv"):
            solar_cell_solver(cell, task, user_options=options)
    return cell


@functools.cache
def solcore_triple_junction():
    """Return Solcore's solved cell, and the time that it took."""
    few_nm = WAVELENGTH_NM[::100]
    solcore_solve(1, solcore_sun(few_nm), few_nm)  # Loads what it needs.
    light = solcore_sun(WAVELENGTH_NM)
    return once(lambda repeat: solcore_solve(repeat, light))


@benchmark(
    "depletion_3j",
    "GaInP/GaAs/Ge with a coating: optics, QE at 700 wavelengths, light IV",
    peer="Solcore",
    at_least=600,
)
def depletion_3j():
    def ours(repeat):
        cell = triple_junction(repeat)
        qe = pv.solve_qe(cell, wavelength_nm=WAVELENGTH_NM)
        return qe.eqe, pv.solve_iv(cell, voltage_V=VOLTAGE_V).current_mA_cm2

    (eqe, current), (theirs, peer_s) = ours(0), solcore_triple_junction()
    their_eqe = [theirs(junction).eqe(1e-9 * WAVELENGTH_NM) for junction in range(3)]
    their_current = -theirs.iv["IV"][1][::-1] / 10
    agreement = apart("EQE", eqe, their_eqe, 0.01)
    agreement |= curves_apart(VOLTAGE_V, current, their_current, current=3e-3, voc_mV=1)
    return race(ours, peer_s, agreement)
