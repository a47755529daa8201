"""Radiative coupling and the map of two gaps, beside Solcore."""

import contextlib
import io

import numpy as np

import pvengine as pv
from tests.benchmarks.harness import Measured, benchmark, peak_mb, race, seconds

GAPS_EV, EFFICIENCIES = (1.8, 1.4, 0.66), (1.0, 1.0, 0.3)
KELVIN = 298


def solcore_solver(wavelength_nm, voltage_V, **options):
    """Return a function that gives Solcore's light IV for junctions with the given keywords."""
    from solcore.light_source import LightSource
    from solcore.solar_cell import SolarCell
    from solcore.solar_cell_solver import solar_cell_solver
    from solcore.structure import Junction

    wavelength_m = 1e-9 * wavelength_nm
    sun = LightSource(
        source_type="standard", version="AM1.5g", x=wavelength_m, output_units="photon_flux_per_m"
    )
    options |= {"T_ambient": KELVIN, "T": KELVIN, "light_iv": True, "mpp": True}
    options |= {"voltages": voltage_V, "wavelength": wavelength_m, "light_source": sun}

    def solve(*junctions):
        cell = SolarCell([Junction(T=KELVIN, **junction) for junction in junctions], T=KELVIN)
        with contextlib.redirect_stdout(io.StringIO()):
            solar_cell_solver(cell, "iv", user_options=options)
        return cell.iv

    return solve


@benchmark("coupling_3j", peer="Solcore", at_least=30)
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

    iv, theirs = ours(0), peer(0)
    # Solcore's 5.5 nm grid leaves its power 1 % below the closed form. Its Isc omits the coupling.
    np.testing.assert_allclose(10 * iv.pmax_mW_cm2, theirs["Pmpp"], rtol=0.015)
    np.testing.assert_allclose(iv.voc_V, theirs["Voc"], atol=3e-3)
    detail = f"maximum power {10 * iv.pmax_mW_cm2:.1f} against {theirs['Pmpp']:.1f} W/m²"
    return race(ours, peer, repeats=40, detail=detail)


@benchmark("gap_map", peer="ten of Solcore's detailed-balance curves", at_least=1)
def gap_map():
    solcore = solcore_solver(np.linspace(300, 2000, 341), np.linspace(0, 1.3, 500))

    def peer(repeat):
        return solcore(
            {"kind": "DB", "Eg": 1.34 + 1e-5 * repeat, "A": 1, "n": 1, "R_shunt": np.inf}
        )

    def ours(repeat):
        gaps_eV = np.linspace([1.2, 0.5], [2.3, 1.6], 100).T + 1e-5 * repeat
        return pv.solve_efficiency_map(
            pv.ideal_tandem([1.7, 1.1], temperature_K=KELVIN), gaps_eV=gaps_eV
        )

    # With n = 1, Solcore's junction emits through both faces.
    model = pv.DetailedBalance(band_gap_eV=1.34, refractive_index=1, back="substrate")
    single = pv.SolarCell([pv.Junction(model=model)], temperature_K=KELVIN)
    efficiency = pv.solve_efficiency_map(single, gaps_eV=[[1.34]]).efficiency[0]
    power_W_m2 = efficiency * pv.light.standard().irradiance_W_m2
    np.testing.assert_allclose(power_W_m2, peer(0)["Pmpp"], rtol=0.015)
    return Measured(seconds(ours), 10 * seconds(peer, 5), peak_mb(ours), detail="100 × 100 tandems")
