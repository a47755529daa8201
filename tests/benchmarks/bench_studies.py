"""Sweeps on two cores, and a year of hours."""

import time

import numpy as np

import pvengine as pv
from pvengine.outdoors import plane_light, weather
from tests.benchmarks.bench_cells import solcore_triple_junction_s
from tests.benchmarks.harness import Measured, benchmark, peak_mb, seconds


@benchmark("sweep", peer="the same sweep on one core", at_most=0.65)
def sweep():
    """Time 625 triple junctions by the wall clock, so the machine must be otherwise idle."""
    cell = pv.presets.triple_junction()

    def timed(workers, shift_nm, points=25):
        values = {
            "GaInP.base.thickness_nm": np.linspace(400, 1500, points) + shift_nm,
            "GaAs.base.thickness_nm": np.linspace(1500, 4000, points) + shift_nm,
        }
        start = time.perf_counter()
        swept = pv.sweep(cell, values, workers=workers)
        return time.perf_counter() - start, swept.efficiency

    timed(1, 0, points=3)
    first_s, _ = timed(2, 0)
    one_s, two_s = [], []
    for repeat in (1, 2, 3):
        (alone_s, alone), (shared_s, shared) = timed(1, repeat), timed(2, repeat)
        np.testing.assert_allclose(shared, alone, rtol=1e-12)
        one_s.append(alone_s)
        two_s.append(shared_s)
    one, two = np.median(one_s), np.median(two_s)
    detail = f"the first sweep, which also starts the helper process: {first_s / one:.2f}"
    return Measured(two, one, ratio=two / one, detail=detail)


@benchmark("yield", peer="Solcore's one depletion_3j solve", at_least=1)
def annual_yield():
    def tandem(repeat):
        gaps_eV = (1.7 + 1e-3 * repeat, 1.12)
        models = [pv.TwoDiode(band_gap_eV=gap, radiative_efficiency=0.01) for gap in gaps_eV]
        return pv.SolarCell([pv.Junction(model=it) for it in models], series_resistance_ohm_cm2=1)

    def from_the_file(repeat):
        weather._from_bytes.cache_clear()
        plane_light.daylight.cache_clear()
        return pv.annual_yield(tandem(repeat))

    year = from_the_file(0)
    for hour in np.flatnonzero(year.irradiance_W_m2 > 20)[::200]:
        cell = tandem(0).replace(temperature_K=year.cell_temperature_K[hour])
        exact_W_m2 = 10 * pv.solve_iv(cell, year.light_at(hour)).pmax_mW_cm2
        np.testing.assert_allclose(year.power_W_m2[hour], exact_W_m2, rtol=1e-3)
    again_s = seconds(lambda repeat: pv.annual_yield(tandem(repeat)), 5)
    detail = f"8760 hours, file and spectra included; a further cell takes {1e3 * again_s:.0f} ms"
    ours_s = seconds(from_the_file, 5)
    return Measured(ours_s, solcore_triple_junction_s(), peak_mb(from_the_file), detail=detail)
