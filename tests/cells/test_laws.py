"""No result breaks a law of physics without a warning, and sound cells stay quiet."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvengine as pv
from pvengine.base.errors import collected_warnings
from tests.cells.support import KT_V, ideal, pn_junction
from tests.expectations import despite

GAAS = pv.material("GaAs")
LIMIT = pv.solve_iv(ideal(1.42))


def alone(model, *layers, **cell):
    return pv.SolarCell([pv.Junction(layers, model=model)], **cell)


def sky(kelvin, share=1.0):
    return pv.light.BlackBody(temperature_K=kelvin, etendue_sr=share * math.pi)


@pytest.mark.parametrize("name", [it for it in pv.presets.catalogue() if "nanoparticles" not in it])
def test_presets_are_quiet(name):
    cell = pv.presets.catalogue()[name]()
    qe, dark = pv.solve_qe(cell), pv.solve_iv(cell, pv.light.dark())
    results = [
        pv.solve_iv(cell),
        pv.solve_losses(cell),
        pv.solve_electroluminescence(cell),
        qe,
        dark,
    ]
    assert qe.photocurrent_mA_cm2().min() > 10
    assert not [caution for result in results for caution in result.warnings]


@pytest.mark.parametrize(
    ("model", "breach"),
    [
        (pv.TwoDiode(band_gap_eV=1.42, j01_mA_cm2=1e-20), "beats its radiative limit"),
        (pv.TwoDiode(band_gap_eV=1.42, n1=0.8), "beats its radiative limit"),
        (pv.TwoDiode(band_gap_eV=1.42, j01_mA_cm2=1e-17, n1=1.5), "above its band gap of 1.420"),
        (pv.TwoDiode(band_gap_eV=1.8, photocurrent_mA_cm2=35), "all the photons"),
        (pv.TwoDiode(photocurrent_mA_cm2=40, j01_mA_cm2=1e-17), "radiative limit of one junction"),
    ],
)
@pytest.mark.parametrize("solve", [pv.solve_iv, pv.solve_losses])
@despite("unassigned loss")
def test_a_diode_that_no_cell_could_be_is_named(model, breach, solve):
    with pytest.warns(pv.DataWarning, match=breach):
        assert any(breach in caution for caution in solve(alone(model)).warnings)


@pytest.mark.parametrize("model", [pv.Depletion(), pv.DriftDiffusion()])
def test_a_material_that_does_not_emit_beats_the_limit_and_is_told_so(model):
    cell = pv.SolarCell([pn_junction(GAAS.replace(radiative_cm3_s=0), model, lifetime_ns=None)])
    with pytest.warns(pv.DataWarning, match="less than it must emit"):
        assert pv.solve_iv(cell).voc_V > LIMIT.voc_V


def test_more_power_than_the_light_brings_is_named():
    cell = alone(pv.TwoDiode(photocurrent_mA_cm2=30, j01_mA_cm2=1e-12, n1=6))
    with collected_warnings() as said:
        assert pv.solve_iv(cell).efficiency > 1
    assert any("more power than the light brings" in text for text in said)


@given(st.floats(0.7, 2.5), st.floats(1, 4), st.floats(-2, 3))
def test_a_higher_ideality_never_helps(gap_eV, n1, log_suns):
    light = pv.light.standard(suns=10**log_suns)
    iv = pv.solve_iv(alone(pv.TwoDiode(band_gap_eV=gap_eV, n1=n1)), light)
    limit = pv.solve_iv(alone(pv.TwoDiode(band_gap_eV=gap_eV)), light)
    assert iv.voc_V <= limit.voc_V + 1e-9
    assert iv.efficiency <= limit.efficiency + 1e-9


def test_the_voltage_lost_from_the_gap_grows_as_the_ideality():
    iv = pv.solve_iv(alone(pv.TwoDiode(band_gap_eV=1.42, n1=1.3)))
    assert 1.42 - iv.voc_V == pytest.approx(1.3 * (1.42 - LIMIT.voc_V), abs=1e-4)


@pytest.mark.parametrize("model", pv.JUNCTION_MODELS.values())
@pytest.mark.parametrize(
    "light", [sky(300), sky(300, 0.2) + sky(300, 0.5), sky(300).filtered(longest_nm=3400)]
)
@despite("DriftDiffusion")
def test_surroundings_at_the_cells_temperature_give_nothing(model, light):
    cell = pv.SolarCell([pn_junction(pv.material("InAs"), model(), lifetime_ns=None)])
    iv = pv.solve_iv(cell, light)
    assert (iv.jsc_mA_cm2, iv.voc_V) == (0, 0)


@pytest.mark.parametrize("source_K", [305, 330, 600])
def test_a_narrow_gap_under_a_warm_sky_has_the_voltage_of_a_heat_engine(source_K):
    iv = pv.solve_iv(ideal(0.2), sky(source_K))
    # At open circuit the cell emits as the source does; photons within 2 kT of the gap decide that.
    carnot = 1 - 300 / source_K
    assert 0.2 * carnot < iv.voc_V < (0.2 + 2 * KT_V * source_K / 300) * carnot
    assert iv.efficiency < carnot


def test_a_source_that_fills_the_sky_hides_warmer_surroundings():
    hot_room = ideal(0.1, model={"ambient_temperature_K": 400})
    assert pv.solve_iv(hot_room, pv.light.dark()).jsc_mA_cm2 > 100
    assert abs(pv.solve_iv(hot_room, sky(300)).jsc_mA_cm2) < 1e-3


@pytest.mark.parametrize(
    ("light", "doubt"),
    [(sky(100), "colder than the cell"), (pv.light.standard(suns=1e5), "no lens or mirror")],
)
def test_impossible_light_is_named(light, doubt):
    with pytest.warns(pv.DataWarning, match=doubt):
        pv.solve_iv(ideal(0.5), light)


@pytest.mark.parametrize("doping", [{}, {"donors_cm3": 1e15}, {"acceptors_cm3": 1e15}])
@pytest.mark.parametrize("has_cladding", [False, True])
def test_a_symmetric_device_evenly_excited_gives_nothing(doping, has_cladding):
    cladding = [pv.Layer(pv.material("AlGaAs", Al=0.1), 100, **doping)] * has_cladding
    layers = [*cladding, pv.Layer(GAAS, 1000, lifetime_ns=10, **doping), *cladding]
    even = pv.GenerationProfile(depth_nm=[0, 1200], rate_cm3_s=[1e21, 1e21])
    with collected_warnings() as said:
        iv = pv.solve_iv(alone(pv.DriftDiffusion(generation=even), *layers))
    assert abs(iv.voc_V) < 1e-3
    assert any("doped alike" in text for text in said)


@despite("A barrier")
def test_an_undoped_face_that_is_taken_as_selective_is_named():
    layers = pv.Layer(GAAS, 100, donors_cm3=1e18), pv.Layer(GAAS, 1000, lifetime_ns=10)
    with pytest.warns(pv.DataWarning, match="back of junction 1 is undoped.*holes alone"):
        pv.solve_iv(alone(pv.DriftDiffusion(), *layers))


def test_junctions_that_face_opposite_ways_are_named():
    top = pn_junction(pv.material("GaInP", In=0.49), pv.Depletion())
    cell = pv.SolarCell([top, pn_junction(GAAS, pv.Depletion(), p_on_top=True)])
    with pytest.warns(pv.DataWarning, match="junction 1 n-on-p; junction 2 p-on-n"):
        pv.solve_iv(cell)
    assert not pv.solve_iv(cell.replace(connection="independent")).warnings


@pytest.mark.parametrize("model", [pv.DetailedBalance(), pv.TwoDiode(), pv.Depletion()])
@pytest.mark.parametrize("method", [pv.TransferMatrix, pv.AutomaticOptics])
def test_emission_and_dark_current_do_not_depend_on_the_lamp(model, method):
    cell = pv.SolarCell([pn_junction(GAAS, model, lifetime_ns=None)], substrate=pv.material("Ag"))

    def figures(**lamp):
        dark = pv.solve_iv(cell, pv.light.dark(), voltage_V=[1.0], optics=method(**lamp))
        glow = pv.solve_electroluminescence(cell, optics=method(**lamp))
        return [dark.current_mA_cm2[0], glow.emitted_mA_cm2[0]]

    assert figures(angle_deg=85, polarization="s") == pytest.approx(figures(), rel=1e-9)


@pytest.mark.parametrize("model", [pv.DetailedBalance(), pv.TwoDiode(band_gap_eV=1.4)])
def test_contacts_listed_inside_an_ideal_junction_make_no_pairs(model):
    ito, nickel = pv.Layer(pv.material("ITO"), 80), pv.Layer(pv.material("Ni"), 100)
    absorber = pv.Layer(GAAS, 300)
    inside = pv.solve_iv(alone(model, ito, absorber, nickel))
    outside = pv.solve_iv(pv.SolarCell([ito, pv.Junction([absorber], model=model), nickel]))
    assert (inside.jsc_mA_cm2, inside.voc_V) == pytest.approx((outside.jsc_mA_cm2, outside.voc_V))
    assert any("ITO and Ni can absorb light but not collect it" in note for note in inside.notes)
    with pytest.warns(pv.DataWarning, match="absorbed in ITO counts as photocurrent"):
        pv.solve_iv(alone(model, absorber, ito, absorber))


@pytest.mark.parametrize(
    ("wavelength_nm", "doubt"),
    [
        (np.arange(400, 701, 10), "400-700 nm leave out"),
        (np.arange(300, 851, 10), "300-850 nm leave out"),
        (np.arange(450, 1000, 10), "450-990 nm leave out"),
        (np.arange(1000, 1200, 10), "1000-1190 nm leave out"),
        (np.arange(300, 1001, 100), "between 800 and 900 nm"),
    ],
)
def test_an_integral_over_too_few_wavelengths_warns(wavelength_nm, doubt):
    qe = pv.solve_qe(pv.presets.gaas(), wavelength_nm=wavelength_nm)
    integrals = (
        qe.photocurrent_mA_cm2,
        qe.optics.absorbed_mA_cm2,
        lambda: qe.optics.generation_cm3_s(500),
    )
    for integral in integrals:
        with collected_warnings() as said:
            integral()
        assert any(doubt in text for text in said)


@given(st.integers(280, 520), st.integers(700, 1000), st.integers(2, 60))
def test_an_integral_is_right_or_warns(shortest_nm, longest_nm, step_nm):
    cell = pv.presets.gaas()
    with collected_warnings() as said:
        qe = pv.solve_qe(cell, wavelength_nm=np.arange(shortest_nm, longest_nm, step_nm))
        current = qe.photocurrent_mA_cm2()[0]
    assert said or current == pytest.approx(pv.solve_iv(cell).jsc_mA_cm2, rel=0.03)


def test_a_spectrum_that_an_instrument_cut_off_is_named():
    at_nm = np.arange(350, 1101, 5.0)
    measured = pv.light.tabulated(at_nm, pv.light.standard().power_density(at_nm))
    with pytest.warns(
        pv.DataWarning, match="still bright where its table ends, at 350 and 1100 nm"
    ):
        assert pv.solve_iv(ideal(1.42), measured).efficiency > 1.15 * LIMIT.efficiency


def test_a_leaky_cells_quantum_efficiency_says_what_the_terminals_would_lose():
    cell = ideal(1.42, series_resistance_ohm_cm2=2, shunt_resistance_ohm_cm2=18)
    with pytest.warns(pv.DataWarning, match="about 10% of that current"):
        current = pv.solve_qe(cell).photocurrent_mA_cm2()[0]
    assert pv.solve_iv(cell).jsc_mA_cm2 == pytest.approx(0.9 * current)


def test_a_method_that_makes_light_is_caught():
    class Amplifier(pv.BeerLambert):
        def solve(self, stack):
            found = super().solve(stack)
            return pv.LightField(**vars(found) | {"absorptance": 1.2 * found.absorptance})

    with pytest.warns(pv.DataWarning, match="Energy is not conserved"):
        pv.solve_optics(pv.SolarCell([pv.Layer(GAAS, 1000)]), optics=Amplifier())


def test_warnings_stand_apart_are_issued_once_and_survive_pickling():
    cell = pv.with_model(pv.presets.gaas(), pv.DetailedBalance)
    with pytest.warns(pv.DataWarning) as issued:
        iv = pickle.loads(pickle.dumps(pv.solve_iv(cell)))
    (caution,) = iv.warnings
    assert [str(each.message) for each in issued] == [caution]
    assert issued[0].filename == __file__
    assert caution in iv.notes
    assert f"Warning: {caution}" in repr(iv)
    shown, folded = iv._repr_html_().split("<details>")
    assert "lifetime_ns" in shown
    assert "lifetime_ns" not in folded
    assert "ASTM G173" in folded
    assert pv.solve_iv(caution.remedy.apply(cell)).efficiency == iv.efficiency


def test_a_doubt_from_when_the_cell_was_made_comes_back_with_its_result():
    with collected_warnings():
        assert "Celsius" in pv.solve_iv(ideal(1.42, temperature_K=25)).warnings[0]
