"""Drift-diffusion in whole cells: agreement, convergence and bad input."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvengine as pv
from tests.benchmarks.convergence_survey import examine, random_device
from tests.expectations import despite

DARK = pv.light.dark()
GAAS = pv.material("GaAs")
BEER = pv.BeerLambert()


def diode(model=None, *, n_on_p=False, lifetime_ns=10.0, base_nm=3000, temperature_K=300, **faces):
    top, bottom = ("donors_cm3", "acceptors_cm3")[:: 1 if n_on_p else -1]
    layers = [
        pv.Layer(GAAS, 300, lifetime_ns=lifetime_ns, name="emitter", **{top: 3e17}),
        pv.Layer(GAAS, base_nm, lifetime_ns=lifetime_ns, name="base", **{bottom: 1e17}),
    ]
    junction = pv.Junction(layers, model=model or pv.DriftDiffusion(), **faces)
    return pv.SolarCell([junction], substrate=GAAS, temperature_K=temperature_K)


@pytest.mark.parametrize("n_on_p", [False, True])
def test_it_meets_the_depletion_approximation_where_that_holds(n_on_p):
    # With few traps the space charge, which that model draws crudely, loses little.
    surfaces = {
        "front_recombination_cm_s": 1e4,
        "back_recombination_cm_s": 1e3,
        "lifetime_ns": 1e3,
    }

    def solved(model, temperature_K):
        return pv.solve_iv(diode(model, n_on_p=n_on_p, temperature_K=temperature_K, **surfaces))

    (cool, warm), (cool_approximate, warm_approximate) = (
        [solved(model, kelvin) for kelvin in (300, 400)]
        for model in (pv.DriftDiffusion(), pv.Depletion())
    )
    assert cool.jsc_mA_cm2 == pytest.approx(cool_approximate.jsc_mA_cm2, rel=2e-3)
    assert cool.voc_V == pytest.approx(cool_approximate.voc_V, abs=2e-3)
    # The depletion model holds its photocurrent fixed, though its own collection falls with bias.
    simple = diode(pv.Depletion(), n_on_p=n_on_p, **surfaces)
    kept = (
        pv.solve_qe(simple, bias_V=cool.vmp_V).photocurrent_mA_cm2()[0]
        / cool_approximate.jsc_mA_cm2
    )
    assert cool.fill_factor == pytest.approx(kept * cool_approximate.fill_factor, abs=2e-3)
    assert warm.voc_V - cool.voc_V == pytest.approx(
        warm_approximate.voc_V - cool_approximate.voc_V, rel=0.02
    )


@pytest.mark.parametrize(
    "make", [pv.presets.gaas, pv.presets.diffused_silicon, pv.presets.perovskite_pin]
)
def test_jsc_is_the_integral_of_the_eqe_at_low_injection(make):
    cell, dim = pv.with_model(make(), pv.DriftDiffusion), pv.light.standard().scaled(suns=1e-3)
    qe = pv.solve_qe(cell)
    assert (qe.eqe >= 0).all()
    assert (qe.eqe <= qe.absorptance + 1e-9).all()
    assert pv.solve_iv(cell, dim).jsc_mA_cm2 == pytest.approx(
        qe.photocurrent_mA_cm2(dim)[0], rel=1e-4
    )


def test_the_biased_eqe_is_the_slope_of_the_current_with_light():
    cell = pv.presets.perovskite_pin()
    bias, probe = pv.light.standard().scaled(suns=20), pv.light.standard()
    more, less = (
        pv.solve_bands(cell, probe.scaled(suns=suns), voltage_V=0.8) for suns in (20.5, 19.5)
    )
    biased = pv.solve_qe(cell, bias_light=bias, bias_V=0.8).photocurrent_mA_cm2(probe)[0]
    assert biased == pytest.approx(more.current_mA_cm2 - less.current_mA_cm2, rel=1e-3)
    assert biased < 0.95 * pv.solve_qe(cell).photocurrent_mA_cm2(probe)[0]


def test_the_curve_passes_through_states_solved_one_by_one():
    cell, voltage_V = pv.presets.perovskite_pin(), [-3.3, -0.1, 0.01, 0.41, 0.77, 0.86, 1.3]
    direct = [pv.solve_bands(cell, voltage_V=each).current_mA_cm2 for each in voltage_V]
    assert pv.solve_iv(cell, voltage_V=voltage_V).current_mA_cm2 == pytest.approx(
        direct, rel=3e-4, abs=5e-3
    )


def test_the_figures_of_merit_do_not_depend_on_the_voltages_asked_for():
    first, second = pv.solve_iv(diode()), pv.solve_iv(diode(), voltage_V=[-8, 0.1])
    assert (second.voc_V, second.fill_factor) == pytest.approx(
        (first.voc_V, first.fill_factor), rel=1e-6
    )


def test_voc_rises_with_lifetime_to_the_radiative_and_auger_limit():
    voc_V = [pv.solve_iv(diode(lifetime_ns=ns), optics=BEER).voc_V for ns in np.logspace(-3, 9, 7)]
    assert (np.diff(voc_V) > -1e-5).all()
    assert voc_V[-1] == pytest.approx(
        pv.solve_iv(diode(lifetime_ns=None), optics=BEER).voc_V, abs=1e-5
    )
    assert voc_V[-1] > voc_V[0] + 0.3


def test_rear_recombination_never_helps():
    curves = [
        pv.solve_iv(diode(base_nm=800, back_recombination_cm_s=velocity), optics=BEER)
        for velocity in (0, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7)
    ]
    assert (np.diff([iv.jsc_mA_cm2 for iv in curves]) < 0).all()
    assert (np.diff([iv.voc_V for iv in curves]) < 0).all()


def test_a_mixed_triple_junction():
    cell = pv.with_parameters(pv.presets.triple_junction(), {"GaAs.model": pv.DriftDiffusion()})
    mixed, plain = pv.solve_iv(cell), pv.solve_iv(pv.presets.triple_junction())
    assert mixed.voc_V == pytest.approx(plain.voc_V, abs=0.01)
    qe = pv.solve_qe(pv.with_model(cell, pv.DriftDiffusion), wavelength_nm=[310, 350, 400])
    assert ((qe.eqe >= 0) & (qe.eqe <= qe.absorptance * (1 + 1e-9))).all()


@pytest.mark.parametrize("suns", [1e-20, 1e-9])
def test_almost_no_light_gives_almost_no_power(suns):
    iv = pv.solve_iv(diode(), pv.light.standard().scaled(suns=suns))
    assert iv.jsc_mA_cm2 == pytest.approx(suns * pv.solve_iv(diode()).jsc_mA_cm2, rel=1e-3, abs=0)
    assert 0 < iv.voc_V < 0.3
    assert 0.249 < iv.fill_factor < 0.6


@despite("degenerate", "Celsius")
def test_it_converges_at_the_lowest_temperature_allowed():
    with pytest.warns(pv.DataWarning, match="Celsius"):
        cells = [diode(model, temperature_K=10) for model in (pv.DriftDiffusion(), pv.Depletion())]
    full = pv.solve_iv(cells[0], optics=BEER)
    with pytest.warns(pv.DataWarning, match="use DriftDiffusion"):
        approximate = pv.solve_iv(cells[1], optics=BEER)
    assert full.voc_V == pytest.approx(approximate.voc_V, abs=3e-3)


@despite("too coarse")
def test_a_uniform_mesh_agrees_if_fine_and_says_so_if_coarse():
    fine, coarse = (
        pv.solve_iv(diode(pv.DriftDiffusion(uniform_mesh_nm=nm)), optics=BEER) for nm in (1, 50)
    )
    assert fine.efficiency == pytest.approx(pv.solve_iv(diode(), optics=BEER).efficiency, rel=3e-4)
    assert not any("too coarse" in note for note in fine.notes)
    assert any("too coarse" in note for note in coarse.notes)
    with pytest.raises(ValueError, match="mesh nodes"):
        pv.solve_iv(diode(pv.DriftDiffusion(uniform_mesh_nm=0.001)))


def test_a_2_nm_layer_on_a_300_um_wafer_is_converged():
    silicon = pv.material("Si")
    layers = [
        pv.Layer(silicon, 2, donors_cm3=1e20, lifetime_ns=1),
        pv.Layer(silicon, 300e3, acceptors_cm3=1e15, lifetime_ns=1e6),
    ]
    default, fine = (
        pv.solve_iv(
            pv.SolarCell([pv.Junction(layers, model=model, back_recombination_cm_s=100)]),
            DARK,
            voltage_V=[-5, 0.05, 0.6],
        ).current_mA_cm2
        for model in (pv.DriftDiffusion(), pv.DriftDiffusion(mesh_refinement=4))
    )
    assert default == pytest.approx(fine, rel=2e-3, abs=0)


@pytest.mark.parametrize("light", [DARK, pv.light.standard()], ids=["dark", "lit"])
@despite("")
def test_floating_layers_and_cold_wells_converge(light):
    thyristor = [
        pv.Layer(GAAS, 500, lifetime_ns=1, **{dopant: 1e17})
        for dopant in 2 * ("acceptors_cm3", "donors_cm3")
    ]
    barrier = pv.material("AlGaAs", Al=0.3)
    wells = 10 * [pv.Layer(barrier, 10, lifetime_ns=10), pv.Layer(GAAS, 8, lifetime_ns=10)]
    sides = pv.Layer(barrier, 200, acceptors_cm3=1e18), pv.Layer(barrier, 500, donors_cm3=2e17)
    for layers, kelvin in ((thyristor, 300), ([sides[0], *wells, sides[1]], 77)):
        cell = pv.SolarCell([pv.Junction(layers, model=pv.DriftDiffusion())], temperature_K=kelvin)
        iv = pv.solve_iv(cell, light, optics=BEER, voltage_V=[0.0, 0.7, 1.5])
        assert (np.diff(iv.current_mA_cm2) <= 0).all()
        assert iv.current_mA_cm2[-1] < iv.current_mA_cm2[0]


@pytest.mark.filterwarnings("ignore:The n,k data")
@pytest.mark.parametrize("seed", [*range(30), 453, 617, 757, 1017, 1128, 1227, 1406])
@despite("")
def test_a_slice_of_the_survey_converges_and_conserves_current(seed):
    _, leak = examine(seed)
    assert not isinstance(leak, Exception), leak
    assert leak < 1e-4


@pytest.mark.filterwarnings("ignore:The n,k data")
@despite("")
def test_a_thyristor_is_followed_through_its_switch_and_says_so():
    iv = pv.solve_iv(*random_device(1406), optics=BEER, voltage_V=[3.17, 3.2])
    before, after = iv.current_mA_cm2
    assert after < 100 * before < 0
    assert any("switches at 3.1" in note for note in iv.notes)


@despite("barrier", "above its band gap")
def test_a_barrier_that_limits_a_cold_cell_is_named():
    def solved(temperature_K):
        cell = pv.with_model(pv.presets.gaas(), pv.DriftDiffusion)
        iv = pv.solve_iv(cell.replace(temperature_K=temperature_K), optics=BEER)
        return iv, " ".join(note for note in iv.notes if "barrier" in note)

    assert solved(300)[1] == ""
    cool, said = solved(200)
    assert cool.fill_factor < 0.7
    assert "limits the fill factor of GaAs: holes must climb 0.42 eV at window" in said
    cold, said = solved(77)
    assert cold.voc_V > GAAS.at(77).band_gap_eV
    assert "limits the current" in said
    assert "barrier at window acts as a second junction" in said


def test_an_iteration_limit_of_one_raises_and_the_next_solve_works():
    with pytest.raises(pv.ConvergenceError, match=r"did not converge for junction 1 (at|past) "):
        pv.solve_iv(diode(pv.DriftDiffusion(max_iterations=1)))
    assert pv.solve_iv(diode()).voc_V > 0.9


def test_a_failure_on_the_way_keeps_what_converged(monkeypatch):
    from pvengine.junctions.drift_diffusion import kernels

    newton = kernels.newton
    monkeypatch.setattr(
        kernels, "newton", lambda *args: (False, 30, 0, 0) if args[4] > 20 else newton(*args)
    )
    cell = diode().replace(shading=0.0123)  # No other test has left its solution to be reused.
    with pytest.raises(pv.ConvergenceError, match=r"past 0\.51") as caught:
        pv.solve_iv(cell)
    partial = caught.value.partial
    monkeypatch.undo()
    whole = pv.solve_iv(cell, voltage_V=partial["voltage_V"])
    assert partial["current_mA_cm2"] == pytest.approx(whole.current_mA_cm2, rel=1e-3)


def test_without_nk_the_dark_works_and_the_light_says_what_is_missing():
    known = {name: value for name, (value, _) in GAAS.at().known(1e17).items()}
    needed = ("band_gap_eV", "permittivity", "conduction_dos_cm3", "valence_dos_cm3")
    bare = pv.custom_material(
        "bare",
        electron_mobility_cm2_Vs=4e3,
        hole_mobility_cm2_Vs=300,
        **{name: known[name] for name in needed},
    )
    layers = [layer.replace(material=bare) for layer in diode().junctions[0].layers]
    for model in (pv.DriftDiffusion(), pv.Depletion()):
        cell = pv.SolarCell([pv.Junction(layers, model=model)])
        assert pv.solve_iv(cell, DARK, voltage_V=[0.8]).current_mA_cm2[0] < 0
        assert np.ptp(pv.solve_bands(cell, DARK).conduction_band_eV) > 1.2
        with pytest.raises(pv.MissingDataError, match="no optical constants"):
            pv.solve_iv(cell)
    schottky = pv.Junction(
        layers, model=pv.DriftDiffusion(), front_contact=pv.MetalContact(work_function_eV=5)
    )
    with pytest.raises(pv.MissingDataError, match="electron_affinity_eV"):
        pv.solve_iv(pv.SolarCell([schottky]), DARK)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: pv.Junction(model=pv.DriftDiffusion()), "needs layers"),
        (lambda: pv.DriftDiffusion(statistics="fermi"), "Fermi-Dirac"),
        (lambda: pv.DriftDiffusion(uniform_mesh_nm=1e-9), "nanometres"),
        (lambda: pv.DiffusedDoping(peak_cm3=1e25), "per m³"),
        (lambda: pv.TabulatedDoping(depth_nm=[0, 1e-7], dopants_cm3=[1e19, 1e16]), "metres"),
        (lambda: pv.GenerationProfile(depth_nm=[0, 100], rate_cm3_s=[1e21, -1]), "negative"),
        (lambda: pv.Layer(GAAS, 100, grading=pv.Grading(pv.material("InP"))), "one alloy"),
        (lambda: pv.MetalContact(electron_velocity_cm_s=0, hole_velocity_cm_s=0), "pass a carrier"),
        (lambda: pv.solve_bands(diode(), voltage_V=math.nan), "finite"),
        (lambda: pv.solve_bands(diode(), voltage_V=700), "at most"),
        (lambda: pv.solve_bands(pv.presets.ideal()), "Depletion or DriftDiffusion"),
        (lambda: pv.compare_models(pv.presets.ideal()), "has layers"),
    ],
)
def test_bad_input_is_refused_in_a_sentence(make, words):
    with pytest.raises(ValueError, match=words):
        make()


@pytest.mark.parametrize("make", [pv.presets.diffused_silicon, pv.presets.perovskite_pin])
def test_the_presets_survive_saving(make, tmp_path):
    pv.io.save(make(), tmp_path / "cell.json")
    assert pv.io.load(tmp_path / "cell.json") == make()


@settings(max_examples=25)
@given(
    thickness_nm=st.floats(0.02, 1e6),
    length_nm=st.floats(0.1, 1e5),
    background=st.sampled_from([0, 1e14, 1e17]),
    shape=st.sampled_from(["gaussian", "erfc", "exponential"]),
    face=st.sampled_from(["top", "bottom"]),
)
def test_slices_keep_the_thickness_and_the_dose(thickness_nm, length_nm, background, shape, face):
    profile = pv.DiffusedDoping(length_nm=length_nm, shape=shape, face=face)
    layer = pv.Layer(
        GAAS,
        thickness_nm,
        acceptors_cm3=background,
        doping_profile=profile,
        interface_recombination_cm_s=5,
    )
    slices = layer.slices(300)
    assert sum(each.thickness_nm for each in slices) == pytest.approx(thickness_nm)
    assert [each.interface_recombination_cm_s for each in slices] == [0] * (len(slices) - 1) + [5]
    inset_nm = np.linspace(0, min(thickness_nm, 30 * length_nm), 5000)
    dose = np.trapezoid(profile.replace(face="top").density_cm3(inset_nm, thickness_nm), inset_nm)
    assert sum(each.donors_cm3 * each.thickness_nm for each in slices) == pytest.approx(
        dose, rel=0.01
    )
