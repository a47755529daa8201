"""Radiative coupling and the map of two gaps, beside Solcore."""

import contextlib
import io

import numpy as np

import pvengine as pv
from tests.benchmarks.harness import apart, benchmark, curves_apart, race, seconds
from tests.benchmarks.solcore_light import solcore_sun

GAPS_EV, EFFICIENCIES = (1.8, 1.4, 0.66), (1.0, 1.0, 0.3)
KELVIN = 298


def solcore_solver(wavelength_nm, voltage_V, **options):
    """Return a function that gives Solcore's light IV for junctions with the given keywords."""
    from solcore.solar_cell import SolarCell
    from solcore.solar_cell_solver import solar_cell_solver
    from solcore.structure import Junction

    wavelength_m, sun = 1e-9 * wavelength_nm, solcore_sun(wavelength_nm)
    options |= {"T_ambient": KELVIN, "T": KELVIN, "light_iv": True, "mpp": True}
    options |= {"voltages": voltage_V, "wavelength": wavelength_m, "light_source": sun}

    def solve(*junctions):
        cell = SolarCell([Junction(T=KELVIN, **junction) for junction in junctions], T=KELVIN)
        with contextlib.redirect_stdout(io.StringIO()):
            solar_cell_solver(cell, "iv", user_options=options)
        return cell.iv

    return solve


@benchmark(
    "coupling_3j",
    "A triple junction with radiative coupling, 500 voltages",
    peer="Solcore",
    at_least=40,
)
def coupling_3j():
    voltage_V = np.linspace(0, 3.1, 500)
    light = pv.light.standard().filtered(shortest_nm=350)
    solcore = solcore_solver(np.linspace(350, 2000, 301), voltage_V, radiative_coupling=True)

    def designs(repeat):
        return zip(np.add(GAPS_EV, 1e-5 * repeat).tolist(), EFFICIENCIES, strict=True)

    def ours(repeat):
        slab = {"refractive_index": 1, "back": "substrate"}
        junctions = [
            pv.Junction(model=pv.TwoDiode(band_gap_eV=gap_eV, radiative_efficiency=share, **slab))
            for gap_eV, share in designs(repeat)
        ]
        cell = pv.SolarCell(junctions, temperature_K=KELVIN, radiative_coupling=True)
        return pv.solve_iv(cell, light, optics=pv.BeerLambert(), voltage_V=voltage_V)

    def peer(repeat):
        shared = {"kind": "2D", "jref": 300, "A": 1, "n": 1, "R_shunt": np.inf}
        return solcore(*(shared | {"Eg": gap, "reff": share} for gap, share in designs(repeat)))

    mine, theirs = ours(0).current_mA_cm2, peer(0)["IV"][1] / 10
    # Solcore's 5.5 nm grid blurs the gaps, which costs it about 1 % of the current.
    # At exactly 0 V Solcore leaves the coupling out, so the curves are compared from the next point.
    agreement = curves_apart(voltage_V[1:], mine[1:], theirs[1:], current=0.015, voc_mV=3)
    return race(ours, peer, agreement, repeats=40)


@benchmark("gap_map", "100 × 100 ideal tandems", peer="Ten single Solcore curves", at_least=1)
def gap_map():
    solcore = solcore_solver(np.linspace(300, 2000, 341), np.linspace(0, 1.3, 500))

    def junction(gap_eV):
        return {"kind": "DB", "Eg": gap_eV, "A": 1, "n": 1, "R_shunt": np.inf}

    def gaps_eV(repeat):
        return np.linspace([1.2, 0.5], [2.3, 1.6], 100).T + 1e-5 * repeat

    # With n = 1, Solcore's junction emits through both faces.
    slab = {"refractive_index": 1, "back": "substrate"}
    models = [pv.DetailedBalance(band_gap_eV=gap_eV, **slab) for gap_eV in (1.7, 1.1)]
    tandem = pv.SolarCell([pv.Junction(model=model) for model in models], temperature_K=KELVIN)

    def ours(repeat):
        return pv.solve_efficiency_map(tandem, gaps_eV=gaps_eV(repeat))

    power_W_m2 = ours(0).efficiency * pv.light.standard().irradiance_W_m2
    tops, bottoms = [30, 45, 70], [40, 56, 75]
    pairs_eV = zip(gaps_eV(0)[0, tops], gaps_eV(0)[1, bottoms], strict=True)
    finely = solcore_solver(np.linspace(300, 2000, 1701), np.linspace(0, 3.2, 1000))
    theirs = [finely(*map(junction, pair))["Pmpp"] for pair in pairs_eV]
    what = "power at three points of the map"
    agreement = apart(what, power_W_m2[tops, bottoms], theirs, 0.005, scale=theirs)
    peer_s = 10 * seconds(lambda repeat: solcore(junction(1.34 + 1e-5 * repeat)), 5)
    return race(ours, peer_s, agreement)
