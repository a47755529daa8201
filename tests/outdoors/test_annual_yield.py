import dataclasses

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.errors import Caution, collected_warnings
from tests.cells.wired_cells import WIRED, diode, ideal


def worst_hour(cell, year, count=12, dimmest_W_m2=20):
    """Return the largest relative error against full solves, from dawn light to the brightest hour."""
    lit = np.flatnonzero(year.irradiance_W_m2 > dimmest_W_m2)
    by_light = lit[np.argsort(year.irradiance_W_m2[lit])]
    errors = []
    for hour in by_light[np.linspace(0, len(lit) - 1, count).astype(int)]:
        at_hour = cell.replace(temperature_K=year.cell_temperature_K[hour])
        iv = pv.solve_iv(at_hour, year.light_at(hour), voltage_V=[0])
        errors.append(year.power_W_m2[hour] / (10 * iv.pmax_mW_cm2) - 1)
    return np.abs(errors).max()


@pytest.mark.parametrize("name", [*WIRED, "GaAs single junction", "GaInP/GaAs/Ge"])
def test_hours_agree_with_full_solves(name):
    cell = WIRED.get(name) or pv.presets.catalogue()[name]()
    assert worst_hour(cell, pv.annual_yield(cell)) < 1e-3


def test_a_junction_whose_collection_depends_on_voltage_agrees_too():
    changes = {"GaAs.model": pv.DriftDiffusion(), "base.lifetime_ns": 0.05, "base.donors_cm3": 1e15}
    cell = pv.with_parameters(pv.presets.gaas(), changes)
    year = pv.annual_yield(cell, cell_temperature_K=300)
    assert worst_hour(cell, year, 8, dimmest_W_m2=1) < 3e-3


def test_a_field_driven_junction_agrees_at_every_temperature_and_down_to_twilight():
    gaas = pv.material("GaAs")
    layers = [
        pv.Layer(gaas, 50, acceptors_cm3=1e18, lifetime_ns=0.01),
        pv.Layer(gaas, 3000, lifetime_ns=0.02),
        pv.Layer(gaas, 100, donors_cm3=1e18),
    ]
    cell = pv.SolarCell([diode(1.9), pv.Junction(layers, model=pv.DriftDiffusion())])
    assert worst_hour(cell, pv.annual_yield(cell), dimmest_W_m2=1) < 3e-3


def test_a_yield_that_breaks_a_law_says_so():
    year = pv.annual_yield(ideal(1.34))
    assert year.broken_laws() == []
    for change, words in [
        ({"power_W_m2": 3 * year.power_W_m2}, "passes the limit"),
        ({"power_W_m2": year.power_W_m2 + (year.irradiance_W_m2 == 0)}, "passes the limit"),
        ({"power_W_m2": np.nan * year.power_W_m2}, "not a number in 8760 hours"),
        ({"irradiance_W_m2": 3 * year.irradiance_W_m2}, "more light than the Sun"),
    ]:
        (law,) = dataclasses.replace(year, **change).broken_laws()
        assert words in law


def test_a_doubt_that_only_hot_hours_raise_is_given_once():
    class HeatShy(pv.DetailedBalance):
        def respond(self, site):
            response = super().respond(site)
            if (kelvin := site.illumination.cell.temperature_K) > 305:
                response.notes.append(Caution(f"{kelvin:.1f} K is too hot."))
            return response

    cell = pv.SolarCell([pv.Junction(model=HeatShy(band_gap_eV=1.34))])
    with pytest.warns(pv.DataWarning, match="too hot") as caught:
        year = pv.annual_yield(cell)
    assert sum(it.category is pv.DataWarning for it in caught) == len(year.warnings) == 1


def test_the_totals_are_those_of_the_hours():
    year = pv.annual_yield(ideal(1.34))
    table = year.to_dataframe()
    assert (year.tilt_deg, year.azimuth_deg, len(table)) == (36.1, 180, 8760)
    by_month = table.groupby(table.time.dt.month).power_W_m2.sum() / 1e3
    assert year.monthly_kWh_m2 == pytest.approx(by_month.to_numpy())
    assert year.energy_kWh_m2 == pytest.approx(by_month.sum())
    assert 0.9 < year.performance_ratio < 1
    assert (year.power_W_m2[year.irradiance_W_m2 == 0] == 0).all()
    assert year.light_at(0).irradiance_W_m2 == 0
    assert any("Clouds are grey" in note for note in year.notes)
    weather, noon = pv.read_weather(), year.irradiance_W_m2.argmax()
    warming_K = year.irradiance_W_m2[noon] / (25 + 6.84 * weather.wind_speed_m_s[noon])
    assert year.cell_temperature_K[noon] == pytest.approx(
        weather.air_temperature_K[noon] + warming_K
    )


def test_four_terminals_never_lose_to_two_and_gain_more_outdoors():
    two = pv.SolarCell([diode(1.72), diode(1.12)])
    series, apart = pv.annual_yield(two), pv.annual_yield(two.replace(connection="independent"))
    assert (apart.power_W_m2 >= series.power_W_m2 - 1e-9).all()
    assert apart.performance_ratio > series.performance_ratio + 0.01


def test_the_south_faces_north_and_a_plane_may_face_the_ground():
    south = dataclasses.replace(pv.read_weather(), latitude_deg=-36.1)
    with pytest.warns(pv.DataWarning, match="sign of its latitude"):
        assert pv.annual_yield(ideal(1.34), south).azimuth_deg == 0
    down = pv.annual_yield(ideal(1.34), tilt_deg=180)
    assert down.irradiation_kWh_m2 == pytest.approx(0.2 * south.ghi_W_m2.sum() / 1e3, rel=0.02)


def test_given_diode_numbers_are_used_as_solve_iv_does_and_pointed_out():
    model = pv.TwoDiode(photocurrent_mA_cm2=30, j01_mA_cm2=1e-17)
    cell = pv.SolarCell([pv.Junction(model=model)])
    with collected_warnings():
        year = pv.annual_yield(cell)
        assert worst_hour(cell, year) < 1e-4
    spectrum, heat = sorted(year.warnings)
    assert "whatever the spectrum" in spectrum
    assert "do not grow with temperature" in heat


def test_a_yield_can_be_swept():
    swept = pv.sweep(ideal(1.34), {"shading": [0.5, 1]}, pv.annual_yield)
    assert swept.energy_kWh_m2.attrs["units"] == "kWh/m²"
    assert swept.energy_kWh_m2[1] == 0 < swept.energy_kWh_m2[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tilt_deg": -5}, "tilt_deg must be at least 0"),
        ({"azimuth_deg": float("nan")}, "finite"),
        ({"angular_loss": 3}, "glass has 0.16"),
        ({"cell_temperature_K": 25}, "use kelvin"),
        ({"cell_temperature_K": [300, 310]}, "one for each hour"),
    ],
)
def test_slips_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        pv.annual_yield(ideal(1.34), **options)
