"""What is worked out from a measurement, against SciPy's statistics and plain quadrature."""

import math

import numpy as np
import pytest
from scipy import constants, integrate, optimize, special

import pvengine as pv
from tests.expectations import despite

HC = constants.h * constants.c / constants.e * 1e9
KT = constants.k * 300 / constants.e


def lambert_mA_cm2(voltage_V, photocurrent, series_ohm_cm2, shunt_ohm_cm2, log_j0, ideality):
    series, shunt, j0 = 1e-3 * series_ohm_cm2, 1e-3 * shunt_ohm_cm2, math.exp(log_j0)
    scale = ideality * KT * (series + shunt)
    exponent = shunt * (series * (photocurrent + j0) + voltage_V) / scale
    diode = special.lambertw(series * shunt * j0 / scale * np.exp(exponent)).real
    return (shunt * (photocurrent + j0) - voltage_V) / (
        series + shunt
    ) - ideality * KT / series * diode


def test_a_diode_fit_has_the_covariance_of_an_independent_least_squares_fit():
    voltage_V, truth = np.linspace(-0.2, 0.7, 60), [35, 1.2, 900, math.log(1e-7), 1.3]
    # Noise of one size everywhere makes White's estimate the same as the usual one.
    current = lambert_mA_cm2(voltage_V, *truth) + 0.01 * (-1) ** np.arange(60)
    best, covariance = optimize.curve_fit(lambert_mA_cm2, voltage_V, current, truth)
    sigma = np.sqrt(np.diag(covariance))
    fit = pv.fit_diode(pv.MeasuredIV(voltage_V=voltage_V, current_mA_cm2=current))
    j0 = math.exp(best[3])
    assert list(fit.values.values()) == pytest.approx([*best[:3], j0, best[4]], rel=1e-4, abs=0)
    assert list(fit.uncertainties.values()) == pytest.approx(
        sigma * [1, 1, 1, j0, 1], rel=0.02, abs=0
    )
    assert fit.correlation == pytest.approx(covariance / np.outer(sigma, sigma), abs=1e-3)


@pytest.mark.parametrize("kelvin", [250, 330])
@pytest.mark.parametrize(("urbach_eV", "lowest_eV"), [(0.008, 1.3), (0.015, 1.2), (0.015, 1.44)])
def test_the_radiative_voc_counts_the_whole_tail_wherever_the_scan_ends(
    urbach_eV, lowest_eV, kelvin
):
    def eqe(energy_eV):
        return 0.8 * np.exp(np.minimum(energy_eV - 1.5, 0) / urbach_eV)

    energy_eV, kT_eV = np.arange(lowest_eV, 4.42, 0.005), KT * kelvin / 300
    measured = pv.MeasuredEQE(wavelength_nm=HC / energy_eV, eqe=eqe(energy_eV))
    black_body = 2 * math.pi * constants.e**3 / (constants.h**3 * constants.c**2)
    emitted = integrate.quad(
        lambda e: eqe(e) * e**2 * math.exp((1.5 - e) / kT_eV), 0.5, 2.5, points=[1.5]
    )[0]
    j0_mA_cm2 = 0.1 * constants.e * black_body * emitted * math.exp(-1.5 / kT_eV)
    expected_V = kT_eV * math.log(measured.jsc_mA_cm2[0] / j0_mA_cm2)
    assert measured.radiative_voc_V(temperature_K=kelvin)[0] == pytest.approx(expected_V, abs=1e-3)


@despite("is extrapolated")
@pytest.mark.parametrize(("first_V", "last_V"), [(-0.1, 0.7), (0.03, 0.7), (-0.1, 0.59)])
def test_the_figures_of_a_straight_curve_are_exact_even_just_past_its_ends(first_V, last_V):
    voltage_V = np.arange(first_V, last_V + 0.005, 0.01)
    measured = pv.MeasuredIV(voltage_V=voltage_V, current_mA_cm2=30 * (1 - voltage_V / 0.6))
    figures = measured.jsc_mA_cm2, measured.voc_V, measured.vmp_V, measured.fill_factor
    assert figures == pytest.approx((30, 0.6, 0.3, 0.25))
