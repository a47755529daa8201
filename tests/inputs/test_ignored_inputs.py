"""Inputs that are easily taken to count: each does, or is named."""

import math

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.errors import collected_warnings
from tests.cells.support import KT_V

GAAS, SILICON = pv.material("GaAs"), pv.material("Si")


def wafer(model, **base):
    emitter = pv.Layer(SILICON, 150, donors_cm3=1e18, lifetime_ns=1e4)
    layers = [emitter, pv.Layer(SILICON, 180e3, acceptors_cm3=1e16, **base)]
    return pv.SolarCell([pv.Junction(layers, model=model)])


@pytest.mark.parametrize("model", [pv.Depletion(), pv.DriftDiffusion()])
def test_a_minority_lifetime_given_alone_sets_the_voltage(model):
    iv, state = pv.solve_iv(wafer(model, electron_lifetime_ns=1e4)), SILICON.at(300)
    diffusivity = KT_V * state.electron_mobility_cm2_Vs(1e16)
    length_cm = math.sqrt(diffusivity * 1e-5)
    j0 = 1.602e-16 * state.intrinsic_density_cm3**2 / 1e16 * diffusivity / length_cm
    j0 *= math.tanh(180e-4 / length_cm)
    assert iv.voc_V == pytest.approx(KT_V * math.log(iv.jsc_mA_cm2 / j0), abs=0.003)


def test_a_majority_lifetime_given_alone_is_doubted():
    with pytest.warns(pv.DataWarning, match="hole_lifetime_ns is the only lifetime of p Si"):
        pv.solve_iv(wafer(pv.Depletion(), hole_lifetime_ns=1e4))


def test_a_window_listed_outside_its_junction_is_named_and_can_be_cleared():
    window = pv.Layer(
        pv.material("AlGaAs", Al=0.8), 30, donors_cm3=1e18, lifetime_ns=1, name="window"
    )
    cell = pv.SolarCell([window, *pv.presets.ideal().items])
    with pytest.warns(pv.DataWarning, match="donors_cm3 and lifetime_ns of window are ignored"):
        (caution,) = pv.solve_iv(cell).warnings
    assert caution.remedy.apply(cell).items[0] == window.replace(donors_cm3=0, lifetime_ns=None)


def test_doping_does_not_stand_in_for_a_tunnel_model():
    top, bottom = pv.ideal_tandem([1.8, 1.1]).junctions
    tunnel = pv.TunnelJunction([pv.Layer(GAAS, 10, donors_cm3=1e19)])
    with pytest.warns(pv.DataWarning, match="its model gives its current"):
        pv.solve_iv(pv.SolarCell([top, tunnel, bottom]))


def test_comparing_models_does_not_warn_of_what_the_simple_ones_leave_out():
    comparison = pv.compare_models(pv.presets.gaas())
    assert not comparison.warnings
    assert comparison.curves["detailed balance"].warnings


def well(**barrier):
    outer = pv.Layer(pv.material("AlGaAs", Al=0.3), 20, **barrier)
    return pv.quantum.Heterostructure([outer, pv.Layer(GAAS, 10), outer], substrate=GAAS)


@pytest.mark.parametrize("solver", ["levels", "absorption", "transmission", "local_density"])
def test_the_quantum_solvers_say_that_doping_is_left_out(solver):
    with pytest.warns(pv.DataWarning, match="doping is left out"):
        getattr(pv.quantum, f"solve_{solver}")(well(donors_cm3=5e18))


def test_a_heterostructure_keeps_its_doping_and_slices_its_gradings():
    doped = well(donors_cm3=1e15)
    assert pv.io.from_json(pv.io.to_json(doped)).donors_cm3 == (1e15, 0, 1e15)
    assert pv.with_parameters(doped, {"layers.1.1": 8}).donors_cm3 == doped.donors_cm3
    assert doped.replace(layers=doped.layers[1:]).donors_cm3 == ()
    assert any("under 1 meV" in note for note in pv.quantum.solve_levels(doped).notes)
    graded = well(grading=pv.Grading(bottom=pv.material("AlGaAs", Al=0.1)))
    assert len({material for material, _ in graded.layers}) > 10
    assert graded.thickness_nm.sum() == pytest.approx(50)


def test_doped_wells_in_a_cell_say_so_too():
    wells = pv.QuantumWells.example().replace(repeats=2, donors_cm3=1e17)
    with collected_warnings() as said:
        pv.solve_qe(wells.placed_in(pv.presets.gaas()), wavelength_nm=[800])
    assert any("doping is left out" in text for text in said)


def _all_solvers(material):
    """Return figures from each of the solvers that read a material's properties."""
    layers = [pv.Layer(material, 100, donors_cm3=1e18), pv.Layer(material, 900, acceptors_cm3=1e17)]
    junction = pv.Junction([pv.Layer(pv.material("AlGaAs", Al=0.3), 20, donors_cm3=1e18), *layers])
    yield pv.solve_iv(pv.SolarCell([junction], temperature_K=320)).current_mA_cm2
    barrier = (pv.material("AlGaAs", Al=0.3), 10)
    structure = pv.quantum.Heterostructure([barrier, (material, 6), barrier], substrate=GAAS)
    yield pv.quantum.solve_kp(material, GAAS).dispersion((1, 1, 1), [0.5]).to_dataframe().to_numpy()
    yield pv.quantum.solve_absorption(structure).to_dataframe().to_numpy()
    yield np.array(structure.strain_balance().critical_thickness_nm)


@pytest.mark.parametrize("name", pv.materials.PROPERTIES)
def test_every_property_of_a_material_is_read_by_some_solver(name):
    material = pv.material("InGaAs", In=0.1)
    if name == "gap_slope_meV_K":
        material = material.replace(band_gap_eV=1.28, gap_slope_meV_K=-0.4)
    with collected_warnings() as said:
        changed = material.replace(**{name: 1.01 * material.parameter(name)})
        pairs = zip(_all_solvers(material), _all_solvers(changed), strict=True)
        is_read = any(not np.array_equal(before, after) for before, after in pairs)
    assert is_read or any(name in text for text in said)
