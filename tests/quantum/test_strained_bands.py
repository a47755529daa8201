import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvengine as pv
from tests.expectations import despite

GAAS = pv.material("GaAs")
quantum = pv.quantum


def ingaas(x):
    return pv.material("InGaAs", In=x)


@pytest.mark.parametrize("name", ["GaAs", "InP", "InAs", "GaSb"])
def test_unstrained_bands_return_the_masses_that_went_in(name):
    state = pv.material(name).at()
    bands = quantum.solve_kp(state.material)
    along_001, along_111 = bands.masses((0, 0, 1)), bands.masses((1, 1, 1))
    assert along_001["e"] == pytest.approx(state.electron_mass)
    assert along_001["hh"] == pytest.approx(state.heavy_hole_mass)
    assert along_001["lh"] == pytest.approx(state.light_hole_mass)
    assert along_111["hh"] == pytest.approx(state.heavy_hole_mass_111)
    assert bands.in_plane_mass["hh"] == pytest.approx(1 / (state.luttinger1 + state.luttinger2))


@given(st.floats(0.05, 0.4), st.tuples(*[st.integers(-3, 3)] * 3).filter(any))
def test_masses_are_the_curvature_of_the_dispersion(x, direction):
    bands = quantum.solve_kp(ingaas(x), GAAS)
    curves = bands.dispersion(direction, [0, 1e-3]).energy_eV
    for band, mass in bands.masses(direction).items():
        assert curves[band][0] == pytest.approx(bands.edge_eV[band])
        assert abs(np.diff(curves[band])[0]) == pytest.approx(0.0380998e-6 / mass, rel=1e-3)


def test_compression_lifts_heavy_holes_and_tension_light_ones():
    compressed = quantum.solve_kp(ingaas(0.2), GAAS)
    stretched = quantum.solve_kp(pv.material("GaAsP", P=0.2), GAAS)
    assert compressed.in_plane_strain < 0 < stretched.in_plane_strain
    assert compressed.edge_eV["hh"] > compressed.edge_eV["lh"]
    assert stretched.edge_eV["hh"] < stretched.edge_eV["lh"]
    assert compressed.band_gap_eV > ingaas(0.2).at().band_gap_eV


def test_critical_thickness_solves_the_force_balance():
    state = ingaas(0.2).at()
    strain = 1 - GAAS.at().lattice_constant_nm / state.lattice_constant_nm
    burgers_nm = state.lattice_constant_nm / math.sqrt(2)
    poisson = state.c12_GPa / (state.c11_GPa + state.c12_GPa)
    for buried, lines in ((False, 1), (True, 2)):
        height_nm = quantum.critical_thickness_nm(state.material, GAAS, buried=buried)
        drive = 2 * (1 + poisson) / (1 - poisson) * burgers_nm * height_nm * strain * 0.5
        tension = burgers_nm**2 * (1 - poisson / 4) / (4 * math.pi * (1 - poisson))
        assert height_nm > 5
        assert drive == pytest.approx(lines * tension * (math.log(height_nm / burgers_nm) + 1))
    assert quantum.critical_thickness_nm(GAAS, GAAS) == math.inf


@given(st.floats(0.05, 0.3), st.floats(0.08, 0.4))
def test_balanced_wells_have_the_least_elastic_energy_on_their_substrate(x, y):
    wells = pv.QuantumWells.example().replace(well=ingaas(x), barrier=pv.material("GaAsP", P=y))
    wells = wells.balanced()

    def energy(lattice_nm):
        total = 0
        for material, thickness_nm in wells.period().layers:
            at = material.at()
            modulus = at.c11_GPa + at.c12_GPa - 2 * at.c12_GPa**2 / at.c11_GPa
            total += thickness_nm * modulus * (lattice_nm / at.lattice_constant_nm - 1) ** 2
        return total

    lattice_nm = GAAS.at().lattice_constant_nm
    assert energy(lattice_nm) < min(energy(lattice_nm - 1e-5), energy(lattice_nm + 1e-5))
    assert abs(wells.strain_balance().net_strain) < 2e-6


@despite("rough guide", "is indirect", "nitrogen", "near Γ only")
def test_what_cannot_be_treated_is_named():
    with pytest.raises(pv.MissingDataError, match="Si has no"):
        quantum.solve_kp(pv.material("Si"), GAAS)
    needed = ("spin_orbit_eV", "kane_energy_eV", "electron_mass", "c11_GPa", "c12_GPa")
    needed += ("band_gap_eV", "valence_band_offset_eV", "luttinger1", "luttinger2", "luttinger3")
    bare = pv.custom_material(
        "bare", lattice_constant_nm=0.57, **{name: GAAS.parameter(name) for name in needed}
    )
    assert quantum.solve_kp(bare).band_gap_eV == pytest.approx(GAAS.at().band_gap_eV)
    with pytest.raises(pv.MissingDataError, match="bare has no deformation_ac_eV"):
        quantum.solve_kp(bare, GAAS)
    with pytest.raises(ValueError, match=r"InSb on GaAs is strained by -12\.8 %"):
        quantum.solve_kp(pv.material("InSb"), GAAS)
    with pytest.raises(ValueError, match="closes the gap of InAs on InSb"):
        quantum.solve_kp(pv.material("InAs"), pv.material("InSb"))
    with pytest.raises(ValueError, match="one must be stretched"):
        pv.QuantumWells.example().replace(barrier=GAAS).balanced()
    with pytest.raises(ValueError, match="direction must be three numbers"):
        quantum.solve_kp(GAAS).masses((0, 0, 0))
    assert "rough guide" in " ".join(quantum.solve_kp(pv.material("InAs"), GAAS).notes)
    assert "AlAs is indirect" in " ".join(quantum.solve_kp(pv.material("AlAs"), GAAS).notes)


def test_layers_past_their_critical_thickness_are_noted():
    wells = pv.QuantumWells.example()
    assert wells.replace(repeats=100).strain_balance().notes == ()
    notes = " ".join(wells.replace(well_nm=25).strain_balance().notes)
    assert "25 nm of In0.15Ga0.85As is past its critical thickness" in notes
    assert "not strain-balanced" in notes


@pytest.mark.parametrize("kelvin", [200, 400])
def test_a_stacks_balance_lists_each_layers_own_strain_force_and_limit(kelvin):
    gaas = pv.material("GaAs")
    layers = [(pv.material("InGaAs", In=0.2), 5), (pv.material("GaAsP", P=0.1), 12)]
    balance = pv.quantum.Heterostructure(layers, substrate=gaas).strain_balance(kelvin)
    for row, (material, thickness_nm) in enumerate(layers):
        state = material.at(kelvin)
        strain = gaas.at(kelvin).lattice_constant_nm / state.lattice_constant_nm - 1
        # Hooke's law, with the layer free to relax along its normal.
        normal_strain = -2 * state.c12_GPa / state.c11_GPa * strain
        stress_GPa = state.c11_GPa * strain + state.c12_GPa * (strain + normal_strain)
        assert balance.strain[row] == pytest.approx(strain)
        assert balance.force_N_m[row] == pytest.approx(stress_GPa * thickness_nm)
        assert balance.critical_thickness_nm[row] == pytest.approx(
            pv.quantum.critical_thickness_nm(material, gaas, buried=True, temperature_K=kelvin)
        )
