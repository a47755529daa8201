"""Photons into and out of a cell, counted against conservation and Planck's law."""

import math

import numpy as np
import pytest
from scipy import constants, special

import pvengine as pv
from tests.cells.support import KT_V, diode, ideal, pn_junction
from tests.expectations import despite

DARK = pv.light.dark()


def grey_layer(optical_depth):
    """A layer of index 1 that absorbs every wavelength alike."""
    wavelength_nm = np.array([200.0, 5000.0])
    k = optical_depth / 1000 * wavelength_nm / (4 * math.pi)
    nk = pv.materials.TabulatedNK(wavelength_nm, np.ones(2), k)
    return pv.Layer(pv.custom_material("grey", nk=nk), 1000)


def black_body_mA_cm2(gap_eV):
    """The photons above a gap that one face of a black body emits at 300 K."""
    moment = KT_V * (gap_eV**2 + 2 * gap_eV * KT_V + 2 * KT_V**2) * math.exp(-gap_eV / KT_V)
    return 0.1 * 2 * math.pi * constants.e**4 / (constants.h**3 * constants.c**2) * moment


@pytest.mark.parametrize("back", ["mirror", "substrate"])
@pytest.mark.parametrize("optical_depth", [0.5, 30])
@pytest.mark.parametrize("window_depth", [0, 1])
def test_an_absorber_emits_as_much_whatever_a_window_then_takes(window_depth, optical_depth, back):
    model = pv.DetailedBalance(band_gap_eV=1.4, back=back)
    cell = pv.SolarCell(
        [grey_layer(window_depth), pv.Junction([grey_layer(optical_depth)], model=model)]
    )
    front, rear = -math.expm1(-optical_depth), 1 - 2 * special.expn(3, optical_depth)
    expected = (
        (front + rear * (back == "substrate")) * black_body_mA_cm2(1.4) * math.expm1(1 / KT_V)
    )
    iv = pv.solve_iv(cell, DARK, optics=pv.BeerLambert(), voltage_V=[1])
    assert -iv.current_mA_cm2[0] == pytest.approx(expected, rel=1e-4)


def test_the_lowest_junction_gives_back_what_is_coupled_into_it():
    cell = ideal(1.8, 1.1, model={"refractive_index": 2}, radiative_coupling=True)
    emission = pv.solve_electroluminescence(cell, current_mA_cm2=10)
    # One part in 1 + n² leaves the top junction upwards, and the lower one stands on a mirror.
    assert emission.emitted_mA_cm2 == pytest.approx([2, 18], rel=1e-4)
    assert emission.radiative_efficiency == pytest.approx([0.2, 1], rel=1e-4)


@pytest.mark.parametrize("n1", [1.0, 1.3])
def test_a_two_diode_junction_couples_light_by_plancks_law_whatever_its_idealities(n1):
    top = pv.TwoDiode(band_gap_eV=1.8, n1=n1, n2=3, radiative_efficiency=0.1, refractive_index=2)
    cell = pv.SolarCell([pv.Junction(model=top), *ideal(1.1).junctions], radiative_coupling=True)
    iv = pv.solve_iv(cell, DARK, voltage_V=[2.1, 2.2])
    downwards = 4 * black_body_mA_cm2(1.8) * np.expm1(iv.junction_voltage_V[0] / KT_V)
    assert iv.coupled_current_mA_cm2[1] == pytest.approx(downwards, rel=1e-4)


def test_under_front_metal_each_photon_of_a_quantum_efficiency_is_counted_once():
    model = pv.DetailedBalance(band_gap_eV=1.4)
    cell = pv.SolarCell([grey_layer(0.3), pv.Junction([grey_layer(1)], model=model)], shading=0.25)
    qe = pv.solve_qe(cell, wavelength_nm=[600], optics=pv.BeerLambert(front_reflectance=0.2))
    entering, window, absorber = 0.75 * 0.8, math.exp(-0.3), math.exp(-1)
    expected = {
        "reflectance": 1 - entering,
        "parasitic_absorptance": entering * (1 - window),
        "absorptance": entering * window * (1 - absorber),
        "eqe": entering * window * (1 - absorber),
        "iqe": window * (1 - absorber),
        "transmittance": entering * window * absorber,
    }
    assert {name: getattr(qe, name).item() for name in expected} == pytest.approx(expected)
    assert sum(qe.eqe_by_region[0].values()) == pytest.approx(qe.eqe[0])


@pytest.mark.parametrize("model", [pv.Depletion(), pv.DriftDiffusion()], ids=["depletion", "full"])
def test_a_lower_junction_collects_coupled_light_as_it_does_any_other(model):
    wavelength_nm = np.array([250, 870, 871, 4500])
    k = 5e-4 * wavelength_nm / (4 * math.pi) * (wavelength_nm <= 870)
    grey = pv.material("GaAs", nk=pv.materials.TabulatedNK(wavelength_nm, np.ones(4), k))
    lower = pn_junction(grey, model, thickness_nm=1900, lifetime_ns=0.05)  # Of optical depth 1.
    (upper,) = ideal(1.8, model={"refractive_index": 1}).junctions
    optics = pv.BeerLambert()
    eqe = pv.solve_qe(pv.SolarCell([lower]), wavelength_nm=[680], optics=optics).eqe.item()
    assert eqe < 0.8 * -math.expm1(-1)
    cell = pv.SolarCell([upper, lower], radiative_coupling=True)
    iv = pv.solve_iv(cell, DARK, optics=optics, voltage_V=[2.0])
    emitted = black_body_mA_cm2(1.8) * math.expm1(iv.junction_voltage_V[0, 0] / KT_V)
    all_angles = (1 - 2 * special.expn(3, 1)) / -math.expm1(-1)
    assert iv.coupled_current_mA_cm2[1, 0] == pytest.approx(emitted * all_angles * eqe, rel=1e-3)


def test_the_current_available_to_a_junction_includes_what_those_above_emit_at_maximum_power():
    iv = pv.solve_iv(ideal(1.55, 1.1, model={"refractive_index": 2}, radiative_coupling=True))
    top, bottom = iv.junction_photocurrent_mA_cm2
    assert iv.available_current_mA_cm2 == pytest.approx(
        [top, bottom + 0.8 * (top - iv.jmp_mA_cm2)], rel=1e-4
    )


@pytest.mark.parametrize(
    "junction",
    [diode(), *ideal(1.4).junctions, pn_junction(pv.material("GaAs"), pv.Depletion())],
    ids=["given photocurrent", "ideal", "layers"],
)
def test_front_metal_is_dimmer_light(junction):
    shaded = pv.solve_iv(pv.SolarCell([junction], shading=0.25))
    dimmed = pv.solve_iv(pv.SolarCell([junction]), pv.light.standard(suns=0.75))
    for figure in ("jsc_mA_cm2", "voc_V", "pmax_mW_cm2"):
        assert getattr(shaded, figure) == pytest.approx(getattr(dimmed, figure))
    assert shaded.efficiency == pytest.approx(0.75 * dimmed.efficiency)


def test_front_metal_hides_its_share_of_the_emission():
    bare = pv.SolarCell([pn_junction(pv.material("GaAs"), pv.Depletion())])
    whole, shaded = map(pv.solve_electroluminescence, (bare, bare.replace(shading=0.25)))
    assert shaded.radiative_efficiency == pytest.approx(0.75 * whole.radiative_efficiency)
    assert shaded.photon_flux_m2_s_nm == pytest.approx(0.75 * whole.photon_flux_m2_s_nm)


@despite("abrupt edges of the space charge")  # The formula has them too.
@pytest.mark.parametrize("bias_V", [-4, 0, 0.3])
def test_a_biased_quantum_efficiency_follows_gaertners_formula(bias_V):
    wavelength_nm, alpha_per_cm, length_cm, doping_cm3 = (
        np.array([250, 870, 871, 4500]),
        5e3,
        2e-4,
        1e16,
    )
    k = 1e-7 * alpha_per_cm * wavelength_nm / (4 * math.pi) * (wavelength_nm <= 870)
    grey = pv.material(
        "GaAs", nk=pv.materials.TabulatedNK(wavelength_nm, np.ones(4), k), radiative_cm3_s=0
    )
    state = grey.at()
    lifetime_ns = 1e9 * length_cm**2 / (KT_V * state.electron_mobility_cm2_Vs(doping_cm3))
    layers = [
        pv.Layer(grey, 50, donors_cm3=2e18),
        pv.Layer(grey, 4e4, acceptors_cm3=doping_cm3, lifetime_ns=lifetime_ns),
    ]
    cell = pv.SolarCell([pv.Junction(layers, model=pv.Depletion())])
    drop_V = KT_V * math.log(2e18 * doping_cm3 / state.intrinsic_density_cm3**2) - bias_V
    permittivity_F_cm = 1e-2 * constants.epsilon_0 * state.permittivity
    depleted_cm = 50e-7 + math.sqrt(2 * permittivity_F_cm * drop_V / (constants.e * doping_cm3))
    expected = 1 - math.exp(-alpha_per_cm * depleted_cm) / (1 + alpha_per_cm * length_cm)
    qe = pv.solve_qe(cell, wavelength_nm=[700], optics=pv.BeerLambert(), bias_V=bias_V)
    assert qe.eqe.item() == pytest.approx(expected, rel=2e-3)
