"""How often drift-diffusion converges on random devices, most of which no one would build.

Run `python -m tests.benchmarks.convergence_survey [count [first seed]]`.
"""

import sys
import time
import warnings

import numpy as np

import pvengine as pv
from pvengine.base.constants import CHARGE_MC
from tests.reference.support import spectral_lines

ONE_SUN_CM2_S = 2e17


def random_device(seed):
    """Return a cell and its light. Each layer is drawn on its own, so band offsets reach 1.7 eV.

    Three devices in four have one junction. In the rest each layer's type is random, which gives
    floating layers and thyristors.
    """
    random = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    count = random.integers(2, 9)
    is_n_type = (np.arange(count) < random.integers(1, count)) ^ (random.random() < 0.5)
    if random.random() < 0.25:
        is_n_type[1:-1] = random.random(count - 2) < 0.5
    suns = 0.0 if random.random() < 0.2 else spread(1e-3, 1e3)
    fluxes = [max(suns, 1e-3) * ONE_SUN_CM2_S / 2] * 2
    layers = []
    for number in range(count):
        _, nk, light = spectral_lines([spread(1e3, 3e5), spread(1, 1e4)], fluxes)
        gap_eV, lifetime_ns = random.uniform(0.6, 3.4), spread(1e-3, 1e7)
        material = pv.custom_material(
            f"layer {number + 1}",
            band_gap_eV=gap_eV,
            electron_affinity_eV=4.7 - gap_eV / 2 + random.uniform(-0.15, 0.15),
            conduction_dos_cm3=spread(3e17, 3e19),
            valence_dos_cm3=spread(3e18, 5e19),
            permittivity=random.uniform(6, 16),
            electron_mobility_cm2_Vs=spread(10, 8000),
            hole_mobility_cm2_Vs=spread(1, 1000),
            radiative_cm3_s=spread(1e-15, 1e-9),
            electron_auger_cm6_s=spread(1e-32, 1e-29),
            hole_auger_cm6_s=spread(1e-32, 1e-29),
            nk=nk,
        )
        doping = {"donors_cm3" if is_n_type[number] else "acceptors_cm3": spread(1e13, 1e20)}
        layers.append(pv.Layer(material, spread(5, 3e5), lifetime_ns=lifetime_ns, **doping))
    junction = pv.Junction(
        layers,
        model=pv.DriftDiffusion(),
        front_recombination_cm_s=spread(1, 1e7),
        back_recombination_cm_s=spread(1, 1e7),
    )
    cell = pv.SolarCell([junction], temperature_K=random.uniform(150, 450))
    return cell, light if suns else pv.light.dark()


def leak(response, voltage_V):
    """Return how far the current in any element strays from that at the terminals.

    The elements' currents come from the Scharfetter-Gummel fluxes alone. The result is a share of
    the largest carrier current, after allowing for the rounding of the quasi-Fermi levels.
    """
    solver, point = response.steady_state(voltage_V)
    inside = solver.nodes["step_cm"] > 0
    readings, levels = point.readings[inside], np.abs(point.state[inside, 1:])
    conductances = np.column_stack([readings["electron_conductance"], readings["hole_conductance"]])
    rounding = (
        1e-14 * (conductances * (levels + 1e-6)).sum(axis=1) + 1e-13 * solver.generation_cm2_s.sum()
    )
    total = readings["electron_flux"] - readings["hole_flux"]
    strayed = np.maximum(np.abs(total - point.current_mA_cm2 / CHARGE_MC) - rounding, 0)
    return strayed.max() / (
        abs(point.current_mA_cm2) / CHARGE_MC + 1e-6 * solver.generation_cm2_s.sum() + 1e-300
    )


def examine(seed):
    """Solve one device's whole curve. Returns the seconds it took, and its worst leak or its error."""
    cell, light = random_device(seed)
    start = time.process_time()
    try:
        iv = pv.solve_iv(cell, light, optics=pv.BeerLambert())
        seconds = time.process_time() - start
        assert np.isfinite(iv.current_mA_cm2).all()
        (response,) = pv.junction_responses(cell, light, optics=pv.BeerLambert())
        return seconds, max(leak(response, share * iv.voltage_V[-1]) for share in (0.3, 0.9))
    except pv.ConvergenceError as error:
        return time.process_time() - start, error


def main(count=1000, first=0):
    warnings.filterwarnings("ignore", "The n,k data")  # These layers absorb whatever their gap.
    examine(first)  # Loads the kernels.
    outcomes = {seed: examine(seed) for seed in range(first, first + count)}
    solved = {seed: row for seed, row in outcomes.items() if not isinstance(row[1], Exception)}
    for seed, (seconds, outcome) in outcomes.items():
        if seed not in solved or outcome > 1e-4:
            print(f"seed {seed}, {seconds:.2f} s: {outcome}")
    seconds, leaks = np.array(list(solved.values())).T
    print(
        f"{len(solved)} of {count} converged, in a median of {1e3 * np.median(seconds):.0f} ms and at "
        f"most {seconds.max():.2f} s; the worst leak of current is {leaks.max():.1e}."
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
