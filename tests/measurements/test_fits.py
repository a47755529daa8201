"""Fits must give back the parameters that made noisy data, within the uncertainty that they claim."""

import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.special import erf, lambertw

import pvengine as pv

HC, KT = 1239.841984, 0.025852
ONE_DIODE = {
    "photocurrent_mA_cm2": 35.0,
    "series_resistance_ohm_cm2": 1.2,
    "shunt_resistance_ohm_cm2": 900.0,
    "j01_mA_cm2": 1e-7,
    "n1": 1.3,
}
TWO_DIODES = ONE_DIODE | {"j01_mA_cm2": 1e-10, "n1": 1.0, "j02_mA_cm2": 1e-4, "n2": 2.1}


def noise(shape, sigma, seed=1):
    return np.random.default_rng(seed).normal(0, sigma, shape)


def assert_recovers(fit, truth, rel):
    assert fit.undetermined == ()
    for name, value in truth.items():
        assert abs(fit.values[name] - value) < min(4 * fit.uncertainties[name], rel * value), name


def circuit_curve(values, highest_V):
    """Step the junction's own voltage, which makes the circuit explicit."""
    inner_V = np.linspace(-0.2, highest_V, 150)
    current = values["photocurrent_mA_cm2"] - 1e3 * inner_V / values["shunt_resistance_ohm_cm2"]
    for diode in "12":
        current -= values.get(f"j0{diode}_mA_cm2", 0) * np.expm1(
            inner_V / values.get(f"n{diode}", 1) / KT
        )
    return inner_V - 1e-3 * values["series_resistance_ohm_cm2"] * current, current


def noisy_light_curve(values, sigma, seed=1):
    voltage_V, current = circuit_curve(values, 0.7)
    return pv.MeasuredIV(voltage_V=voltage_V, current_mA_cm2=current + noise(150, sigma, seed))


def test_uncertainties_match_the_scatter_of_repeated_fits():
    fits = [pv.fit_diode(noisy_light_curve(ONE_DIODE, 0.05, seed)) for seed in range(30)]
    for name, value in ONE_DIODE.items():
        scores = [(fit.values[name] - value) / fit.uncertainties[name] for fit in fits]
        assert 0.6 < math.sqrt(np.mean(np.square(scores))) < 1.4, name
    fit = fits[0]
    assert fit.rmse == pytest.approx(0.05, rel=0.15)
    solved = pv.solve_iv(fit.cell, voltage_V=fit.measured.voltage_V)
    np.testing.assert_allclose(
        solved.current_mA_cm2 - fit.measured.current_mA_cm2, fit.residuals, atol=1e-8
    )
    assert list(fit.to_dataframe())[-1] == "residual current_mA_cm2"


@given(
    photocurrent=st.floats(-2, 3),
    ideality=st.floats(0.8, 100),
    reduced_voc=st.floats(8, 50),
    series_share=st.floats(0.01, 0.4),
    shunt_times=st.floats(5, 500),
)
@settings(max_examples=15, phases=[Phase.generate])
@pytest.mark.filterwarnings("ignore:.*check the units and the area")  # Any scale is tried.
def test_any_cell_or_module_is_found_with_no_guess(
    photocurrent, ideality, reduced_voc, series_share, shunt_times
):
    """The curves come from Lambert's W, which the fit does not use."""
    light, nkT, voc_V = 10**photocurrent, ideality * KT, ideality * KT * reduced_voc
    j0, rs, rsh = (
        light * math.exp(-reduced_voc),
        series_share * voc_V / light,
        shunt_times * voc_V / light,
    )
    voltage_V = voc_V * np.linspace(0, 1.05, 60)
    scale = nkT * (rs + rsh)
    argument = rs * rsh * j0 / scale * np.exp(rsh * (rs * (light + j0) + voltage_V) / scale)
    current = (rsh * (light + j0) - voltage_V) / (rs + rsh) - nkT / rs * lambertw(argument).real
    fit = pv.fit_diode(pv.MeasuredIV(voltage_V=voltage_V, current_mA_cm2=current))
    assert list(fit.values.values()) == pytest.approx(
        [light, 1e3 * rs, 1e3 * rsh, j0, nkT / KT], rel=1e-3, abs=0
    )


def test_two_diodes_in_the_light_and_in_the_dark():
    fit = pv.fit_diode(noisy_light_curve(TWO_DIODES, 0.02), 2, fixed={"n1": 1, "n2": 2.1})
    assert_recovers(fit, {name: TWO_DIODES[name] for name in fit.values}, 0.05)
    dark = TWO_DIODES | {"shunt_resistance_ohm_cm2": 1e6, "photocurrent_mA_cm2": 0}
    voltage_V, current = circuit_curve(dark, 0.73)
    current = current * (1 + noise(150, 0.005)) + noise(150, 1e-7, 2)
    del dark["photocurrent_mA_cm2"]
    assert_recovers(
        pv.fit_diode(pv.MeasuredIV(voltage_V=voltage_V, current_mA_cm2=current), 2), dark, 0.2
    )


@pytest.mark.filterwarnings("ignore:.*(is not determined|follow a pattern|had not settled)")
def test_what_a_curve_cannot_determine_is_named():
    no_shunt = noisy_light_curve(ONE_DIODE | {"shunt_resistance_ohm_cm2": 1e9}, 0.05)
    assert pv.fit_diode(no_shunt).undetermined == ("shunt_resistance_ohm_cm2",)
    voltage_V, current = circuit_curve(ONE_DIODE | {"shunt_resistance_ohm_cm2": -1e5}, 0.7)
    rising = pv.fit_diode(pv.MeasuredIV(voltage_V=voltage_V, current_mA_cm2=current))
    assert rising.values["shunt_resistance_ohm_cm2"] == math.inf
    assert {"j01_mA_cm2", "j02_mA_cm2"} & set(pv.fit_diode(no_shunt, 2).undetermined)
    bounded = pv.fit_diode(noisy_light_curve(ONE_DIODE, 0.05), bounds={"n1": (1, 1.1)})
    assert "n1 is not determined: it ended on its bound of 1.1." in bounded.warnings
    assert any("follow a pattern" in note for note in bounded.warnings)
    assert "The idealities are for 300 K." in set(bounded.notes) - set(bounded.warnings)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"diodes": 3}, "1 or 2"),
        ({"fixed": {"n2": 2}}, "not a parameter"),
        ({"fixed": {"n1": -1}}, "n1 must be"),
        ({"bounds": {"n1": (2, 1)}}, "must rise"),
        ({"fixed": ONE_DIODE}, "free parameters"),
        ({"temperature_K": 0}, "temperature_K"),
    ],
)
def test_diode_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        pv.fit_diode(noisy_light_curve(ONE_DIODE, 0.05), **options)


def test_a_cell_from_its_eqe_and_its_iv(gaas_cell):
    truth = {"items.0.thickness_nm": 120.0, "items.2.layers.2.lifetime_ns": 0.8}
    at_nm = np.arange(400.0, 900, 10)
    eqe = pv.solve_qe(pv.with_parameters(gaas_cell, truth), wavelength_nm=at_nm).eqe
    with pytest.warns(pv.DataWarning, match="The scan"):  # That concerns its Jsc, and not the fit.
        measured = pv.MeasuredEQE(wavelength_nm=at_nm, eqe=eqe + noise(50, 0.002))
    assert_recovers(pv.fit(gaas_cell, measured, list(truth)), truth, 0.1)

    truth = {
        "series_resistance_ohm_cm2": 2.0,
        "shunt_resistance_ohm_cm2": 1500.0,
        "items.2.layers.2.lifetime_ns": 3.0,
    }
    voltage_V = np.linspace(0, 1.05, 60)
    for light in (None, pv.light.dark()):
        current = pv.solve_iv(
            pv.with_parameters(gaas_cell, truth), light, voltage_V=voltage_V
        ).current_mA_cm2
        measured = pv.MeasuredIV(
            voltage_V=voltage_V, current_mA_cm2=current * (1 + noise(60, 0.002))
        )
        assert_recovers(pv.fit(gaas_cell, measured, list(truth)), truth, 0.1)


def film_on_silicon(nk, thickness_nm):
    film = pv.Layer(pv.custom_material("film", nk=nk), thickness_nm=thickness_nm, name="film")
    return pv.SolarCell([film], substrate=pv.custom_material("wafer", nk=3.9))


def test_a_thickness_many_fringes_away_from_airys_reflectance():
    at_nm = np.arange(400.0, 900, 5)
    top, bottom = (
        (1 - 1.9) / (1 + 1.9),
        (1.9 - 3.9) / (1.9 + 3.9) * np.exp(4j * np.pi * 1.9 * 1234 / at_nm),
    )
    reflectance = np.abs((top + bottom) / (1 + top * bottom)) ** 2 + noise(100, 0.003)
    measured = pv.MeasuredReflectance(wavelength_nm=at_nm, reflectance=reflectance)
    fit = pv.fit(film_on_silicon(1.8, 800), measured, ["film.thickness_nm", "film.material.nk.n"])
    assert_recovers(fit, {"film.thickness_nm": 1234, "film.material.nk.n": 1.9}, 0.01)

    with pytest.warns(pv.DataWarning, match="lifetime_ns"):
        idle = pv.fit(fit.cell, measured, ["film.thickness_nm", "film.lifetime_ns"])
    assert idle.undetermined == ("film.lifetime_ns",)
    twice = fit.cell.replace(
        items=[fit.cell.items[0].replace(name=name, thickness_nm=617) for name in "ab"]
    )
    with pytest.warns(pv.DataWarning, match="not determined"):
        assert len(pv.fit(twice, measured, ["a.thickness_nm", "b.thickness_nm"]).undetermined) == 2
    assert pv.fit(fit.cell, measured).rmse == fit.rmse
    for parameters, words in [
        (["film.thickness"], "thickness_nm"),
        (["film.name"], "real number"),
        (["film.thickness_nm", "items.0.thickness_nm"], "twice"),
    ]:
        with pytest.raises(ValueError, match=words):
            pv.fit(fit.cell, measured, parameters)


def test_a_thickness_and_an_oscillator_from_ellipsometry():
    start = film_on_silicon(
        pv.materials.DielectricModel([pv.materials.Lorentz(energy_eV=5.0, strength=2.0)]), 150
    )
    truth = {
        "film.thickness_nm": 212.0,
    }
    for name, value in {"energy_eV": 4.4, "strength": 2.6, "width_eV": 0.8}.items():
        truth[f"film.material.nk.oscillators.0.{name}"] = value
    exact = pv.solve_ellipsometry(
        pv.with_parameters(start, truth), wavelength_nm=np.arange(300, 900, 10), angle_deg=[60, 75]
    )
    measured = pv.MeasuredEllipsometry(
        wavelength_nm=exact.wavelength_nm,
        angle_deg=exact.angle_deg,
        psi_deg=exact.psi_deg + noise((2, 60), 0.05),
        delta_deg=(exact.delta_deg + noise((2, 60), 0.1, 2) + 90) % 360 - 90,
    )
    fit = pv.fit(start, measured, list(truth))
    assert_recovers(fit, truth, 0.01)
    assert fit.rmse < 0.1


def test_the_eqe_of_an_ideal_absorber_gives_the_detailed_balance_limit():
    at_nm = np.arange(280.25, 1200, 0.5)
    measured = pv.MeasuredEQE(wavelength_nm=at_nm, eqe=at_nm < 925)
    ideal = pv.solve_iv(pv.SolarCell([pv.Junction(model=pv.DetailedBalance(band_gap_eV=HC / 925))]))
    assert measured.jsc_mA_cm2 == pytest.approx([ideal.jsc_mA_cm2], rel=1e-4)
    assert measured.band_gap_eV == pytest.approx([HC / 925], abs=1e-4)
    assert measured.radiative_voc_V() == pytest.approx([ideal.voc_V], abs=1e-4)


@pytest.mark.parametrize("sigma", [0, 1e-4, 2e-3])
def test_a_gaussian_spread_of_gaps_under_noise(sigma):
    """Such an edge has the J₀ of a step at its middle, times exp(σ²/2kT²), at a mean energy σ²/kT lower."""
    at_nm, gap_eV, width_eV = np.arange(300.0, 1300, 5), 1.55, 0.025
    eqe = 0.45 * (1 + erf((HC / at_nm - gap_eV) / width_eV / math.sqrt(2)))
    measured = pv.MeasuredEQE(wavelength_nm=at_nm, eqe=eqe + noise(200, sigma))
    mean_eV = gap_eV - width_eV**2 / KT
    moment = KT * ((mean_eV + KT) ** 2 + KT**2 + width_eV**2)
    per_eV3 = 1.602177e-16 * 2 * math.pi / (4.135668e-15**3 * 2.997925e10**2)
    j0 = 0.9 * per_eV3 * moment * math.exp(-gap_eV / KT + width_eV**2 / (2 * KT**2))
    assert measured.band_gap_eV == pytest.approx([gap_eV], abs=2e-3)
    assert measured.radiative_voc_V() == pytest.approx(
        KT * np.log(measured.jsc_mA_cm2 / j0), abs=2e-3
    )


def test_a_scan_that_stops_before_the_edge_gives_no_gap():
    with pytest.warns(pv.DataWarning, match="The scan"):
        measured = pv.MeasuredEQE(wavelength_nm=np.arange(400, 800, 10), eqe=np.full(40, 0.8))
    assert np.isnan([measured.band_gap_eV, measured.radiative_voc_V()]).all()
    assert measured.summary()["gap"] == "edge not reached"
