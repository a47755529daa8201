"""A triple junction in the depletion approximation, from optics to curve."""

import contextlib
import functools
import io
import warnings

import numpy as np
from scipy import constants

import pvengine as pv
from tests.benchmarks.harness import Measured, benchmark, peak_mb, seconds

WAVELENGTH_NM = np.linspace(300, 1850, 700)
VOLTAGE_V = np.linspace(0, 2.9, 300)


def triple_junction(repeat):
    """The preset, with windows that only absorb and no resistance or shading, as Solcore has it."""
    cell = pv.presets.triple_junction().replace(
        shading=0, series_resistance_ohm_cm2=0, substrate=None
    )
    changes = {
        f"{name}.model": pv.Depletion(passive_outer_layers=True) for name in cell.junction_names
    }
    changes |= {
        f"{name}.{face}_recombination_cm_s": 1e3
        for name in cell.junction_names
        for face in ("front", "back")
    }
    return pv.with_parameters(cell, changes | {"GaInP.base.thickness_nm": 800 + repeat})


def solcore_layer(layer, role=None):
    """Give Solcore our material's data, so that only the solvers differ."""
    from solcore import material
    from solcore.structure import Layer

    state, doping_cm3 = layer.material.at(300), abs(layer.net_donors_cm3)
    given = {"T": 300}
    if doping_cm3:
        given |= {"Na": 1e6 * layer.acceptors_cm3, "Nd": 1e6 * layer.donors_cm3}
        rates = {
            name: found.value if (found := state.lookup(name)) else 0
            for name in ("radiative_cm3_s", "hole_auger_cm6_s")
        }
        rate = (
            1e9 / layer.lifetime_ns
            + rates["radiative_cm3_s"] * doping_cm3
            + rates["hole_auger_cm6_s"] * doping_cm3**2
        )
        for carrier in ("electron", "hole"):
            mobility = 1e-4 * getattr(state, f"{carrier}_mobility_cm2_Vs")(doping_cm3)
            given[f"{carrier}_mobility"] = mobility
            given[f"{carrier}_diffusion_length"] = np.sqrt(
                mobility * constants.k * 300 / constants.e / rate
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


def solcore_solve(repeat):
    from solcore.light_source import LightSource
    from solcore.solar_cell import SolarCell
    from solcore.solar_cell_solver import solar_cell_solver
    from solcore.structure import Junction

    roles = {"window": "window", "emitter": "emitter", "base": "base", "back field": "bsf"}
    items = [
        Junction(
            [solcore_layer(layer, roles[layer.name]) for layer in item.layers],
            sn=10,
            sp=10,
            T=300,
            kind="DA",
        )
        if isinstance(item, pv.Junction)
        else solcore_layer(item)
        for item in triple_junction(repeat).items
    ]
    cell, wavelength_m = SolarCell(items, T=300), 1e-9 * WAVELENGTH_NM
    light = LightSource(
        source_type="standard", version="AM1.5g", x=wavelength_m, output_units="photon_flux_per_m"
    )
    options = {
        "optics_method": "TMM",
        "wavelength": wavelength_m,
        "light_source": light,
        "light_iv": True,
        "mpp": True,
        "T_ambient": 300,
        "voltages": -VOLTAGE_V[::-1],  # Its n-on-p cells work at negative voltages.
        "internal_voltages": np.linspace(-3, 3, 1000),
    }
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        for task in ("qe", "iv"):
            solar_cell_solver(cell, task, user_options=options)
    return cell


@functools.cache
def solcore_triple_junction_s():
    """Check that Solcore and we agree on the triple junction, and return Solcore's time for it."""
    theirs, ours = solcore_solve(0), pv.solve_iv(triple_junction(0))
    np.testing.assert_allclose(abs(theirs.iv["Isc"]) / 10, ours.jsc_mA_cm2, rtol=0.02)
    # Its depletion-region current is higher by design and by a known fault (see docs/solcore.md),
    # which costs each junction up to a few kT.
    np.testing.assert_allclose(abs(theirs.iv["Voc"]), ours.voc_V, atol=3 * 0.035)
    return seconds(solcore_solve, 2, warm_up=False)


@benchmark("depletion_3j", peer="Solcore", at_least=200)
def depletion_3j():
    def ours(repeat):
        cell = triple_junction(repeat)
        return pv.solve_qe(cell, wavelength_nm=WAVELENGTH_NM), pv.solve_iv(
            cell, voltage_V=VOLTAGE_V
        )

    return Measured(seconds(ours), solcore_triple_junction_s(), peak_mb(ours))
