"""Sweeps on two cores, and a year of hours."""

import time

import numpy as np

import pvengine as pv
from pvengine.outdoors import plane_light
from pvengine.outdoors.weather_files import read
from tests.benchmarks.bench_cells import solcore_triple_junction
from tests.benchmarks.harness import Measured, apart, benchmark, race


@benchmark("sweep", "625 triple junctions on two cores", peer="One core", at_most=0.65)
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
        agreement = apart("efficiency", shared.values, alone.values, 1e-12, scale=alone.values)
        one_s.append(alone_s)
        two_s.append(shared_s)
    one, two = np.median(one_s), np.median(two_s)
    detail = f"{first_s / one:.2f} for the first, which starts a process"
    return Measured(two, one, ratio=two / one, detail=detail, agreement=agreement)


@benchmark(
    "yield",
    "A year of hours for a two-diode tandem, from the file",
    peer="Solcore's `depletion_3j`",
    at_least=1,
)
def annual_yield():
    def tandem(repeat):
        gaps_eV = (1.7 + 1e-3 * repeat, 1.12)
        models = [pv.TwoDiode(band_gap_eV=gap, radiative_efficiency=0.01) for gap in gaps_eV]
        return pv.SolarCell([pv.Junction(model=it) for it in models], series_resistance_ohm_cm2=1)

    def from_the_file(repeat):
        read._from_bytes.cache_clear()
        plane_light.daylight.cache_clear()
        return pv.annual_yield(tandem(repeat))

    year = from_the_file(0)
    hours, exact_W_m2 = np.flatnonzero(year.irradiance_W_m2 > 20)[::200], []
    for hour in hours:
        cell = tandem(0).replace(temperature_K=year.cell_temperature_K[hour])
        exact_W_m2.append(10 * pv.solve_iv(cell, year.light_at(hour)).pmax_mW_cm2)
    what = "the peer is only a yardstick; hourly power against our `solve_iv`"
    agreement = apart(what, year.power_W_m2[hours], exact_W_m2, 1e-3, scale=exact_W_m2)
    return race(from_the_file, solcore_triple_junction()[1], agreement, repeats=5)
