"""Devices and an ngspice runner that the circuit tests and benchmarks share."""

import re
import subprocess

import numpy as np

import pvengine as pv


def two_diode(photocurrent, j01, j02=0.0, **junction):
    model = pv.TwoDiode(photocurrent_mA_cm2=photocurrent, j01_mA_cm2=j01, j02_mA_cm2=j02)
    return pv.Junction(model=model, **junction)


def triple_cell(*between):
    """GaInP/GaAs/Ge as diodes, with `between` after the top junction."""
    top, middle, bottom = (
        two_diode(14.0, 1e-23, 2e-11, shunt_resistance_ohm_cm2=1e4),
        two_diode(14.5, 3e-17, 2e-8, shunt_resistance_ohm_cm2=1e4),
        two_diode(25.0, 2e-3, 1e-2, shunt_resistance_ohm_cm2=5e3),
    )
    return pv.SolarCell([top, *between, middle, bottom])


def thin_film():
    """A p-i-n film of so low a mobility that what it collects falls with the voltage."""
    nm = np.linspace(280, 1500, 245)
    k = 1e-2 * np.sqrt(np.maximum(1239.842 / nm - 1.55, 0)) * nm / (4 * np.pi)

    def film(name, gap_eV, affinity_eV, permittivity, mobility, nk):
        return pv.custom_material(
            name, band_gap_eV=gap_eV, electron_affinity_eV=affinity_eV, permittivity=permittivity,
            conduction_dos_cm3=2.2e18, valence_dos_cm3=1.8e19, nk=nk,
            electron_mobility_cm2_Vs=mobility, hole_mobility_cm2_Vs=mobility,
        )  # fmt: skip

    absorber = film("i", 1.55, 3.9, 6, 0.01, pv.materials.TabulatedNK(nm, 2.4 + 0 * nm, k))
    layers = [
        pv.Layer(film("n", 3.2, 3.9, 9, 20, 2.0), 30, donors_cm3=1e18),
        pv.Layer(absorber, 300, lifetime_ns=100),
        pv.Layer(film("p", 3.0, 2.45, 3, 1, 1.8), 30, acceptors_cm3=1e19),
    ]
    return pv.SolarCell([pv.Junction(layers, model=pv.DriftDiffusion())])


def triple_grid(size, pitch=10, **changes):
    """A square triple junction of 10 µm pixels, with a finger every `pitch` and uneven light."""
    levels = np.zeros((size, size))
    levels[:, pitch // 2 :: pitch], levels[0] = 128, 255
    across = np.linspace(-1, 1, size)
    return pv.GridCell(
        triple_cell(),
        pv.circuits.MetalMask(levels),
        illumination=255 * np.exp(-(across[:, None] ** 4) - across**4),
        top_sheet_ohm_sq=[400, 150, 100],
        bottom_sheet_ohm_sq=[200, 100, 1],
        interconnect_resistance_ohm_cm2=2e-4,
        back_resistance_ohm_cm2=1e-4,
    ).replace(**changes)


def suns(count):
    return pv.light.standard().scaled(suns=count)


def run_ngspice(program, netlist, folder):
    """Run a netlist as it is; return its voltages and currents."""
    path = folder / "circuit.cir"
    path.write_text(netlist, encoding="ascii")
    done = subprocess.run(
        [program, "-b", path], capture_output=True, text=True, cwd=folder, timeout=3600
    )
    rows = re.findall(r"^\d+\t(\S+)\t(\S+)\t$", done.stdout, flags=re.MULTILINE)
    assert done.returncode == 0, done.stderr[-2000:]
    assert rows, done.stderr[-2000:]
    return np.array(rows, dtype=float).T
