import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvengine as pv
from pvengine.base.constants import HC_EV_NM, thermal_voltage_V
from tests.expectations import despite

GAAS = pv.material("GaAs")
CELL = pv.presets.quantum_well_cell()
WELLS = pv.get_parameter(CELL, "wells")
CONTROL = pv.with_parameters(
    CELL, {"wells": pv.Layer(GAAS, WELLS.total_thickness_nm, lifetime_ns=WELLS.lifetime_ns)}
)


def with_model(cell, model):
    return pv.with_parameters(cell, {"GaAs.model": model})


def test_the_preset_absorbs_past_gaas_with_an_exciton_peak():
    assert WELLS.repeats == 30
    assert abs(WELLS.strain_balance().net_strain) < 1e-5
    pair = pv.quantum.solve_absorption(WELLS).transition("e1-hh1")
    exciton_nm = HC_EV_NM / (pair.energy_eV - 1e-3 * pair.binding_meV(WELLS.lines.dimensionality))
    qe = pv.solve_qe(CELL)
    beyond = qe.wavelength_nm > 920
    peak = qe.eqe[0][beyond].argmax()
    assert qe.wavelength_nm[beyond][peak] == pytest.approx(exciton_nm, abs=1.5)
    plateau = np.interp(935, qe.wavelength_nm, qe.eqe[0])
    assert qe.eqe[0][beyond][peak] > 1.3 * plateau > 0.13
    assert pv.solve_qe(CONTROL, wavelength_nm=[935]).eqe[0, 0] < 1e-3


@pytest.mark.parametrize("model", ["Depletion", "DetailedBalance", "DriftDiffusion"])
@despite("follows no carriers")
def test_wells_raise_the_current_and_lower_the_voltage(model):
    wells, control = (pv.solve_iv(with_model(c, getattr(pv, model)())) for c in (CELL, CONTROL))
    assert 0.2 < wells.jsc_mA_cm2 - control.jsc_mA_cm2 < 2
    assert 0.02 < control.voc_V - wells.voc_V < 1.4225 - 1.29


@despite("follows no carriers")
def test_a_two_diode_junction_collects_what_the_wells_absorb():
    cell = with_model(CELL, pv.TwoDiode(j01_mA_cm2=1e-16))
    assert pv.solve_qe(cell, wavelength_nm=[935]).eqe[0, 0] > 0.1


def test_the_region_absorbs_what_its_wells_do():
    absorption = pv.quantum.solve_absorption(WELLS, [1.292, 1.33, 1.45])
    depth = sum(
        layer.material.at().absorption_per_cm(absorption.wavelength_nm) * layer.thickness_nm
        for layer in WELLS.slices(300)
    )
    assert depth == pytest.approx(absorption.te_per_cm * WELLS.total_thickness_nm, rel=0.02)


def test_effective_edges_and_states_follow_the_levels():
    barrier, interlayer, well = (layer.material.at() for layer in WELLS.slices(300)[:3])
    levels = pv.quantum.solve_levels(WELLS.stack(1))
    assert well.valence_band_offset_eV == pytest.approx(levels.energy_eV["hh"][0])
    assert well.band_gap_eV == pytest.approx(levels.energy_eV["e"][0] - levels.energy_eV["hh"][0])
    assert barrier.band_gap_eV == pytest.approx(
        pv.quantum.solve_kp(WELLS.barrier, GAAS).band_gap_eV
    )
    assert interlayer.band_gap_eV == pytest.approx(GAAS.at().band_gap_eV)
    assert interlayer.absorption_per_cm(HC_EV_NM / 1.46) == 0
    assert interlayer.nk(600) == pytest.approx(GAAS.at().nk(600), rel=1e-3)


def test_a_wide_well_holds_as_many_electrons_as_bulk():
    wide = pv.QuantumWells(
        well=GAAS, well_nm=120, barrier=pv.material("AlGaAs", Al=0.1), barrier_nm=20, substrate=GAAS
    )
    well, bulk = wide.slices(300)[1].material.at(), GAAS.at()
    lift_kT = (bulk.electron_affinity_eV - well.electron_affinity_eV) / thermal_voltage_V(300)
    assert well.conduction_dos_cm3 * np.exp(-lift_kT) == pytest.approx(
        bulk.conduction_dos_cm3, rel=0.04
    )


@pytest.mark.parametrize("temperature_K", [100, 300])
@despite("follows no carriers")
def test_lorentzian_wings_do_not_drain_the_radiative_voltage(temperature_K):
    cell = with_model(CELL, pv.DetailedBalance()).replace(temperature_K=temperature_K)
    lorentzian = pv.with_parameters(cell, {"wells.lines.shape": "lorentzian"})
    assert pv.solve_iv(lorentzian).voc_V == pytest.approx(pv.solve_iv(cell).voc_V, abs=0.01)


@settings(max_examples=25)
@given(
    st.floats(0, 0.35),
    st.floats(0, 0.6),
    st.floats(1, 20),
    st.sampled_from([0, 2]),
    st.floats(77, 400),
    st.sampled_from([0, 40, -150]),
)
@despite("miniband", "may relax", "is indirect", "The mesh stops", "follows no carriers")
@despite("use DriftDiffusion")
def test_any_design_gives_a_working_cell(x, y, well_nm, interlayer_nm, temperature_K, field_kV_cm):
    wells = WELLS.replace(
        well=pv.material("InGaAs", In=x),
        barrier=pv.material("GaAsP", P=y),
        well_nm=well_nm,
        interlayer_nm=interlayer_nm,
        repeats=3,
        field_kV_cm=field_kV_cm,
    )
    slices = wells.slices(temperature_K)
    assert sum(layer.thickness_nm for layer in slices) == pytest.approx(wells.total_thickness_nm)
    cell = pv.with_parameters(CELL, {"wells": wells, "temperature_K": temperature_K})
    iv = pv.solve_iv(cell)
    assert 0.3 < iv.voc_V < 1.52
    assert 20 < iv.jsc_mA_cm2 < 36


@despite("miniband", "may relax", "is indirect", "The mesh stops", "use DriftDiffusion")
def test_strained_assumptions_reach_the_notes_of_the_cell():
    def notes(**changes):
        cell = pv.with_parameters(CELL, {"wells": WELLS.replace(**changes)})
        return " ".join(pv.solve_iv(cell, light=pv.light.dark()).notes)

    assert "miniband" not in notes()
    assert "miniband" in notes(barrier_nm=2, interlayer_nm=0)
    assert "AlAs is indirect" in notes(barrier=pv.material("AlAs"))
    assert "count as strained bulk" in notes(well=GAAS, barrier=GAAS)
    assert "not strain-balanced" in notes(barrier=GAAS)


def test_a_well_material_may_have_its_own_gap_and_affinity():
    own = WELLS.well.replace(band_gap_eV=1.18, gap_slope_meV_K=-0.4, electron_affinity_eV=4.2)
    wells = WELLS.replace(well=own)
    ground = pv.quantum.solve_absorption(wells, temperature_K=350).transition("e1-hh1")
    assert wells.slices(350)[2].material.at(350).band_gap_eV == pytest.approx(ground.energy_eV)


def test_the_cell_is_saved_and_printed_with_its_wells(tmp_path):
    pv.io.save(CELL, tmp_path / "cell.json")
    assert pv.io.load(tmp_path / "cell.json") == CELL
    scope = {}
    exec(pv.io.to_python(CELL), scope)
    assert scope["cell"] == CELL


def test_wells_are_placed_between_p_and_n_or_replace_the_old_ones():
    new = pv.QuantumWells.example()
    assert new.placed_in(pv.presets.gaas()).junctions[0].layers[2] == new
    assert pv.get_parameter(new.placed_in(CELL), "wells") == new.replace(name="wells")
    triple = pv.presets.triple_junction()
    assert [new in each.layers for each in new.placed_in(triple).junctions] == [False, True, False]
    assert new in new.placed_in(triple, "GaInP").junctions[0].layers
    with pytest.raises(ValueError, match="between p and n layers"):
        new.placed_in(pv.presets.ideal())
    with pytest.raises(ValueError, match="not a junction"):
        new.placed_in(triple, "Si")


@pytest.mark.parametrize("interlayer_nm", [0, 3])
def test_the_slices_carry_the_regions_defects_and_both_faces_of_every_well(interlayer_nm):
    shared = {"acceptors_cm3": 2e15, "donors_cm3": 5e15, "lifetime_ns": 30}
    wells = pv.QuantumWells.example().replace(
        repeats=3, interlayer_nm=interlayer_nm, interface_recombination_cm_s=40, **shared
    )
    slices = wells.slices(300)
    assert all({name: getattr(each, name) for name in shared} == shared for each in slices)
    bottoms_nm = np.cumsum([each.thickness_nm for each in slices])
    velocities = np.array([each.interface_recombination_cm_s for each in slices])
    middles_nm = wells.period_nm * (np.arange(3) + 0.5)
    faces_nm = np.add.outer(middles_nm, [-wells.well_nm / 2, wells.well_nm / 2]).ravel()
    assert bottoms_nm[velocities > 0] == pytest.approx(faces_nm)
    assert set(velocities) == {0, 40}


@pytest.mark.parametrize("kelvin", [250, 350])
def test_an_interlayer_keeps_the_electrons_that_clear_the_barrier(kelvin):
    barrier, interlayer, _ = (layer.material.at(kelvin) for layer in WELLS.slices(kelvin)[:3])
    bulk, kT_eV = GAAS.at(kelvin), thermal_voltage_V(kelvin)
    height_kT = (bulk.electron_affinity_eV - barrier.electron_affinity_eV) / kT_eV
    speed = np.linspace(0, 8, 2001)  # Along the growth direction, over the thermal speed.
    clearing, whole = (np.trapezoid(np.exp(-((speed + v) ** 2))) for v in (np.sqrt(height_kT), 0))
    assert interlayer.conduction_dos_cm3 == pytest.approx(
        bulk.conduction_dos_cm3 * clearing / whole, rel=1e-3
    )
