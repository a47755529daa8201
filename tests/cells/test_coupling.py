import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import pvengine as pv
from tests.cells.support import KT_V, diode, ideal, pn_junction
from tests.expectations import despite

GAINP, GAAS = pv.material("GaInP", In=0.49), pv.material("GaAs")


def layered_tandem(model, lifetime_ns=20, **cell):
    junctions = [
        pn_junction(material, model, lifetime_ns=lifetime_ns) for material in (GAINP, GAAS)
    ]
    return pv.SolarCell(junctions, substrate=GAAS, radiative_coupling=True, **cell)


def test_the_papers_triple_junction_gains_20_A_m2_and_27_mV():
    slab = {"refractive_index": 1, "back": "substrate"}
    models = [
        pv.TwoDiode(band_gap_eV=gap_eV, radiative_efficiency=efficiency, **slab)
        for gap_eV, efficiency in ((1.8, 1), (1.4, 1), (0.66, 0.3))
    ]
    cell = pv.SolarCell([pv.Junction(model=model) for model in models], temperature_K=298)
    light = pv.light.standard().filtered(shortest_nm=350)
    off, on = (
        pv.solve_iv(cell.replace(radiative_coupling=state), light) for state in (False, True)
    )
    assert 10 * (on.jsc_mA_cm2 - off.jsc_mA_cm2) == pytest.approx(20.1, abs=0.1)
    assert on.voc_V - off.voc_V == pytest.approx(0.0273, abs=2e-4)
    assert on.limiting_junction == off.limiting_junction == 1


@settings(max_examples=15)
@given(st.floats(1.75, 1.85), st.floats(1, 4), st.sampled_from([1, 1000]))
def test_a_surplus_on_top_is_shared_as_the_two_faces_emit(top_eV, index, suns):
    cell = ideal(top_eV, 1.45, model={"refractive_index": index}, radiative_coupling=True)
    iv = pv.solve_iv(cell, pv.light.standard(suns=suns))
    (top, bottom), share = iv.junction_photocurrent_mA_cm2, index**2 / (1 + index**2)
    assert iv.jsc_mA_cm2 == pytest.approx((bottom + share * top) / (1 + share), rel=1e-6)


@settings(max_examples=20)
@given(
    st.lists(st.floats(0.4, 2.5), min_size=2, max_size=5),
    st.sampled_from([1.0, 0.5]),
    st.sampled_from([0, 1e-6, 1, 4e4]),
)
def test_coupling_makes_no_carriers_and_no_current_in_equilibrium(gaps_eV, absorptivity, suns):
    cell = ideal(*gaps_eV, model={"absorptivity": absorptivity}, radiative_coupling=True)
    iv = pv.solve_iv(cell, pv.light.standard(suns=suns))
    taken_in = iv.junction_photocurrent_mA_cm2[:, None] + iv.coupled_current_mA_cm2
    recombined = np.abs(taken_in - iv.current_mA_cm2)[:-1].sum(axis=0)
    assert (iv.coupled_current_mA_cm2.sum(axis=0) <= recombined * (1 + 1e-9) + 1e-12 * suns).all()
    np.testing.assert_allclose(iv.junction_voltage_V.sum(axis=0), iv.voltage_V, atol=1e-9)
    assert (np.diff(iv.current_mA_cm2) <= 1e-11 * np.abs(iv.current_mA_cm2[1:])).all()
    assert pv.solve_iv(cell, pv.light.dark(), voltage_V=0).current_mA_cm2[0] == 0


def test_light_passes_a_thin_junction_to_the_next():
    models = [
        pv.DetailedBalance(band_gap_eV=gap_eV, absorptivity=absorptivity, refractive_index=1)
        for gap_eV, absorptivity in ((1.9, 1), (1.4, 0.3), (0.9, 1))
    ]
    models[1] = models[1].replace(back="mirror")  # So that only the top one sends light down.
    cell = pv.SolarCell([pv.Junction(model=model) for model in models], radiative_coupling=True)
    iv = pv.solve_iv(cell, voltage_V=pv.solve_iv(cell).voc_V)
    passed = quad(lambda cosine: 2 * cosine * 0.7 ** (1 / cosine), 0, 1)[0]
    downwards = iv.junction_photocurrent_mA_cm2[0] / 2
    expected = [0, downwards * (1 - passed), downwards * passed]
    np.testing.assert_allclose(iv.coupled_current_mA_cm2[:, 0], expected, rtol=1e-5)
    assert any("mirror" in note for note in iv.notes)


def test_a_spacer_of_low_index_passes_only_its_own_cone():
    glass = pv.custom_material("glass", nk=pv.materials.ConstantNK(n=1.5))
    top, bottom = ideal(1.8, 1.1).junctions
    cell = pv.SolarCell([top, pv.Layer(glass, 1e6), bottom], radiative_coupling=True)
    iv = pv.solve_iv(cell, voltage_V=pv.solve_iv(cell).voc_V)
    share = iv.coupled_current_mA_cm2[1, 0] / iv.junction_photocurrent_mA_cm2[0]
    assert share == pytest.approx(1.5**2 / (1 + 3.5**2), rel=1e-6)


def test_independent_junctions_couple_what_is_emitted_at_maximum_power():
    cell = ideal(1.7, 1.1, connection="independent", radiative_coupling=True)
    iv = pv.solve_iv(cell)
    top, bottom = iv.subcells
    gain = (top.jsc_mA_cm2 - top.jmp_mA_cm2) * 3.5**2 / (1 + 3.5**2)
    assert bottom.jsc_mA_cm2 == pytest.approx(iv.junction_photocurrent_mA_cm2[1] + gain, rel=1e-7)


def test_a_junction_with_no_spectrum_cannot_be_coupled():
    with pytest.raises(ValueError, match="junction 1 has no spectrum"):
        pv.solve_iv(pv.SolarCell([diode(), diode()], radiative_coupling=True))


@despite("follows no carriers")
def test_reciprocity_gives_the_detailed_balance_coupling_when_collection_is_perfect():
    def coupled_at_1_V(model):
        iv = pv.solve_iv(layered_tandem(model, lifetime_ns=100), pv.light.dark(), voltage_V=2.2)
        return iv.coupled_current_mA_cm2[1, 0] * np.exp((1 - iv.junction_voltage_V[0, 0]) / KT_V)

    limit = coupled_at_1_V(pv.DetailedBalance())
    assert 0.6 * limit < coupled_at_1_V(pv.Depletion()) < limit


def test_an_ideal_cell_on_a_mirror_emits_all_that_it_takes_in():
    for absorptivity, current in itertools.product((1, 0.2), (1e-3, 1e5)):
        cell = ideal(1.4, model={"absorptivity": absorptivity})
        emission = pv.solve_electroluminescence(cell, current_mA_cm2=current)
        assert emission.radiative_efficiency[0] == pytest.approx(1, rel=2e-5)
    emission = pv.solve_electroluminescence(ideal(1.4, model={"back": "substrate"}))
    assert emission.radiative_efficiency[0] == pytest.approx(1 / (1 + 3.5**2), rel=1e-5)
    photons_m2_s = np.trapezoid(emission.photon_flux_m2_s_nm[0], emission.wavelength_nm)
    assert 0.1 * 1.602e-19 * photons_m2_s == pytest.approx(emission.emitted_mA_cm2[0], rel=0.02)


def test_radiative_efficiency_is_the_two_diode_models_own():
    model = pv.TwoDiode(band_gap_eV=1.4, radiative_efficiency=0.01)
    emission = pv.solve_electroluminescence(
        pv.SolarCell([pv.Junction(model=model)]), current_mA_cm2=30
    )
    assert emission.radiative_efficiency[0] == pytest.approx(0.01, rel=1e-5)


def test_radiative_efficiency_explains_the_voltage_lost(gaas_cell):
    iv, qe = pv.solve_iv(gaas_cell), pv.solve_qe(gaas_cell)
    emission = pv.solve_electroluminescence(gaas_cell, current_mA_cm2=iv.jsc_mA_cm2)
    room = pv.light.BlackBody(temperature_K=300, etendue_sr=np.pi)
    fine_nm = np.linspace(600, qe.wavelength_nm[-1], 5000)
    flux = np.interp(fine_nm, qe.wavelength_nm, qe.eqe[0]) * room.photon_flux(fine_nm)
    radiative_V = KT_V * np.log(iv.jsc_mA_cm2 / (0.1 * 1.602e-19 * np.trapezoid(flux, fine_nm)))
    loss_V = -KT_V * np.log(emission.radiative_efficiency[0])
    assert iv.voc_V == pytest.approx(radiative_V - loss_V, abs=2e-4)
    peak_nm = emission.wavelength_nm[emission.photon_flux_m2_s_nm[0].argmax()]
    assert peak_nm == pytest.approx(870, abs=12)


def test_a_dark_current_below_the_radiative_limit_is_pointed_out():
    cell = pv.SolarCell([pv.Junction(model=pv.TwoDiode(band_gap_eV=1.1, j01_mA_cm2=1e-20))])
    with pytest.warns(pv.DataWarning, match="emits more than it takes in"):
        pv.solve_electroluminescence(cell)
