import numpy as np
import pytest

import pvengine as pv
import pvwidgets as pw


@pytest.fixture(scope="module")
def explorer():
    return pw.YieldExplorer(pv.presets.planar_silicon(), "Greensboro")


def test_the_hourly_map_holds_every_hour_once(explorer):
    power_W_m2 = explorer.hours_plot.chart.map.z
    assert power_W_m2.shape == (24, 365)
    assert power_W_m2.sum() / 1e3 == pytest.approx(explorer.result.energy_kWh_m2)
    assert np.argmax(power_W_m2.sum(axis=1)) in (11, 12)


def test_the_steps_lead_from_the_rating_to_the_yield_that_its_code_gives(explorer):
    explorer.mounting = explorer.mounting.replace(tilt_deg=90, azimuth_deg=90)
    rated, _, cool, warm = explorer.steps_kWh_m2.values()
    names = {}
    exec(explorer.python_source(), names)
    year = names["year"]
    assert (year.tilt_deg, warm) == (90, year.energy_kWh_m2)
    assert warm / rated == pytest.approx(year.performance_ratio)
    held = pv.annual_yield(
        explorer.value, "Greensboro", tilt_deg=90, azimuth_deg=90, cell_temperature_K=298.15
    )
    assert cool == held.energy_kWh_m2


def test_a_file_that_is_not_weather_changes_nothing(explorer):
    with pytest.raises(ValueError, match="weather"):
        explorer.uploader.deliver("iv.csv", b"V,I\n0,1\n1,0\n")
    assert explorer.weather == "Greensboro"
