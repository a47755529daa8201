"""Photons into and out of a cell, counted against conservation and Planck's law."""

import math

import numpy as np
import pytest
from scipy import constants, special

import pvengine as pv
from tests.cells.support import KT_V, ideal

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
