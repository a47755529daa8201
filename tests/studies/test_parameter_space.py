import pytest

import pvengine as pv


def test_paths_lead_into_the_design_and_the_light():
    cell = pv.presets.gaas()
    space = pv.studies.ParameterSpace(cell, ["base.thickness_nm", "light.suns"])
    assert space.start == (pv.get_parameter(cell, "base.thickness_nm"), 1)
    assert space.specs[0].unit == "nm"
    inputs = space.inputs_at((500, 10))
    assert inputs["design"] == pv.with_parameters(cell, {"base.thickness_nm": 500})
    assert inputs["light"].irradiance_W_m2 == pytest.approx(
        10 * pv.light.standard().irradiance_W_m2
    )
    assert space.inputs["design"] is cell


def test_slips_get_a_sentence():
    with pytest.raises(ValueError, match="thickness_nm"):
        pv.studies.ParameterSpace(pv.presets.gaas(), ["base.thickness"])
    for point in ((300, 310), 300, {"temperature_K": 300}):
        with pytest.raises(ValueError, match="one value for each"):
            pv.studies.ParameterSpace(pv.presets.gaas(), "temperature_K").inputs_at(point)
    with pytest.raises(TypeError, match="paths must be a list"):
        pv.studies.ParameterSpace(pv.presets.gaas(), None)
